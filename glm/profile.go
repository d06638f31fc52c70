package glm

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/geohier/geohier/internal/bijection"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/maximise"
)

// profileReach is how far a parameter may move from its start, on its free scale.
const profileReach = 40

// profile is the likelihood of a family's parameters, maximised over the coefficients.
type profile struct {
	solver  *irls
	initial []float64            // of every parameter
	free    []int                // the parameters that are not fixed
	bounds  []bijection.Interval // of the free parameters
	origin  []float64            // their initial values, on the free scale

	best   irlsPoint
	bestAt []float64 // on the free scale
}

// newProfile starts each parameter at its typical value, or else the median of its prior.
func newProfile(solver *irls) (*profile, error) {
	p := &profile{solver: solver}
	for k, parameter := range solver.likelihood.Parameters {
		if parameter.Prior == nil {
			return nil, fault.Input("glm: the family's parameter %q has no prior; give it one", parameter.Name)
		}
		value := parameter.Prior.Quantile(0.5)
		if parameter.Prior.Quantile(0) != parameter.Prior.Quantile(1) {
			bounds := bijection.Interval{Lower: parameter.Lower, Upper: parameter.Upper}
			value = cmp.Or(parameter.Typical, value)
			if !bounds.Contains(value) {
				value, _ = bounds.Constrain(0)
			}
			p.free, p.bounds, p.origin = append(p.free, k), append(p.bounds, bounds), append(p.origin, bounds.Free(value))
		}
		p.initial = append(p.initial, value)
	}
	return p, nil
}

func (p *profile) theta(at []float64) []float64 {
	theta := slices.Clone(p.initial)
	for j, k := range p.free {
		theta[k], _ = p.bounds[j].Constrain(at[j])
	}
	return theta
}

// problem returns the profile as a function to climb, which records the best point that it sees.
func (p *profile) problem(ctx context.Context) maximise.Problem {
	return maximise.Problem{Tolerance: 1e-11, Value: func(at []float64) float64 {
		at = slices.Clone(at)
		for j, origin := range p.origin {
			at[j] = min(max(at[j], origin-profileReach), origin+profileReach)
		}
		point, err := p.solver.climb(ctx, p.theta(at), p.best.coordinates)
		if err != nil {
			return math.Inf(-1)
		}
		if point.logLikelihood > p.best.logLikelihood {
			p.best, p.bestAt = point, at
		}
		return point.logLikelihood
	}}
}

// begin fits the coefficients at the initial parameters.
func (p *profile) begin(ctx context.Context) error {
	p.solver.findEscapes(p.initial)
	start, err := p.solver.start(p.initial)
	if err != nil {
		return err
	}
	p.bestAt = p.origin
	p.best, err = p.solver.climb(ctx, p.initial, start)
	return err
}

// search maximises over the free parameters. It scans each first, because a
// profile can be flat far out and have more than one peak.
func (p *profile) search(ctx context.Context) error {
	if len(p.free) == 0 {
		return nil
	}
	problem := p.problem(ctx)
	for j, origin := range p.origin {
		for shift := -8.0; shift <= 16; shift += 2 {
			at := slices.Clone(p.bestAt)
			at[j] = origin + shift
			problem.Value(at)
		}
	}
	result, err := problem.From(ctx, p.bestAt)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		return fmt.Errorf("glm: %w", err)
	}
	p.best.converged = p.best.converged && result.Converged
	return nil
}

// estimates returns the family's parameters, with intervals that are symmetric
// on the free scale, and a warning for each that has run to a bound.
func (p *profile) estimates(ctx context.Context, quantile float64) (estimates []Estimate, warnings []string) {
	for k, value := range p.theta(p.bestAt) {
		estimates = append(estimates, Estimate{Name: p.solver.likelihood.Parameters[k].Name, Value: value, Lower: value, Upper: value})
	}
	if len(p.free) == 0 {
		return estimates, nil
	}
	probe := *p // so that the best point stays as it is
	problem := probe.problem(ctx)
	covariance, _ := maximise.Covariance(problem.Curvature(p.bestAt), 1e6)
	for j, k := range p.free {
		e, bounds, centre := &estimates[k], p.bounds[j], p.bestAt[j]
		se := math.Sqrt(covariance.At(j, j))
		slope, _ := bounds.Slopes(centre)
		e.SE = se * math.Abs(slope)
		below, _ := bounds.Constrain(centre - quantile*se)
		above, _ := bounds.Constrain(centre + quantile*se)
		e.Lower, e.Upper = min(below, above), max(below, above)
		// Far out the profile is flat on both sides, so look outwards first.
		outwards := math.Copysign(5, centre-p.origin[j])
		for _, shift := range []float64{outwards, -outwards} {
			at := slices.Clone(p.bestAt)
			at[j] += shift
			if problem.Value(at) > p.best.logLikelihood-1e-5 {
				limit, _ := bounds.Constrain(shift * math.Inf(1))
				e.SE, e.Lower, e.Upper = math.Inf(1), bounds.Lower, bounds.Upper
				warnings = append(warnings, fmt.Sprintf("the likelihood is highest as %s tends to %v, so it has no standard error; a simpler family fits as well", e.Name, limit))
				break
			}
		}
	}
	return estimates, warnings
}
