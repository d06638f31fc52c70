package kriging

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/records"
)

const (
	// A chunk is the targets whose components are in memory together: at most
	// chunkValues of those, and chunkTargets targets.
	chunkValues, chunkTargets = 1 << 22, 1 << 16
	// A batch is enough targets to repay reading a large factor, or a few blocks.
	batchPoints, batchBlocks = 192, 8
)

// run is one call's fit, targets and workers.
type run struct {
	*mixture
	places  *places
	options Options
	// scale maps the linear predictor to what is predicted, by its Mean.
	scale   glm.Link
	workers []scratch
	// integrates says that the targets' integration errors are wanted.
	integrates bool
	// only is the law of a mixture that has just one.
	only law

	mutex       sync.Mutex
	done, total int
}

func start[F Fit](ctx context.Context, fit F, targets Targets, options Options) (*run, error) {
	options, err := options.resolved()
	if err != nil {
		return nil, err
	}
	if err := targets.check(); err != nil {
		return nil, err
	}
	m, err := newMixture(ctx, fit, targets, options)
	if err != nil {
		return nil, err
	}
	return newRun(m, targets, options)
}

func newRun(m *mixture, targets Targets, options Options) (*run, error) {
	p, err := newPlaces(targets, m)
	if err != nil {
		return nil, err
	}
	r := &run{mixture: m, places: p, options: options, scale: m.link, integrates: p.terms != nil, workers: make([]scratch, options.Workers)}
	switch options.Scale {
	case LinkScale:
		r.scale = glm.Identity{}
	case ExpScale:
		r.scale = glm.Log{}
	}
	if r.simulated() && options.Observation {
		return nil, fault.Input("kriging: a new observation of a block has a meaning only on a linear scale; unset Options.Observation, or use LinkScale")
	}
	subject := map[bool]string{false: "the signal", true: "a new observation"}[options.Observation]
	m.notes = append([]string{fmt.Sprintf("prediction of %s on the %v", subject, options.Scale)}, m.notes...)
	if p.farFrom(m.sites) {
		r.workers[0].warn(farWarning)
	}
	return r, nil
}

func (r *run) linear() bool { return r.scale == glm.Link(glm.Identity{}) && r.keep == nil }

// simulated reports whether the targets are sums of a function that is not linear, which have no closed form.
func (r *run) simulated() bool { return r.places.terms != nil && !r.linear() }

// knownError is the part of a target's variance that the laws leave out.
func (r *run) knownError(target int) float64 {
	if !r.options.Observation {
		return 0
	}
	return records.ValueOrZero(r.places.ErrorVariances, target)
}

// advance reports that more of the work is done.
func (r *run) advance(steps int) {
	if r.options.Progress != nil {
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.done += steps
		r.options.Progress(r.done, r.total)
	}
}

// allWarnings are sorted, so that their order depends on neither workers nor tiles.
func (r *run) allWarnings() []string {
	all := slices.Clone(r.warnings)
	for i := range r.workers {
		all = append(all, r.workers[i].warnings...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// batches divides the targets from first up to end.
func (r *run) batches(first, end int) []*batch {
	size := batchPoints
	if r.places.terms != nil {
		size = batchBlocks
	}
	var batches []*batch
	for targets := range slices.Chunk(span(first, end), size) {
		batches = append(batches, r.places.batch(targets))
	}
	return batches
}

// sweep calls task for each law and each of count batches. Workers share the
// batches of a single law, and otherwise take a law each.
func (r *run) sweep(ctx context.Context, count int, task func(w *scratch, l law, k, batch int) error) error {
	if r.laws > 1 {
		return parallel.For(ctx, len(r.workers), r.laws, func(worker, k int) error {
			w := &r.workers[worker]
			l, err := r.law(w, k)
			if err != nil {
				return err
			}
			return parallel.For(ctx, 1, count, func(_, i int) error { return task(w, l, k, i) })
		})
	}
	if r.only == nil {
		if err := ctx.Err(); err != nil {
			return err
		}
		w := &r.workers[0]
		w.dense.Threads = len(r.workers)
		only, err := r.law(w, 0)
		if w.dense.Threads = 0; err != nil {
			return err
		}
		r.only = only
	}
	return parallel.For(ctx, len(r.workers), count, func(worker, i int) error { return task(&r.workers[worker], r.only, 0, i) })
}

// components holds the normal components of consecutive targets, a column each:
// a row of variances for each law, and of means for each component.
type components struct {
	first            int
	means, variances dense.Matrix
}

// of returns the parts that law k fills for a batch.
func (c components) of(k int, b *batch) (means dense.Matrix, variances []float64) {
	shared, column := c.means.Rows/c.variances.Rows, b.targets[0]-c.first
	return c.means.View(k*shared, column, shared, b.len()), c.variances.Row(k)[column : column+b.len()]
}

// marginals is a law's, with the offsets and the known errors.
func (r *run) marginals(w *scratch, l law, b *batch, means dense.Matrix, variances []float64) error {
	if err := l.marginals(w, b, means, variances); err != nil {
		return err
	}
	addOffset(means, b)
	for i, target := range b.targets {
		variances[i] += r.knownError(target)
	}
	return nil
}

// joint is a law's, with the offsets and the known errors.
func (r *run) joint(w *scratch, l law, b *batch, means, covariance dense.Matrix) error {
	if err := l.joint(w, b, means, covariance); err != nil {
		return err
	}
	addOffset(means, b)
	for i, target := range b.targets {
		covariance.Row(i)[i] += r.knownError(target)
	}
	return nil
}

func addOffset(means dense.Matrix, b *batch) {
	for c := range means.Rows {
		dense.Axpy(1, b.offset, means.Row(c))
	}
}
