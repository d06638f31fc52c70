package mcml

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
)

// mostProfileSteps bounds each side of a profile.
const mostProfileSteps = 25

// Profile refits the model, by the fit's own method, with the named coefficient
// or parameter held at a dozen or so values that span its interval. The interval
// is more trustworthy than the summary's for a variance or a range.
func (r *Result) Profile(ctx context.Context, name string) (glm.Profile, error) {
	if err := r.needHierarchical("Profile"); err != nil {
		return glm.Profile{}, err
	}
	p, err := newProblem(r.model, r.options, name)
	if err != nil {
		return glm.Profile{}, err
	}
	top, j := p.locate(r), -1
	for k := range top.x {
		if r.Estimates[p.reportedAt(k)].Name == name {
			j = k
		}
	}
	if j < 0 {
		return glm.Profile{}, fault.Input("mcml: cannot profile %q; name a coefficient, or a parameter that is neither fixed nor derived", name)
	}
	q, refit := p.quantities(top.x)[p.reportedAt(j)], p.refitter(ctx, j, r.Rounds > 0)
	profile := glm.Profile{Name: name, Lower: q.scale.Lower, Upper: q.scale.Upper}
	all := []optimum{top}
	for side, limit := range [...]*float64{&profile.Lower, &profile.Upper} {
		start, step := p.firstStep(ctx, top, j, r.Estimates[p.reportedAt(j)], float64(2*side-1))
		path, err := p.descend(top, start, j, step, refit)
		if err != nil {
			return glm.Profile{}, err
		}
		if u, found := crossing(top, path, j, p.options.quantile()); found {
			*limit = q.value(p.moved(top.x, j, u))
		} else {
			profile.Warnings = append(profile.Warnings, fmt.Sprintf("the profile does not rule out values of %s as far as %g", name, *limit))
		}
		all = append(all, path...)
	}
	recordProfile(&profile, q, all)
	return profile, ctx.Err()
}

// recordProfile sets the points, of which the first is the fit, and warns of any that are in doubt.
func recordProfile(profile *glm.Profile, q quantity, all []optimum) {
	for _, at := range all {
		value := q.value(at.x)
		profile.Points = append(profile.Points, glm.ProfilePoint{Value: value, LogLikelihood: at.value, Error: at.valueError})
		if !at.converged {
			profile.Warnings = append(profile.Warnings, fmt.Sprintf("the fit at %s = %.4g did not converge", q.name, value))
		}
		if at.value > all[0].value+shoulderLoss+4*math.Hypot(at.valueError, all[0].valueError) {
			profile.Warnings = append(profile.Warnings, fmt.Sprintf("the likelihood is higher at %s = %.4g than at the estimate, so it has more than one peak", q.name, value))
		}
	}
	slices.SortFunc(profile.Points, func(a, b glm.ProfilePoint) int { return int(math.Copysign(1, a.Value-b.Value)) })
}

// locate returns the point of a result.
func (p *problem) locate(r *Result) optimum {
	x := make([]float64, len(p.origin))
	p.setCoefficients(x, func(j int) float64 { return r.Estimates[j].Value })
	for j := len(p.order); j < len(x); j++ {
		_, interval := p.space.Axis(j - len(p.order))
		x[j] = interval.Free(r.Estimates[p.reportedAt(j)].Value)
	}
	return optimum{x: x, value: r.LogLikelihood, valueError: r.LogLikelihoodError, converged: r.Converged}
}

// firstStep returns where one side of a profile starts, and its step: 0 if that side is flat.
func (p *problem) firstStep(ctx context.Context, top optimum, j int, e Estimate, direction float64) (start []float64, step float64) {
	switch {
	case e.AtBoundary:
		if start, inwards := p.shoulder(ctx, top.x, j); inwards == direction {
			return start, direction / 2
		}
		return nil, 0
	case j < len(p.order):
		step = direction * e.SE * p.factor.At(j, j) / 2
	default:
		step = direction * min(e.WorkingSE, 1) / 2
	}
	return p.moved(top.x, j, top.x[j]+step), step
}

// refitter returns a function that maximises over all but coordinate j.
func (p *problem) refitter(ctx context.Context, j int, monteCarlo bool) func(x []float64) (optimum, error) {
	held := make([]bool, len(p.origin))
	held[j] = true
	return func(x []float64) (optimum, error) {
		at, err := p.climbLaplace(ctx, x, held, 100*fineGain)
		if err != nil || !monteCarlo {
			return at, err
		}
		if !at.converged || !p.trusts(at.x) {
			return p.searchMonteCarlo(ctx, optimum{x: x, held: held}, j)
		}
		at.held = p.flatAxes(at)
		at.held[j] = true
		return p.searchMonteCarlo(ctx, at, j)
	}
}

// descend follows the profile of coordinate j from start until it is past the
// end of the interval, or can go no further.
func (p *problem) descend(top optimum, start []float64, j int, step float64, refit func([]float64) (optimum, error)) (path []optimum, err error) {
	for step != 0 && len(path) < mostProfileSteps {
		// A parameter that lies on a flat stretch would never leave it.
		for k := len(p.order); k < len(start); k++ {
			if k != j {
				start[k] = min(max(start[k], p.origin[k]-probeStep), max(top.x[k], p.origin[k]+probeStep))
			}
		}
		at, err := refit(start)
		if errors.Is(err, ErrNumerical) {
			break
		} else if err != nil {
			return nil, err
		}
		path = append(path, at)
		next := p.moved(at.x, j, at.x[j]+step)
		if rootDeviance(top, at) > p.options.quantile()+0.2 || next[j] == at.x[j] {
			break
		}
		if start = next; len(path) >= 5 {
			step *= 1.3
		}
	}
	return path, nil
}

func rootDeviance(top, at optimum) float64 { return math.Sqrt(2 * max(top.value-at.value, 0)) }

// crossing returns coordinate j where the root deviance, which is nearly linear in it, reaches quantile.
func crossing(top optimum, path []optimum, j int, quantile float64) (u float64, found bool) {
	last := top
	for _, at := range path {
		if before, after := rootDeviance(top, last), rootDeviance(top, at); after >= quantile {
			return last.x[j] + (at.x[j]-last.x[j])*(quantile-before)/(after-before), true
		}
		last = at
	}
	return 0, false
}
