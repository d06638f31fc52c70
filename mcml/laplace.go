package mcml

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/maximise"
)

const (
	// fineGain and roughGain are the gains in log-likelihood at which searches stop.
	fineGain, roughGain = 1e-7, 1e-3
	// widestVariance stands in for the variance of a direction that has no curvature.
	widestVariance = 400
	// largestMisfit is in log-likelihood a record. Sound fits have under 0.1, and false peaks about 30.
	largestMisfit = 0.25
)

// Laplace maximises the Laplace approximation to the likelihood. It is fast and
// deterministic, and exact for Gaussian data. Where each value of an effect has
// little data, as with binary responses, it can be biased; [Fit] is not.
//
// Priors play no part, except that a fixed one holds its parameter. A search
// that has not converged is no error: see [Result.Warnings].
func Laplace(ctx context.Context, model glm.Hierarchical, options Options) (*Result, error) {
	p, err := newProblem(model, options, "")
	if err != nil {
		return nil, err
	}
	best, _, err := p.searchLaplace(ctx)
	if err != nil {
		return nil, err
	}
	r, err := p.result(ctx, "the Laplace approximation", best)
	if err == nil && !p.trusts(best.x) {
		r.warn("the effects are far from Gaussian given the data, so the Laplace approximation is poor and its peak may be false; use Monte Carlo maximum likelihood")
	}
	return r, err
}

// trusts reports whether the approximation can be believed at x. With rare or
// binary responses it has a false peak at a huge variance.
func (p *problem) trusts(x []float64) bool {
	misfit, err := p.likelihood.Misfit(x)
	return err == nil && misfit < largestMisfit
}

// searchLaplace finds the highest point, and holds the parameters that have run to a boundary.
func (p *problem) searchLaplace(ctx context.Context) (best optimum, start []float64, err error) {
	starts, err := p.starts(ctx)
	if err != nil {
		return best, nil, err
	}
	start = maximise.Problem{Value: p.laplaceAt}.Highest(starts)
	if best, err = p.climbLaplace(ctx, start, make([]bool, len(start)), fineGain); err != nil {
		return best, nil, err
	}
	return p.highestPeak(ctx, best), start, ctx.Err()
}

// laplaceAt is −Inf where the approximation fails.
func (p *problem) laplaceAt(x []float64) float64 {
	value, _ := p.likelihood.Laplace(x)
	return value
}

// surface returns the approximation as a function of the coordinates of base
// that are not held, and the map from those to a whole point.
func (p *problem) surface(ctx context.Context, base []float64, held []bool) (maximise.Problem, func([]float64) []float64) {
	indices, gradient := free(held), make([]float64, len(base))
	whole := func(part []float64) []float64 {
		x := slices.Clone(base)
		for k, j := range indices {
			x[j] = part[k]
		}
		p.confine(x)
		return x
	}
	return maximise.Problem{
		Value: func(part []float64) float64 {
			if ctx.Err() != nil {
				return math.Inf(-1)
			}
			return p.laplaceAt(whole(part))
		},
		Gradient: func(part, dst []float64) {
			p.options.report(Progress{})
			x := whole(part)
			failed := ctx.Err() != nil || p.likelihood.LaplaceGradient(x, held, gradient) != nil
			for k, j := range indices {
				switch dst[k] = gradient[j]; {
				case failed:
					dst[k] = math.NaN() // ends the search, unconverged
				case x[j] != part[k]:
					dst[k] = 0
				}
			}
		},
	}, whole
}

func (p *problem) climbLaplace(ctx context.Context, start []float64, held []bool, gain float64) (optimum, error) {
	surface, whole := p.surface(ctx, start, held)
	surface.Tolerance = gain
	found, err := surface.From(ctx, pick(start, held))
	if ctx.Err() != nil {
		return optimum{}, ctx.Err()
	}
	if err != nil {
		_, cause := p.likelihood.Laplace(start)
		return optimum{}, fmt.Errorf("mcml: %w", cmp.Or(cause, err))
	}
	return optimum{x: whole(found.X), held: held, value: found.Value, converged: found.Converged}, nil
}

// pick returns the coordinates that are not held.
func pick(x []float64, held []bool) (part []float64) {
	for _, j := range free(held) {
		part = append(part, x[j])
	}
	return part
}

// axesOf returns a column for each coordinate that is not held, or nil if all are.
func axesOf(held []bool) *mat.Dense {
	indices := free(held)
	if indices == nil {
		return nil
	}
	axes := mat.NewDense(len(held), len(indices), nil)
	for k, j := range indices {
		axes.Set(j, k, 1)
	}
	return axes
}

// invertWithin turns the curvature along the columns of axes into a covariance of whole points.
func invertWithin(axes *mat.Dense, curvature *mat.SymDense) (covariance *mat.SymDense, regular bool) {
	within, regular := maximise.Covariance(curvature, widestVariance)
	var whole mat.Dense
	whole.Product(axes, within, axes.T())
	return mat.NewSymDense(whole.RawMatrix().Rows, whole.RawMatrix().Data), regular
}
