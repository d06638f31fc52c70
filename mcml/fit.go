package mcml

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/latent"
	"github.com/geohier/geohier/internal/stream"
)

const (
	mostHierarchicalRounds = 30
	// curvatureDraws from each chain give standard errors to a few per cent or better.
	curvatureDraws = 250
	// runawaySD is a standard deviation on a log or logit scale that no data call for.
	runawaySD = 12
)

// Fit maximises the exact likelihood by Monte Carlo. It starts from [Laplace],
// draws the effects given the data, and maximises the importance-sampling
// estimate of the likelihood. While the weights at the peak keep less than half
// of the draws, it draws again from there.
//
// Priors play no part, except that a fixed one holds its parameter. A search
// that has not converged is no error: see [Result.Warnings].
func Fit(ctx context.Context, model glm.Hierarchical, options Options) (*Result, error) {
	p, err := newProblem(model, options, "")
	if err != nil {
		return nil, err
	}
	best, start, err := p.searchLaplace(ctx)
	if err == nil && len(p.parts.Latent.Fields) > 0 {
		if !best.converged || !p.trusts(best.x) {
			best = optimum{x: start, held: make([]bool, len(start))}
		}
		best, err = p.searchMonteCarlo(ctx, best, -1)
	}
	if err != nil {
		return nil, err
	}
	return p.result(ctx, "Monte Carlo maximum likelihood", best)
}

// effectSample holds draws of the effects given the data.
type effectSample struct{ *latent.Sample }

func (s effectSample) weigh(ctx context.Context, x []float64, held []bool, rough bool) (weighed, error) {
	each := len(s.Gaps) / latent.Chains
	if rough {
		each = min(each, max(curvatureDraws, each/8))
	}
	logRatios, scores, err := s.Weigh(ctx, x, held, each)
	if err != nil {
		return weighed{}, fmt.Errorf("mcml: %w", err)
	}
	return newWeighed(logRatios, scores, 1), nil
}

func (effectSample) axes(_ weighed, held []bool) *mat.Dense { return axesOf(held) }

// searchMonteCarlo goes on from a Laplace fit, and never moves the coordinate
// profiled, if that is not −1. The others that start holds are at a boundary
// only on the word of the approximation, so they are tried again.
func (p *problem) searchMonteCarlo(ctx context.Context, start optimum, profiled int) (optimum, error) {
	var last effectSample
	s := search{options: p.options, mostRounds: mostHierarchicalRounds, tame: true, confine: p.confine, pin: p.pin, runaway: p.runaway}
	for _, f := range p.parts.Latent.Fields {
		s.width += f.Size
	}
	s.draw = func(ctx context.Context, x []float64, each, round int) (_ sample, err error) {
		seed := stream.New(p.options.Seed, uint64(round)).Uint64()
		if last.Sample, err = p.likelihood.Draw(ctx, x, each, seed, p.options.Workers); err != nil {
			return nil, fmt.Errorf("mcml: %w", err)
		}
		return last, nil
	}
	var inDoubt []int
	for j, held := range start.held {
		if held && j != profiled {
			inDoubt = append(inDoubt, j)
		}
	}
	start.held = slices.Clone(start.held)
	best, err := s.run(ctx, start)
	if err == nil && !best.runaway && p.release(ctx, last, &best, inDoubt) {
		best, err = s.run(ctx, best)
	}
	if err != nil {
		return best, err
	}
	best.converged = best.converged || free(best.held) == nil
	best.value, best.valueError, err = logLikelihood(ctx, last.Sample, best.weighed)
	return best, err
}

// runaway reports that the data leave most linear predictors all but unbounded.
// The link is then a step, and a still larger variance fits as well.
func (p *problem) runaway(x []float64) bool {
	variances, err := p.likelihood.PredictorVariances(x)
	if err != nil {
		return false
	}
	excess := 0
	for i, variance := range variances {
		switch {
		case !p.parts.Likelihood.Observed[i]:
		case math.Sqrt(variance) > runawaySD*p.parts.Likelihood.Scale:
			excess++
		default:
			excess--
		}
	}
	return excess > 0
}

// pin holds a parameter along which the likelihood has levelled out: where it
// is if it has no effect, and at the end of its range if it is running there.
func (p *problem) pin(best *optimum, curvature *mat.SymDense) (pinned bool) {
	for k, j := range free(best.held) {
		bend, slope := math.Abs(curvature.At(k, k)), best.weighed.gradient.AtVec(j)
		if j < len(p.order) || max(bend, math.Abs(slope)) > shoulderLoss {
			continue
		}
		above, below := p.probe(best.x, j)
		here, end := p.laplaceAt(best.x), p.moved(best.x, j, p.origin[j]+math.Copysign(reach, slope))
		switch {
		case max(math.Abs(above-here), math.Abs(below-here)) < shoulderLoss:
			best.held[j], pinned = true, true
		// On the way to a boundary the slope decays exponentially, so it is as large as the bend.
		case math.Abs(slope) > bend/2 && math.Abs(p.laplaceAt(end)-here) < 5*shoulderLoss:
			best.x, best.held[j], pinned = end, true, true
		}
	}
	return pinned
}

// release frees the parameters whose exact likelihood rises away from the
// boundary, and with them those that had no effect. It reports whether there were any.
func (p *problem) release(ctx context.Context, drawn sample, best *optimum, inDoubt []int) (released bool) {
	x := slices.Clone(best.x)
	var inert []int
	for _, j := range inDoubt {
		point, inwards := p.shoulder(ctx, best.x, j)
		if inwards == 0 {
			inert = append(inert, j)
			continue
		}
		best.held[j] = false
		if there, err := drawn.weigh(ctx, point, best.held, false); err == nil && inwards*there.gradient.AtVec(j) > 0 {
			x[j], released = point[j]+inwards, true
		} else {
			best.held[j] = true
		}
	}
	if released {
		for _, j := range inert {
			best.held[j] = false
		}
		best.x = x
	}
	return released
}
