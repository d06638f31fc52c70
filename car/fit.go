package car

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fingerprint"
)

const (
	lambdaName   = "lambda"
	varianceName = "variance"
)

// Fit is a [Regression] fitted by maximum likelihood. Its slices of areas are in the order of Y.
//
// Standard errors come from the expected information, or from the observed if any
// response is missing. The interval of Lambda is from its profile likelihood, that
// of Variance is normal on the log scale, and the others are normal.
type Fit struct {
	// Coefficients are in the order of [glm.Design.Names].
	Coefficients []glm.Estimate
	// Covariance is that of the coefficients.
	Covariance *mat.SymDense
	// Lambda is the dependence, which for the lag form is often written ρ.
	// Variance is σ², the scale of the variances of ε.
	Lambda, Variance glm.Estimate
	// Impacts has one entry for each column but the intercept, in the lag form only.
	Impacts []Impact

	// LogLikelihood keeps all constants.
	LogLikelihood, AIC float64
	// LikelihoodRatio is twice the gain in log-likelihood over λ = 0, and P is
	// its p-value, from χ² with one degree of freedom.
	LikelihoodRatio, P float64

	// Trend is the mean of Y from the covariates and the offset alone.
	Trend []float64
	// Fitted adds what the neighbours say: it is Y less Residuals, and the
	// prediction where Y is missing.
	Fitted []float64
	// Residuals estimate ε, and are NaN where Y is missing.
	Residuals []float64
	// Predictions has one entry for each area with no response.
	Predictions []Prediction

	Converged bool

	form            Form
	level, quantile float64
	notes, warnings []string
	inputs          fingerprint.Print
}

// Prediction is the distribution of a missing response, given all the observed ones.
type Prediction struct {
	// Area is the place in Y, from 0.
	Area int
	// SD includes the uncertainty of the coefficients and, to first order, of λ.
	Mean, SD, Lower, Upper float64
}

func (m Regression) report(ctx context.Context, p *profile, level float64, best *point, converged bool) *Fit {
	names := m.Design.Names()
	f := &Fit{
		LogLikelihood: best.logLikelihood, AIC: 2*float64(len(names)+2) - 2*best.logLikelihood,
		LikelihoodRatio: 2 * max(best.logLikelihood-p.at(0).logLikelihood, 0), Trend: p.trend(best), Converged: converged,
		form: m.Form, level: level, quantile: distuv.UnitNormal.Quantile((1 + level) / 2),
	}
	f.P = math.Erfc(math.Sqrt(f.LikelihoodRatio / 2))

	s := p.sensitivity(best)
	se := 1 / math.Sqrt(s.information)
	if !isFinite(se) {
		se = math.NaN()
	}
	f.Lambda = glm.Estimate{Name: lambdaName, Value: best.lambda, SE: se,
		Lower: p.limit(ctx, best, se, f.quantile, -1), Upper: p.limit(ctx, best, se, f.quantile, 1)}
	if math.IsNaN(se) {
		se = 0 // the rest is given λ, as a warning says
	}
	relative := math.Hypot(math.Sqrt(2/float64(len(p.observed))), se*s.variance/best.variance)
	f.Variance = glm.Estimate{Name: varianceName, Value: best.variance, SE: best.variance * relative,
		Lower: best.variance * math.Exp(-f.quantile*relative), Upper: best.variance * math.Exp(f.quantile*relative)}

	errors := p.estimationErrors(best, s, se)
	f.setCoefficients(p, best, errors, names)
	if m.Form == SARLag {
		f.setImpacts(p, best, s, errors, m.Design.HasIntercept())
	}
	f.setAreas(p, best, s, se)
	f.annotate(p, s, m.IDs)
	return f
}

// estimationErrors returns a row for each coefficient and then one for λ, whose
// inner products are the covariances of the estimates.
func (p *profile) estimationErrors(best *point, s sensitivity, se float64) *mat.Dense {
	count := len(p.basis)
	errors := mat.NewDense(count+1, count+1, nil)
	for j := range count {
		errors.Set(j, j, math.Sqrt(best.variance))
		errors.Set(j, count, se*s.coefficients[j])
	}
	errors.Set(count, count, se)
	leading := func(cols int) blas64.General { return errors.Slice(0, count, 0, cols).(*mat.Dense).RawMatrix() }
	blas64.Trsm(blas.Left, blas.NoTrans, 1, best.gram.RawU().(mat.RawTriangular).RawTriangular(), leading(count))
	blas64.Trsm(blas.Left, blas.NoTrans, 1, p.root.RawTriangular(), leading(count+1))
	return errors
}

func (f *Fit) estimate(name string, value, se float64) glm.Estimate {
	return glm.Estimate{Name: name, Value: value, SE: se, Lower: value - f.quantile*se, Upper: value + f.quantile*se}
}

func vectorOf(x []float64) blas64.Vector { return blas64.Vector{N: len(x), Data: x, Inc: 1} }

func (f *Fit) setCoefficients(p *profile, best *point, errors *mat.Dense, names []string) {
	beta := slices.Clone(best.coefficients)
	blas64.Trsv(blas.NoTrans, p.root.RawTriangular(), vectorOf(beta))
	for j, name := range names {
		f.Coefficients = append(f.Coefficients, f.estimate(name, beta[j], floats.Norm(errors.RawRowView(j), 2)))
	}
	f.Covariance = new(mat.SymDense)
	f.Covariance.SymOuterK(1, errors.Slice(0, len(names), 0, len(names)+1))
}

// setAreas fills the residuals, the fitted values and the predictions.
func (f *Fit) setAreas(p *profile, best *point, s sensitivity, se float64) {
	p.at(best.lambda)
	f.Residuals = p.response().noise
	f.Fitted = floats.SubTo(make([]float64, len(p.y)), p.y, f.Residuals)
	if p.block == nil {
		return
	}
	conditional, leverage := make([]float64, len(p.missing)), make([]float64, len(p.basis))
	p.block.InverseDiagonal(conditional)
	for k, i := range p.missing {
		// A column's shift is the derivative of the prediction by its coefficient.
		for j := range leverage {
			leverage[j] = p.columns[j].shift[k]
		}
		blas64.Trsv(blas.Trans, best.gram.RawU().(mat.RawTriangular).RawTriangular(), vectorOf(leverage))
		sd := math.Hypot(math.Sqrt(best.variance*(conditional[k]+floats.Dot(leverage, leverage))), se*s.predicted[k])
		e := f.estimate("", best.predicted[k], sd)
		f.Predictions = append(f.Predictions, Prediction{i, e.Value, sd, e.Lower, e.Upper})
		f.Fitted[i], f.Residuals[i] = e.Value, math.NaN()
	}
}

func (f *Fit) annotate(p *profile, s sensitivity, ids []string) {
	information := "observed"
	if s.expected {
		information = "expected"
	}
	f.notes = append([]string{
		fmt.Sprintf("likelihood ratio against lambda = 0: %.4g, p = %.3g", f.LikelihoodRatio, f.P),
		fmt.Sprintf("lambda may lie between %.6g and %.6g; standard errors are from the %s information", p.valid.Lower, p.valid.Upper, information),
	}, p.notes(ids)...)
	warn := func(format string, args ...any) { f.warnings = append(f.warnings, fmt.Sprintf(format, args...)) }
	if !f.Converged {
		warn("the search for lambda did not converge")
	}
	if math.IsNaN(f.Lambda.SE) {
		warn("the likelihood has no peak in lambda, so it has no standard error and the others take it as known; check that areas with a response have neighbours with one")
	}
	if p.margin(f.Lambda.Value) < 1e-3*math.Abs(f.Lambda.Value) {
		warn("lambda is within 0.1%% of its bound, where standard errors are unreliable; the dependence may be more than these weights can express, so add a trend, or try other weights or another form")
	}
}

// Summary lists the coefficients, then lambda and the variance.
func (f *Fit) Summary() glm.Summary {
	return glm.Summary{
		Method:    fmt.Sprintf("%v regression by maximum likelihood", f.form),
		Estimates: append(slices.Clone(f.Coefficients), f.Lambda, f.Variance), Level: f.level,
		LogLikelihood: f.LogLikelihood, AIC: f.AIC, Converged: f.Converged,
		Notes: slices.Clone(f.notes), Warnings: f.Warnings(),
	}
}

// Warnings lists the reasons to doubt the fit, failure to converge among them.
func (f *Fit) Warnings() []string { return slices.Clone(f.warnings) }
