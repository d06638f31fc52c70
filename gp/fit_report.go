package gp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/maximise"
)

// report describes the maximum.
func (s *likelihoodSearch) report(best maximum, options FitOptions) (*Fit, error) {
	errors := s.newWaldErrors(best, options.Level)
	if math.IsInf(s.value(best.theta, false), -1) {
		return nil, cmp.Or(s.ctx.Err(), s.failure)
	}
	f := &Fit{bound: s.boundMarginal, options: options, theta: best.theta, coefficientCovariance: s.trend.coefficientCovariance()}
	p := len(s.data.Names)
	f.summary = glm.Summary{
		Method: "Gaussian geostatistical model, by " + options.Method.String(), Level: options.Level,
		LogLikelihood: best.value, AIC: 2*float64(p+len(s.free())) - 2*best.value, Converged: best.converged,
		Notes: s.notes(best), Warnings: s.warnings(best, errors.undetermined),
	}
	beta := make([]float64, p)
	s.trend.coefficients(beta, nil)
	for j, name := range s.data.Names {
		f.summary.Estimates = append(f.summary.Estimates, errors.symmetric(name, beta[j], math.Sqrt(f.coefficientCovariance[j*p+j])))
	}
	for i := range s.listed() {
		f.summary.Estimates = append(f.summary.Estimates, errors.parameter(i))
	}
	for _, d := range s.derived {
		f.summary.Estimates = append(f.summary.Estimates, errors.derive(d))
	}
	return f, nil
}

// waldErrors is the normal approximation to the estimates, in the coordinates of searchInterval.
type waldErrors struct {
	*boundMarginal
	maximum
	covariance   *mat.SymDense // of the interior parameters
	undetermined []int
	quantile     float64
}

// widestVariance is the variance of a log or logit beyond which the likelihood counts as flat.
const widestVariance = 100

func (s *likelihoodSearch) newWaldErrors(best maximum, level float64) *waldErrors {
	w := &waldErrors{boundMarginal: s.boundMarginal, maximum: best, quantile: distuv.UnitNormal.Quantile((1 + level) / 2)}
	if len(best.interior) == 0 {
		return w
	}
	w.covariance, _ = maximise.Covariance(s.optimiser.curvature(best.theta, best.interior), 10*widestVariance)
	for k, i := range best.interior {
		if w.covariance.At(k, k) > widestVariance {
			w.undetermined = append(w.undetermined, i)
		}
	}
	return w
}

func (w *waldErrors) symmetric(name string, value, se float64) glm.Estimate {
	return glm.Estimate{Name: name, Value: value, SE: se, Lower: value - w.quantile*se, Upper: value + w.quantile*se}
}

func (w *waldErrors) parameter(i int) glm.Estimate {
	name, value, k := w.parameters[i].Name, w.theta[i], slices.Index(w.interior, i)
	if _, held := heldValue(w.parameters[i]); held {
		return w.symmetric(name, value, 0)
	}
	if k < 0 || slices.Contains(w.undetermined, i) {
		return w.symmetric(name, value, math.NaN())
	}
	interval := w.searchInterval(i)
	free := w.symmetric(name, interval.Free(value), math.Sqrt(w.covariance.At(k, k)))
	slope, _ := interval.Slopes(free.Value)
	if w.isA(i, "angle") { // the bounds of its search mean nothing
		return w.symmetric(name, principalAngle(value), slope*free.SE)
	}
	lower, _ := interval.Constrain(free.Lower)
	upper, _ := interval.Constrain(free.Upper)
	return glm.Estimate{Name: name, Value: value, SE: slope * free.SE, Lower: lower, Upper: upper}
}

// derive applies the delta method, to the logarithm of a positive quantity.
func (w *waldErrors) derive(d glm.Derived) glm.Estimate {
	theta := slices.Clone(w.theta)
	at := func(i int, step float64) float64 {
		interval := w.searchInterval(i)
		theta[i], _ = interval.Constrain(interval.Free(w.theta[i]) + step)
		value := d.Value(theta[:w.nugget()])
		theta[i] = w.theta[i]
		return value
	}
	value, variance := d.Value(theta[:w.nugget()]), 0.0
	if w.spatialGain == 0 {
		return w.symmetric(d.Name, value, math.NaN())
	}
	if w.covariance != nil {
		const h = 1e-5
		gradient := mat.NewVecDense(len(w.interior), nil)
		for k, i := range w.interior {
			gradient.SetVec(k, (at(i, h)-at(i, -h))/(2*h))
		}
		variance = mat.Inner(gradient, w.covariance, gradient)
	}
	e := w.symmetric(d.Name, value, math.Sqrt(variance))
	if value > 0 {
		if variance > widestVariance*value*value {
			return w.symmetric(d.Name, value, math.NaN())
		}
		factor := math.Exp(w.quantile * e.SE / value)
		e.Lower, e.Upper = value/factor, value*factor
	}
	return e
}

func (s *likelihoodSearch) notes(best maximum) (notes []string) {
	if s.hasNugget() && best.theta[s.nugget()] == 0 {
		notes = append(notes, "the nugget is estimated as 0, where it has no standard error; Profile gives its upper limit")
	}
	return append(notes, s.modelNotes()...)
}

// modelNotes name the approximation and count the missing responses.
func (b *boundMarginal) modelNotes() (notes []string) {
	if b.model.Neighbours > 0 {
		notes = append(notes, "the likelihood is a "+approximation(b.model.Neighbours))
	}
	if missing := len(b.data.Y) - len(b.data.Observed); missing > 0 {
		notes = append(notes, fmt.Sprintf("%d of %d records have no response", missing, len(b.data.Y)))
	}
	return notes
}

// warnings expects the latest evaluation to have been at the maximum.
func (s *likelihoodSearch) warnings(best maximum, undetermined []int) (warnings []string) {
	if !best.converged {
		warnings = append(warnings, "the search did not converge, so these may not be the best estimates; give some parameters values, or allow a nugget")
	}
	if s.trend.leastShare < nearlySingular {
		warnings = append(warnings, singularWarning)
	}
	switch kernelCount := len(without(s.free(), s.nugget())); {
	case best.spatialGain == 0:
		return append(warnings, "the fit is all nugget: the residuals show no spatial correlation, so the variance is 0 and the kernel's other parameters mean nothing")
	case best.spatialGain < float64(kernelCount):
		warnings = append(warnings, fmt.Sprintf("the fit may be all nugget: the process raises the log-likelihood by only %.2g, so AIC prefers independent errors", best.spatialGain))
	}
	warnings = append(warnings, s.rangeWarnings(best.theta, best.interior)...)
	for _, i := range undetermined {
		warnings = append(warnings, fmt.Sprintf("%s is at a bound or the likelihood is flat in it, so it has no standard error; look at its profile, or give it a value", s.parameters[i].Name))
	}
	return warnings
}

// rangeWarnings names the estimated ranges that the layout of the sites cannot show.
func (b *boundMarginal) rangeWarnings(theta []float64, free []int) (warnings []string) {
	estimated := false
	for _, i := range free {
		if !b.isA(i, "range") {
			continue
		}
		if estimated = true; b.domain.Extent > 0 && theta[i] > longestRange/10*b.domain.Extent {
			warnings = append(warnings, fmt.Sprintf("%s is at or near its upper bound, far beyond the extent of the sites (%.3g), so only its ratio to the variance is determined; "+
				"the mean may lack a trend", b.parameters[i].Name, b.domain.Extent))
		}
	}
	if estimated && b.neighbourCorrelation(theta) < 0.02 {
		warnings = append(warnings, fmt.Sprintf("the range is at or near its lower bound: sites at the usual spacing (%.3g) are almost uncorrelated, so the process acts as a nugget", b.domain.Spacing))
	}
	return warnings
}

// neighbourCorrelation returns the highest correlation at the sites' usual spacing along an axis.
func (b *boundMarginal) neighbourCorrelation(theta []float64) float64 {
	c, err := b.covariance(theta)
	if err != nil {
		return math.NaN()
	}
	dim := b.domain.Dim
	lags, covariances := make([][]float64, dim), make([]float64, dim+1)
	for a := range lags {
		lags[a] = make([]float64, dim+1)
		lags[a][a] = b.domain.Spacing
	}
	covmat.Function(c).AtLags(covariances, lags)
	return slices.Max(covariances[:dim]) / covariances[dim]
}
