package mcml

import (
	"context"
	"fmt"
	"math"
	"slices"
)

const (
	// flatness is a loss of log-likelihood that counts as none, over probeStep.
	flatness, probeStep = 1e-4, 5
	// shoulderLoss marks where the flat stretch near a boundary ends.
	shoulderLoss = 0.02
	// vagueSE is a standard error, on a log or logit scale, that leaves a parameter all but unknown.
	vagueSE = 3
	// wallGap leaves room for the differences that give standard errors.
	wallGap = 0.02
)

// flatAxes marks the parameters that can move far one way at no loss, and those at a wall.
func (p *problem) flatAxes(best optimum) []bool {
	flat := make([]bool, len(best.x))
	for j := len(p.order); j < len(flat); j++ {
		above, below := p.probe(best.x, j)
		flat[j] = max(above, below) > best.value-flatness || math.IsInf(min(above, below), -1) && p.atWall(best.x, j)
	}
	return flat
}

// atWall reports that the model cannot be evaluated just beyond x along
// coordinate j, as with a Matérn smoothness at its limit.
func (p *problem) atWall(x []float64, j int) bool {
	return math.IsInf(min(p.laplaceAt(p.moved(x, j, x[j]+wallGap)), p.laplaceAt(p.moved(x, j, x[j]-wallGap))), -1)
}

func (p *problem) probe(x []float64, j int) (above, below float64) {
	return p.laplaceAt(p.moved(x, j, x[j]+probeStep)), p.laplaceAt(p.moved(x, j, x[j]-probeStep))
}

// shoulder moves coordinate j off its flat stretch, and returns the direction
// that it took. That is 0 if the likelihood never falls, as for the range of a
// process that has no variance.
func (p *problem) shoulder(ctx context.Context, x []float64, j int) (point []float64, direction float64) {
	top, inwards := p.laplaceAt(x), math.Copysign(1, p.origin[j]-x[j])
	for _, direction := range [...]float64{inwards, -inwards} {
		for u := x[j] + direction; math.Abs(u-p.origin[j]) <= reach && ctx.Err() == nil; u += direction {
			point = p.moved(x, j, u)
			if value := p.laplaceAt(point); math.IsInf(value, -1) {
				break
			} else if value < top-shoulderLoss {
				return point, direction
			}
		}
	}
	return x, 0
}

// describeBoundary widens the covariance for a held parameter, so that its
// interval reaches to where the profile rules it out, and returns a warning.
func (p *problem) describeBoundary(ctx context.Context, best *optimum, j int, q quantity) (string, error) {
	quantile := p.options.quantile()
	best.covariance.SetSym(j, j, math.Pow(reach/quantile, 2))
	if p.atWall(best.x, j) {
		best.converged = false
		return fmt.Sprintf("the search ends at %s = %.3g, beyond which the model cannot be evaluated; fix it, or choose another kernel or effect", q.name, q.value(best.x)), nil
	}
	start, direction := p.shoulder(ctx, best.x, j)
	if direction == 0 {
		return fmt.Sprintf("the likelihood does not depend on %s here, so its estimate is arbitrary", q.name), nil
	}
	if math.Abs(best.x[j]-p.origin[j]) > reach-1 && math.Abs(start[j]-best.x[j]) < 1.5 {
		best.converged = false
		return fmt.Sprintf("the likelihood still rises at %s = %.3g, where the search ends; fix it, or rescale what it multiplies", q.name, q.value(best.x)), nil
	}
	held := make([]bool, len(best.x))
	held[j] = true
	top := optimum{x: best.x, value: p.laplaceAt(best.x)}
	path, err := p.descend(top, start, j, direction, func(x []float64) (optimum, error) { return p.climbLaplace(ctx, x, held, roughGain) })
	if limit, found := crossing(top, path, j, quantile); found {
		best.covariance.SetSym(j, j, math.Pow((limit-best.x[j])/quantile, 2))
	}
	end := q.scale.Lower
	if direction < 0 {
		end = q.scale.Upper
	}
	return fmt.Sprintf("the likelihood is as high when %s tends to %g, so the estimate is on a boundary and a simpler model fits as well", q.name, end), err
}

// result reports a hierarchical model at its optimum.
func (p *problem) result(ctx context.Context, method string, best optimum) (*Result, error) {
	p.laplaceAt(best.x)
	quantities, warnings := p.quantities(best.x), slices.Clone(p.parts.Latent.Warnings)
	if p.likelihood.Jitter() > 0 {
		warnings = append(warnings, fmt.Sprintf("a covariance is singular to rounding, and its diagonal was raised by %g of itself; consider a nugget or a rougher kernel", p.likelihood.Jitter()))
	}
	for j := len(p.order); j < len(best.x); j++ {
		q := quantities[p.reportedAt(j)]
		if best.held[j] {
			warning, err := p.describeBoundary(ctx, &best, j, q)
			if err != nil {
				return nil, err
			}
			warnings = append(warnings, warning)
		} else if best.covariance.At(j, j) > vagueSE*vagueSE {
			warnings = append(warnings, fmt.Sprintf("the data say little about %s; fix it, or judge it by its profile", q.name))
		}
	}
	r := newResult("Hierarchical model by "+method, quantities, best, p.options)
	r.model, r.notes, r.warnings = p.parts.Model, slices.Concat(p.parts.Latent.Notes, r.notes), append(warnings, r.warnings...)
	if missing := len(free(p.parts.Likelihood.Observed)); missing > 0 {
		r.notes = append(r.notes, fmt.Sprintf("%d of %d records have no likelihood term", missing, len(r.model.Y)))
	}
	if best.runaway {
		r.warn("the effects alone can separate the high responses from the low, so their variance grows without limit; sample the model, whose priors bound it")
	}
	if !best.regular {
		r.warn("the likelihood has no clear peak in some direction, so the standard errors are unreliable; fix a parameter or drop an effect")
	}
	if !best.converged {
		r.warn("the fit did not converge, so do not rely on these estimates; fix a parameter, or use a simpler model")
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return r, nil
}
