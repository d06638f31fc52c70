package gp

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/records"
	"github.com/geohier/geohier/mcmc"
)

// Process returns the process at every record, as process[i], with a row for each
// of [Posterior.Draws]. It leaves out the mean and the nugget. For a [Marginal]
// model each row is drawn given its β and covariance, at twice the cost of a step
// of the sampler. A [Hierarchical] model returns the draws that it kept, whatever the seed.
//
// It uses the exact kernel even if the model has Neighbours, and so takes up to 5,000
// records. For more, use kriging.PredictJoint.
func (p *Posterior) Process(ctx context.Context, seed uint64) (*mcmc.Draws, error) {
	return p.composeRecords(ctx, "process", seed, func([]float64, []float64, float64, *rand.Rand) {})
}

// Replicate draws a new response y[i] for every record from each draw, with the
// process that [Posterior.Process] gives for the seed and new errors. It predicts
// missing responses, and serves posterior predictive checks. An error variance
// that is NaN counts as 0.
func (p *Posterior) Replicate(ctx context.Context, seed uint64) (*mcmc.Draws, error) {
	data := p.bound.data
	return p.composeRecords(ctx, "y", seed, func(y, beta []float64, nugget float64, rng *rand.Rand) {
		for i := range y {
			variance := nugget
			if known := records.ValueOrZero(data.ErrorVariances, i); known > 0 {
				variance += known
			}
			y[i] += records.ValueOrZero(data.Offset, i) + math.Sqrt(variance)*rng.NormFloat64()
			y[i] += dense.Dot(beta, data.Matrix.RawRowView(i))
		}
	})
}

// composeRecords gives each draw the process, which finish may add to.
func (p *Posterior) composeRecords(ctx context.Context, name string, seed uint64, finish func(process, beta []float64, nugget float64, rng *rand.Rand)) (*mcmc.Draws, error) {
	b, reported := p.bound, len(p.bound.names())
	drawer, err := b.newProcessDrawer(ctx)
	if err != nil {
		return nil, err
	}
	return p.draws.Compose(ctx, mcmc.Composition{
		Names: b.recordNames(name), Seed: seed, Workers: p.workers,
		Draw: func(dst, row []float64, rng *rand.Rand) error {
			beta, theta := b.splitRow(row)
			if stored := copy(dst, row[reported:]); stored == 0 {
				if _, _, err := drawer.draw(rng, dst, beta, theta); err != nil {
					return err
				}
			}
			finish(dst, beta, theta[b.nugget()], rng)
			return nil
		},
	})
}

// LogLikelihood returns the log density of each observed response given all the
// others, β and the covariance, with a row for each draw. The process is integrated
// out, so these serve [mcmc.LOO] and [mcmc.WAIC] even with a small nugget or none.
// A row costs about three steps of the sampler.
func (p *Posterior) LogLikelihood(ctx context.Context) (*mat.Dense, error) {
	b, n := p.bound, len(p.bound.data.Observed)
	if b.model.Neighbours > 0 {
		return p.nearestLogLikelihood(ctx)
	}
	if n > maxSampleRecords {
		return nil, fault.TooLarge("gp: LogLikelihood takes up to %d records with a response, and there are %d; cross-validate with package kriging", maxSampleRecords, n)
	}
	pairs, err := b.newPairs(ctx, b.data.Support)
	if err != nil {
		return nil, err
	}
	terms := mat.NewDense(p.draws.Len(), n, nil)
	works, sigmas := make([]dense.Work, parallel.Workers(p.workers)), make([]dense.Matrix, parallel.Workers(p.workers))
	err = parallel.For(ctx, p.workers, p.draws.Len(), func(worker, draw int) error {
		if sigmas[worker].Data == nil {
			sigmas[worker] = paddedSquare(n)
		}
		sigma, row := sigmas[worker], terms.RawRowView(draw)
		beta, theta := b.splitRow(p.draws.Row(nil, draw))
		if err := b.fillRecords(pairs, theta, sigma); err != nil {
			return err
		}
		if err := works[worker].Cholesky(sigma); err != nil {
			return b.singular(err)
		}
		b.meanResiduals(row, beta)
		dense.Solve(sigma, row)
		dense.SolveT(sigma, row)
		works[worker].Inverse(sigma)
		for i, score := range row {
			precision := sigma.At(i, i)
			row[i] = (math.Log(precision/(2*math.Pi)) - score*score/precision) / 2
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return terms, nil
}

// LOO returns leave-one-out cross-validation by Pareto-smoothed importance
// sampling, from [Posterior.LogLikelihood].
func (p *Posterior) LOO(ctx context.Context) (mcmc.Criterion, error) {
	terms, err := p.LogLikelihood(ctx)
	if err != nil {
		return mcmc.Criterion{}, err
	}
	return mcmc.LOO(terms, p.draws.Chains())
}

// WAIC returns the widely applicable information criterion, from [Posterior.LogLikelihood].
func (p *Posterior) WAIC(ctx context.Context) (mcmc.Criterion, error) {
	terms, err := p.LogLikelihood(ctx)
	if err != nil {
		return mcmc.Criterion{}, err
	}
	return mcmc.WAIC(terms)
}
