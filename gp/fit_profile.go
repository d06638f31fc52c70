package gp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/regress"
)

// Profile returns the profile log-likelihood of a parameter of the kernel, or of
// the nugget: at each of the values, the maximum over all else that was estimated.
// Each value costs about as much as the fit.
func (f *Fit) Profile(ctx context.Context, name string, values []float64) ([]float64, error) {
	p, err := f.newProfiler(ctx, name)
	if err != nil {
		return nil, err
	}
	profile := make([]float64, len(values))
	for k, value := range values {
		if p.index == p.nugget() && !(value >= 0 && value < math.Inf(1)) {
			return nil, fault.Input("gp: the nugget cannot be %g; give finite values that are not negative", value)
		}
		if profile[k], err = p.at(value); err != nil {
			return nil, err
		}
	}
	return profile, nil
}

// ProfileInterval returns the likelihood-ratio interval, at the fit's Level, of
// an estimated parameter of the kernel, or of the nugget. Where the profile never
// falls far enough, the limit is the parameter's bound, such as 0 or +Inf.
func (f *Fit) ProfileInterval(ctx context.Context, name string) (lower, upper float64, err error) {
	p, err := f.newProfiler(ctx, name)
	if err != nil {
		return 0, 0, err
	}
	if !slices.Contains(p.free(), p.index) {
		return 0, 0, fault.Input("gp: %s was not estimated, so it has no interval; leave it zero in the model", name)
	}
	if lower, err = p.limit(-1); err != nil {
		return 0, 0, err
	}
	upper, err = p.limit(1)
	return lower, upper, err
}

// profiler maximises the likelihood with one parameter held.
type profiler struct {
	*likelihoodSearch
	fit   *Fit
	index int
}

func (f *Fit) newProfiler(ctx context.Context, name string) (*profiler, error) {
	b := f.bound
	index := slices.IndexFunc(b.parameters, func(p glm.Parameter) bool { return p.Name == name })
	if index < 0 {
		return nil, fault.Input("gp: there is no profile of %q; choose among %s", name, regress.List(b.names()[len(b.data.Names):][:b.listed()]))
	}
	search, err := b.newSearch(ctx, f.options)
	return &profiler{search, f, index}, err
}

func (p *profiler) at(value float64) (float64, error) {
	base, guess := typicalValues(p.parameters), slices.Clone(p.fit.theta)
	free := without(p.free(), p.index)
	if nugget := p.nugget(); guess[nugget] == 0 && slices.Contains(free, nugget) {
		guess[nugget] = p.trend.basis.variance / 1000
	}
	base[p.index], guess[p.index] = value, value
	best, err := p.highestPeak(base, free, guess)
	return best.value, err
}

// limit steps out from the estimate in one direction until the profile has
// fallen far enough, and then closes in on the crossing.
func (p *profiler) limit(direction float64) (float64, error) {
	interval, estimate := p.searchInterval(p.index), p.fit.theta[p.index]
	quantile := distuv.UnitNormal.Quantile((1 + p.fit.options.Level) / 2)
	// The root of the deviance is nearly linear in u. It exceeds quantile where
	// the covariance is singular.
	excess := func(u float64) float64 {
		value, _ := interval.Constrain(u)
		profile, err := p.at(value)
		if err != nil {
			return quantile
		}
		return math.Sqrt(2*max(p.fit.summary.LogLikelihood-profile, 0)) - quantile
	}
	if estimate == 0 && p.index == p.nugget() {
		if direction < 0 {
			return 0, nil
		}
		estimate = vanishing * p.trend.basis.variance
	}
	inner, below := interval.Free(estimate), -quantile
	for step := 0.25; step <= 16; step *= 2 {
		outer := inner + direction*step
		above := excess(outer)
		if above > 0 {
			limit, _ := interval.Constrain(crossing(excess, inner, below, outer, above))
			return limit, p.ctx.Err()
		}
		inner, below = outer, above
	}
	bound, _ := interval.Constrain(math.Inf(int(direction)))
	if direction > 0 && math.IsInf(p.parameters[p.index].Upper, 1) {
		bound = math.Inf(1)
	}
	return bound, p.ctx.Err()
}

// crossing finds a zero of f between a and b, where it is fa and fb, by the Illinois rule.
func crossing(f func(float64) float64, a, fa, b, fb float64) float64 {
	for range 40 {
		x := b - fb*(b-a)/(fb-fa)
		fx := f(x)
		if math.Abs(fx) < 1e-4 || math.Abs(b-a) < 1e-6 {
			return x
		}
		if fx*fb < 0 {
			a, fa = b, fb
		} else {
			fa /= 2
		}
		b, fb = x, fx
	}
	return b
}
