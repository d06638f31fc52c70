package kriging

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/stream"
)

// sequential is a law that draws targets one after another, with no matrix of their covariance.
type sequential interface {
	// sequence writes the means. The deviator may use w.
	sequence(ctx context.Context, w *scratch, b *batch, means dense.Matrix) (deviator, error)
}

const (
	// maxDenseJoint bounds the values times the sites of a nearest-neighbour prediction that has a covariance.
	maxDenseJoint = 2000 * 2000
	// maxDrawnValues bounds the draws, at 2 GB.
	maxDrawnValues = 250_000_000
	// drawnTogether is the number of draws that share a pass over the weights.
	drawnTogether = 16
)

// drawInSequence is PredictJoint for many targets of a nearest-neighbour model.
func (r *run) drawInSequence(ctx context.Context, all, drawn *batch) (*Joint, error) {
	count, n := r.options.Simulations, drawn.len()
	if most := max(count, r.shared); most > maxDrawnValues/n {
		return nil, fault.TooLarge("kriging: %d draws of %d values pass the limit of %d in all; lower Options.Simulations and Draws, and repeat with another Seed", most, n, maxDrawnValues)
	}
	w, components := &r.workers[0], r.laws*r.shared
	w.dense.Threads, r.total = len(r.workers), r.laws+count
	draws, mean, means := dense.New(count, all.len()), make([]float64, all.len()), dense.New(r.shared, n)
	for k, s := 0, 0; k < r.laws; k++ {
		l, err := r.law(w, k)
		if err != nil {
			return nil, err
		}
		deviate, err := l.(sequential).sequence(ctx, w, drawn, means)
		if err != nil {
			return nil, err
		}
		addOffset(means, drawn)
		for c := 0; c < r.shared && r.linear(); c++ {
			dense.Axpy(1/float64(components), means.Row(c), mean)
		}
		r.advance(1)
		end, rng := r.drawsUpTo(k, s, count), stream.New(r.options.Seed, uint64(k))
		for s < end && ctx.Err() == nil {
			noise := shaped(&w.simulation.noise, min(drawnTogether, end-s), n)
			clear(noise.Data)
			deviate(rng, noise)
			addNoise(rng, noise, func(i int) float64 { return r.knownError(drawn.targets[i]) })
			for row := range noise.Rows {
				component := evenly(s, count, components)
				r.transform(w, all, component, means.Row(component-k*r.shared), 1, noise.Row(row), draws.Row(s))
				s++
			}
			r.advance(noise.Rows)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	if !r.linear() {
		for s := range count {
			floats.AddScaled(mean, 1/float64(count), draws.Row(s))
		}
	}
	if i := slices.IndexFunc(mean, notFinite); i >= 0 {
		return nil, overflow(all.name(i))
	}
	return &Joint{Draws: mat.NewDense(count, all.len(), draws.Data), Mean: mean, Notes: slices.Clone(r.notes), Warnings: r.allWarnings()}, nil
}
