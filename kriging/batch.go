package kriging

import (
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/records"
)

// batch is a few targets, as a law sees them. Each has points of its own, so
// that its sums run in one order whatever the other targets. It is read only.
type batch struct {
	places *places
	// targets indexes the places; x and offset have a row for each.
	targets []int
	x       dense.Matrix
	offset  []float64

	// points has the points of target i from starts[i] up to starts[i+1], with
	// their weights. Both are nil if each target is one point.
	points  covmat.Points
	starts  []int
	weights []float64
	// rows gives each point's row of the targets' Design, Offset and Weights.
	rows []int
}

func (b *batch) len() int { return len(b.targets) }

// name is that of target i in a message.
func (b *batch) name(i int) string { return "target " + fault.Record(b.places.IDs, b.targets[i]) }

// extent returns the range of the points of target i.
func (b *batch) extent(i int) (first, end int) {
	if b.starts == nil {
		return i, i + 1
	}
	return b.starts[i], b.starts[i+1]
}

// slice returns a view of the targets from first up to, but without, end.
func (b *batch) slice(first, end int) batch {
	part := *b
	part.targets, part.offset, part.x = b.targets[first:end], b.offset[first:end], b.x.View(first, 0, end-first, b.x.Cols)
	if b.starts == nil {
		part.points, part.rows = b.points.Slice(first, end), b.rows[first:end]
		return part
	}
	from, to := b.starts[first], b.starts[end]
	part.points, part.rows, part.weights = b.points.Slice(from, to), b.rows[from:to], b.weights[from:to]
	part.starts = make([]int, end-first+1)
	for i := range part.starts {
		part.starts[i] = b.starts[first+i] - from
	}
	return part
}

// nodes returns a batch with each point as a target.
func (b *batch) nodes() *batch {
	p, n := b.places, b.points.Len()
	nodes := &batch{places: p, points: b.points, rows: b.rows, targets: make([]int, n), x: dense.New(n, p.x.Cols), offset: make([]float64, n)}
	for i, target := range b.targets {
		for k, end := b.extent(i); k < end; k++ {
			nodes.targets[k], nodes.offset[k] = target, records.ValueOrZero(p.Offset, b.rows[k])
			copy(nodes.x.Row(k), p.x.Row(b.rows[k]))
		}
	}
	return nodes
}

// sum writes each target's weighted sum of values, which has one value a point.
// It stops at the end of dst.
func (b *batch) sum(dst, values []float64) {
	for i := range dst {
		first, end := b.extent(i)
		dst[i] = dense.Dot(b.weights[first:end], values[first:end])
	}
}

// against returns, in scratch space, the covariance of target i with each of points.
func (b *batch) against(w *scratch, f covmat.Function, i int, points covmat.Points) []float64 {
	total := sized(&w.total, points.Len())
	if b.starts == nil {
		w.points.Row(f, b.points.At(i), points, total)
		return total
	}
	clear(total)
	row := sized(&w.row, points.Len())
	for k, end := b.extent(i); k < end; k++ {
		w.points.Row(f, b.points.At(k), points, row)
		dense.Axpy(b.weights[k], row, total)
	}
	return total
}

// cross sets element (i, j) to the process's covariance between target i and record j.
func (b *batch) cross(w *scratch, f covmat.Function, data *records.Support, dst dense.Matrix) {
	if b.starts == nil && !data.HasSums() {
		w.points.Cross(f, b.points, data.Points, dst)
		return
	}
	for i := range b.len() {
		data.Apply(dst.Row(i), b.against(w, f, i, data.Points))
	}
}

// variances writes the process's variance at each target, before any data.
func (b *batch) variances(w *scratch, f covmat.Function, dst []float64) {
	if b.starts == nil {
		sill := w.points.Variance(f, b.points.Dim)
		for i := range dst {
			dst[i] = sill
		}
		return
	}
	for i := range dst {
		first, end := b.extent(i)
		dst[i] = dense.Dot(b.weights[first:end], b.against(w, f, i, b.points.Slice(first, end)))
	}
}

// lower fills the lower triangle of the process's covariance between the targets, before any data.
func (b *batch) lower(w *scratch, f covmat.Function, dst dense.Matrix) {
	if b.starts == nil {
		w.points.Lower(f, b.points, dst)
		return
	}
	for i := range b.len() {
		b.sum(dst.Row(i)[:i+1], b.against(w, f, i, b.points.Slice(0, b.starts[i+1])))
	}
}
