package gp

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

// Weighting says how much each bin counts in the fit of a variogram.
type Weighting int

const (
	// PairsOverDistanceSquared favours the short distances that matter most to
	// kriging, as gstat does. A bin at distance 0 is weighted as if at the next distance.
	PairsOverDistanceSquared Weighting = iota
	// PairsOverModelSquared is Cressie's weighting, by a bin's approximate precision.
	PairsOverModelSquared
	// PairsOnly weights each bin by its number of pairs.
	PairsOnly
	// EqualWeights is ordinary least squares.
	EqualWeights
)

// VariogramModel is the semivariogram Nugget + C(0) − C(lag), where C is the
// kernel. The zero value is an exponential kernel and a nugget, all estimated.
type VariogramModel struct {
	// Kernel is Exponential{} if nil. Its known values are held; its priors only suggest starts.
	Kernel Kernel
	// Nugget is estimated if it is zero, unless NoNugget says that there is none.
	Nugget    float64
	NoNugget  bool
	Weighting Weighting
}

// VariogramFit is a weighted least-squares fit to an empirical variogram. Bins
// are correlated, so it has no standard errors; [Marginal] gives those.
type VariogramFit struct {
	// Kernel has every value known.
	Kernel Kernel
	// Nugget may be exactly 0, which a model takes as NoNugget.
	Nugget float64
	// Parameters has the kernel's values by name, and "nugget".
	Parameters map[string]float64
	// SumOfSquares is the weighted sum that was minimised.
	SumOfSquares float64
	Warnings     []string
}

// Fit fits a model by weighted least squares, from several starts. A kernel
// that is not isotropic needs a variogram with Directions.
func (e *EmpiricalVariogram) Fit(ctx context.Context, model VariogramModel) (*VariogramFit, error) {
	squares, err := e.newBinSquares(model)
	if err != nil {
		return nil, err
	}
	nugget := glm.Parameter{Name: "nugget", Prior: mcmc.Fixed{Value: model.Nugget}}
	best, err := squares.minimise(ctx, nugget)
	if err == nil && model.Nugget == 0 && !model.NoNugget {
		// A search on the log scale never reaches a nugget of 0, so that case stands as a rival.
		nugget.Prior, nugget.Typical = mcmc.Exponential{Rate: 2 / squares.highest}, squares.highest/10
		var free binMinimum
		if free, err = squares.minimise(ctx, nugget); free.sum < best.sum*(1-1e-9) {
			best = free
		}
	}
	if err != nil {
		return nil, err
	}
	if math.IsInf(best.sum, 0) {
		return nil, fault.Numerical("gp: the model's semivariance is zero or not finite in some bin at every start; allow a nugget, or choose another Weighting")
	}
	last := len(best.theta) - 1
	fit := &VariogramFit{Kernel: knownKernel(model.Kernel, squares.kernel, best.theta[:last]), Nugget: best.theta[last],
		Parameters: map[string]float64{"nugget": best.theta[last]}, SumOfSquares: best.sum, Warnings: squares.doubts(best)}
	for i, p := range squares.kernel.Parameters {
		fit.Parameters[p.Name] = best.theta[i]
		if strings.HasPrefix(p.Name, "angle") {
			fit.Parameters[p.Name] = principalAngle(best.theta[i])
		}
	}
	return fit, nil
}

// Curve returns nugget + C(0) − C(lag) for a kernel with known values, at
// distances along a direction in degrees clockwise from north. At distance 0 it
// gives the nugget, the semivariance of two records at one site.
func (e *EmpiricalVariogram) Curve(kernel Kernel, nugget, direction float64, distances []float64) ([]float64, error) {
	if !(nugget >= 0) || math.IsInf(nugget+direction, 0) || math.IsNaN(direction) {
		return nil, fault.Input("gp: a variogram's curve got nugget %g and direction %g; give finite values, the nugget at least 0", nugget, direction)
	}
	bins := make([]VariogramBin, len(distances))
	for k, d := range distances {
		if !(d >= 0 && d <= 1e150) {
			return nil, fault.Input("gp: distance %d of a variogram's curve is %g; give a finite value of at least 0", k+1, d)
		}
		bins[k] = VariogramBin{Direction: direction, Distance: d}
	}
	parametric, err := e.bind(kernel)
	if err != nil {
		return nil, err
	}
	c, err := parametric.Known()
	if err != nil {
		return nil, err
	}
	return modelSemivariances(c, nugget, e.lags(bins)), nil
}

func (e *EmpiricalVariogram) bind(kernel Kernel) (Parametric, error) {
	if e == nil || e.domain.Dim == 0 || len(e.Bins) == 0 {
		return Parametric{}, fault.Input("gp: the variogram is empty; make it with Variogram.Estimate")
	}
	return bindKernel(kernel, e.domain)
}

// lags returns a lag for each bin, and then the lag 0.
func (e *EmpiricalVariogram) lags(bins []VariogramBin) [][]float64 {
	lags := make([][]float64, e.domain.Dim)
	compass, err := newCompass(e.domain, "")
	for _, bin := range append(slices.Clip(bins), VariogramBin{}) {
		unit := [3]float64{1} // on a line there is no compass
		if err == nil {
			unit = compass.direction(bin.Direction)
		}
		for a := range lags {
			lags[a] = append(lags[a], bin.Distance*unit[a])
		}
	}
	return lags
}

// modelSemivariances evaluates a model at all lags but the last, which is 0.
func modelSemivariances(c Covariance, nugget float64, lags [][]float64) []float64 {
	last := len(lags[0]) - 1
	values := make([]float64, last+1)
	covmat.Function(c).AtLags(values, lags)
	for k := range last {
		values[k] = nugget + (values[last] - values[k])
	}
	return values[:last]
}
