package gp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/regress"
)

// ProfileAt returns the profile log-likelihood of a parameter of the kernel, or of
// the nugget: at each of the values, the maximum over all else that was estimated.
// Each value costs about as much as the fit.
func (f *Fit) ProfileAt(ctx context.Context, name string, values []float64) ([]float64, error) {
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

// Profile returns the profile log-likelihood of an estimated parameter of the
// kernel, or of the nugget, at a dozen or so values that span its interval. The
// interval is more trustworthy than the summary's for a range or a small nugget.
func (f *Fit) Profile(ctx context.Context, name string) (glm.Profile, error) {
	p, err := f.newProfiler(ctx, name)
	if err != nil {
		return glm.Profile{}, err
	}
	if !slices.Contains(p.free(), p.index) {
		return glm.Profile{}, fault.Input("gp: %s was not estimated, so it has no interval; leave it zero in the model", name)
	}
	p.profile = glm.Profile{Name: name, Points: []glm.ProfilePoint{{Value: f.theta[p.index], LogLikelihood: f.summary.LogLikelihood}}}
	lower, upper := p.limit(-1), p.limit(1)
	if err := ctx.Err(); err != nil {
		return glm.Profile{}, err
	}
	p.profile.Lower, p.profile.Upper = lower, upper
	slices.SortFunc(p.profile.Points, func(a, b glm.ProfilePoint) int { return cmp.Compare(a.Value, b.Value) })
	return p.profile, nil
}

// profiler maximises the likelihood with one parameter held.
type profiler struct {
	*likelihoodSearch
	fit     *Fit
	index   int
	profile glm.Profile
}

func (f *Fit) newProfiler(ctx context.Context, name string) (*profiler, error) {
	b := f.bound
	index := slices.IndexFunc(b.parameters, func(p glm.Parameter) bool { return p.Name == name })
	if index < 0 {
		return nil, fault.Input("gp: there is no profile of %q; choose among %s", name, regress.List(b.names()[len(b.data.Names):][:b.listed()]))
	}
	search, err := b.newSearch(ctx, f.options)
	return &profiler{likelihoodSearch: search, fit: f, index: index}, err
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
func (p *profiler) limit(direction float64) float64 {
	interval, estimate := p.searchInterval(p.index), p.fit.theta[p.index]
	quantile := distuv.UnitNormal.Quantile((1 + p.fit.options.Level) / 2)
	// The root of the deviance is nearly linear in u. It exceeds quantile where
	// the covariance is singular.
	var points []glm.ProfilePoint
	excess := func(u float64) float64 {
		value, _ := interval.Constrain(u)
		profile, err := p.at(value)
		if err != nil {
			return quantile
		}
		points = append(points, glm.ProfilePoint{Value: value, LogLikelihood: profile})
		return math.Sqrt(2*max(p.fit.summary.LogLikelihood-profile, 0)) - quantile
	}
	if estimate == 0 && p.index == p.nugget() {
		if direction < 0 {
			return 0
		}
		estimate = vanishing * p.trend.basis.variance
	}
	centre := interval.Free(estimate)
	inner, below := centre, -quantile
	for step := 0.25; step <= 16; step *= 2 {
		outer := inner + direction*step
		above := excess(outer)
		if above > 0 {
			end := crossing(excess, inner, below, outer, above)
			// The search's own points crowd at the crossing, and make a poor curve.
			points = nil
			for _, share := range [...]float64{0.25, 0.5, 0.75, 1, 1.2} {
				excess(centre + share*(end-centre))
			}
			p.profile.Points = append(p.profile.Points, points...)
			limit, _ := interval.Constrain(end)
			return limit
		}
		inner, below = outer, above
	}
	bound, _ := interval.Constrain(math.Inf(int(direction)))
	if direction > 0 && math.IsInf(p.parameters[p.index].Upper, 1) {
		bound = math.Inf(1)
	}
	p.profile.Points = append(p.profile.Points, points...)
	p.profile.Warnings = append(p.profile.Warnings, fmt.Sprintf("the profile does not rule out values of %s as far as %g", p.profile.Name, bound))
	return bound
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
