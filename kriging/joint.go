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

// Joint is the predictive distribution of all the targets together.
type Joint struct {
	// Draws has a row for each simulation and a column for each target.
	Draws *mat.Dense
	// Mean and Covariance are exact on a linear scale, and otherwise those of the draws.
	// Covariance is nil if a model with Neighbours has over 2,000 targets, or as
	// many in the geometric mean of blocks and their sites.
	Mean       []float64
	Covariance *mat.SymDense
	// Notes and Warnings are as in [Prediction].
	Notes, Warnings []string
}

// Apply returns the draws of any function of the surface, such as its maximum
// or the share of it above a threshold. The function may change its argument.
func (j *Joint) Apply(function func(surface []float64) float64) []float64 {
	count, targets := j.Draws.Dims()
	values, surface := make([]float64, count), make([]float64, targets)
	for s := range values {
		values[s] = function(mat.Row(surface, s, j.Draws))
	}
	return values
}

// PredictJoint draws the targets together, [Options.Simulations] times: a
// conditional simulation. It takes up to 10,000 targets, or that many sites of
// blocks on a scale that is not linear. Its time grows with the cube of their
// number, for each posterior draw. With [Options.Neighbours] it conditions on
// all the targets' neighbours together.
//
// A model with Neighbours takes any number of targets, in linear time: each is
// drawn given its nearest records and earlier targets.
func PredictJoint[F Fit](ctx context.Context, fit F, targets Targets, options Options) (*Joint, error) {
	r, err := start(ctx, fit, targets, options)
	if err != nil {
		return nil, err
	}
	all := r.places.batch(span(0, r.places.count))
	drawn := all
	if r.simulated() {
		drawn = all.nodes()
	}
	if r.inSequence && drawn.len() > maxDenseJoint/drawn.points.Len() {
		return r.drawInSequence(ctx, all, drawn)
	}
	if drawn.len() > maxJoint {
		return nil, fault.TooLarge("kriging: a joint prediction would draw %d values together, and the most is %d; use fewer targets or nodes, or Predict", drawn.len(), maxJoint)
	}
	n := all.len()
	draws, within := dense.New(r.options.Simulations, n), dense.New(n, n)
	// The rows of centres are the components' means on a linear scale, and otherwise the draws.
	centres, err := r.simulateAll(ctx, all, drawn, draws, within)
	if err != nil {
		return nil, err
	}
	joint := &Joint{Draws: mat.NewDense(draws.Rows, n, draws.Data), Mean: make([]float64, n), Notes: slices.Clone(r.notes), Warnings: r.allWarnings()}
	share := 1 / float64(centres.Rows)
	for c := range centres.Rows {
		dense.Axpy(share, centres.Row(c), joint.Mean)
	}
	for c := range centres.Rows {
		floats.Sub(centres.Row(c), joint.Mean)
	}
	r.workers[0].dense.RankK(true, share, centres, 1, within)
	for i := range n {
		if notFinite(within.At(i, i)) {
			return nil, overflow(all.name(i))
		}
		for j, value := range within.Row(i)[:i] {
			within.Set(j, i, value)
		}
	}
	joint.Covariance = mat.NewSymDense(n, within.Data)
	return joint, nil
}

func overflow(target string) error {
	return fault.Numerical("kriging: the prediction at %s overflows; check its covariates and offset, and that Options.Scale suits the response", target)
}

// drawsUpTo returns the end of law k's share of count draws, which starts at first.
func (r *run) drawsUpTo(k, first, count int) int {
	end := first
	for end < count && evenly(end, count, r.laws*r.shared) < (k+1)*r.shared {
		end++
	}
	return end
}

// simulateAll fills draws, spreading them evenly over the components. On a
// linear scale it adds the laws' average covariance to within. Laws come one at
// a time, with the workers in the linear algebra, so that one matrix serves.
func (r *run) simulateAll(ctx context.Context, all, drawn *batch, draws, within dense.Matrix) (centres dense.Matrix, err error) {
	w, n, count := &r.workers[0], drawn.len(), r.laws*r.shared
	w.dense.Threads, r.total = len(r.workers), r.laws
	means, covariance := dense.New(count, n), dense.New(n, n)
	for k, first := 0, 0; k < r.laws; k++ {
		if err := ctx.Err(); err != nil {
			return centres, err
		}
		l, err := r.law(w, k)
		if err != nil {
			return centres, err
		}
		if err := r.joint(w, l, drawn, means.View(k*r.shared, 0, r.shared, n), covariance); err != nil {
			return centres, err
		}
		for i := 0; i < n && r.linear(); i++ {
			dense.Axpy(1/float64(r.laws), covariance.Row(i)[:i+1], within.Row(i))
		}
		end := r.drawsUpTo(k, first, draws.Rows)
		if end > first {
			noise := deviations(w, stream.New(r.options.Seed, uint64(k)), covariance, end-first)
			for s := first; s < end; s++ {
				component := evenly(s, draws.Rows, count)
				r.transform(w, all, component, means.Row(component), 1, noise.Row(s-first), draws.Row(s))
			}
		}
		first = end
		r.advance(1)
	}
	if r.linear() {
		return means, nil
	}
	draws.Data = slices.Clone(draws.Data)
	return draws, nil
}
