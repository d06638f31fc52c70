package gp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/internal/maximise"
)

// binSquares is the weighted sum of squares between a variogram and a model,
// whose theta holds the kernel's values and then the nugget.
type binSquares struct {
	variogram *EmpiricalVariogram
	kernel    Parametric
	lags      [][]float64
	weights   []float64
	relative  bool    // errors are divided by the model
	highest   float64 // of the semivariances
	floor     float64 // a sum that is as good as 0
}

type binMinimum struct {
	theta     []float64
	sum       float64
	converged bool
}

func (e *EmpiricalVariogram) newBinSquares(model VariogramModel) (*binSquares, error) {
	switch {
	case model.Weighting < 0 || model.Weighting > EqualWeights:
		return nil, fault.Input("gp: VariogramModel.Weighting is %d; use one of the named weightings", model.Weighting)
	case !(model.Nugget >= 0) || math.IsInf(model.Nugget, 0):
		return nil, fault.Input("gp: VariogramModel.Nugget is %g; give a positive variance, or 0 to estimate it", model.Nugget)
	case model.Nugget > 0 && model.NoNugget:
		return nil, fault.Input("gp: VariogramModel has both Nugget and NoNugget; set only one")
	}
	kernel, err := e.bind(model.Kernel)
	if err != nil {
		return nil, err
	}
	if c, err := kernel.At(typicalValues(kernel.Parameters)); err == nil && c.OfDistance == nil && len(e.Directions) == 0 {
		return nil, fault.Input("gp: the kernel is not isotropic, but the variogram has no Directions; estimate it with some, such as 0, 45, 90 and 135")
	}
	s := &binSquares{variogram: e, kernel: kernel, lags: e.lags(e.Bins), relative: model.Weighting == PairsOverModelSquared}
	shortest := e.Cutoff
	for _, bin := range e.Bins {
		if s.highest = max(s.highest, bin.Semivariance); bin.Distance > 0 {
			shortest = min(shortest, bin.Distance)
		}
	}
	if !(s.highest > 0) {
		return nil, fault.Input("gp: the variogram is zero at every distance, so there is nothing to fit; check the response")
	}
	for _, bin := range e.Bins {
		weight := float64(bin.Pairs)
		switch model.Weighting {
		case PairsOverDistanceSquared:
			weight /= math.Pow(max(bin.Distance, shortest), 2)
		case EqualWeights:
			weight = 1
		}
		s.weights = append(s.weights, weight)
	}
	if s.floor = 1e-14 * slices.Min(s.weights); !s.relative {
		s.floor *= s.highest * s.highest
	}
	return s, nil
}

// curve returns the model in each bin, and its sill. It is nil where the kernel does not exist.
func (s *binSquares) curve(theta []float64) (semivariances []float64, sill float64) {
	last := len(theta) - 1
	c, err := s.kernel.At(theta[:last])
	if err != nil {
		return nil, 0
	}
	return modelSemivariances(c, theta[last], s.lags), theta[last] + new(covmat.Filler).Variance(covmat.Function(c), len(s.lags))
}

func (s *binSquares) sum(theta []float64) float64 {
	curve, sill := s.curve(theta)
	// Under a sill so far above the data, C(0) − C(lag) is mostly rounding.
	if curve == nil || sill > 1e7*s.highest {
		return math.Inf(1)
	}
	sum := 0.0
	for k, model := range curve {
		miss := s.variogram.Bins[k].Semivariance - model
		if s.relative {
			miss /= model
		}
		sum += s.weights[k] * miss * miss
	}
	return sum
}

// minimise returns the best of several searches. Its sum is +Inf if none could start.
func (s *binSquares) minimise(ctx context.Context, nugget glm.Parameter) (binMinimum, error) {
	parameters := append(slices.Clone(s.kernel.Parameters), nugget)
	space, err := hyper.Likelihood(hyperOf(parameters))
	if err != nil {
		return binMinimum{}, fmt.Errorf("gp: %w", err)
	}
	if bins := len(s.weights); space.Dim() > bins {
		return binMinimum{}, fault.Input("gp: the variogram has %d bins, too few for the model's parameters; lower Width, or give some values", bins)
	}
	theta := make([]float64, len(parameters))
	// The log makes the search the same in any unit.
	problem := maximise.Problem{Tolerance: 1e-11, Value: func(u []float64) float64 {
		return space.Constrain(u, theta) - math.Log(s.sum(theta)+s.floor)
	}}
	best := binMinimum{sum: math.Inf(1)}
	for _, start := range rangeStarts(space) {
		result, err := problem.From(ctx, start)
		if errors.Is(err, fault.ErrNumerical) {
			continue
		}
		if err != nil {
			return best, err
		}
		space.Constrain(result.X, theta)
		if sum := s.sum(theta); sum < best.sum {
			best = binMinimum{slices.Clone(theta), sum, result.Converged}
		}
		if best.sum < 1e4*s.floor { // the curve passes through every bin
			best.converged = true
			break
		}
	}
	return best, nil
}

// rangeStarts returns the space's starts, each also with shorter and longer ranges.
func rangeStarts(space *hyper.Space) (starts [][]float64) {
	for _, start := range space.Starts() {
		for _, shift := range []float64{0, -1, 1, -2.5} {
			shifted := slices.Clone(start)
			for k := range shifted {
				if index, _ := space.Axis(k); strings.HasPrefix(space.Parameters[index].Name, "range") {
					shifted[k] += shift
				}
			}
			starts = append(starts, shifted)
		}
	}
	return starts
}

// doubts returns the reasons to distrust a fit.
func (s *binSquares) doubts(best binMinimum) (warnings []string) {
	curve, sill := s.curve(best.theta)
	lowest, highest := math.Inf(1), slices.Max(curve)
	for k, bin := range s.variogram.Bins {
		if bin.Distance > 0 {
			lowest = min(lowest, curve[k])
		}
	}
	switch {
	case highest < sill/2:
		return []string{"the fitted variogram is still below half its sill in the last bin, so the variance and the range are poorly determined; remove a trend or raise Cutoff"}
	case lowest > 0.98*sill:
		return []string{"the fitted variogram is flat: the bins show no spatial correlation, and cannot tell the nugget from the variance; try a shorter Cutoff"}
	case !best.converged:
		warnings = append(warnings, "the least-squares search did not converge; try a simpler kernel, or give some of its values")
	}
	for i, p := range s.kernel.Parameters {
		if _, held := heldValue(p); !held && s.ignores(best.theta, i, curve) {
			warnings = append(warnings, fmt.Sprintf("the bins say nothing of %s; give it a value, or use a simpler kernel", p.Name))
		}
	}
	return warnings
}

// ignores reports whether the curve at theta stays put when parameter i is halved, or turned if it is an angle.
func (s *binSquares) ignores(theta []float64, i int, curve []float64) bool {
	moved := slices.Clone(theta)
	moved[i] /= 2
	if strings.HasPrefix(s.kernel.Parameters[i].Name, "angle") {
		moved[i] = theta[i] + 45
	}
	other, _ := s.curve(moved)
	return slices.EqualFunc(curve, other, func(a, b float64) bool { return math.Abs(a-b) < 1e-6*s.highest })
}
