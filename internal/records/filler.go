package records

import (
	"slices"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
)

// Filler fills covariances of the process between records, without any error
// variance. Its scratch space is two values a point. The zero value is ready.
// A Filler is not for concurrent use.
type Filler struct {
	covmat   covmat.Filler
	row, sum []float64
	own      covmat.Points
	indices  []int
}

// Lower fills the diagonal and the lower triangle of the records' covariance matrix.
func (w *Filler) Lower(f covmat.Function, s *Support, dst dense.Matrix) {
	if !s.HasSums() {
		w.covmat.Lower(f, s.Points, dst)
		return
	}
	used := 0
	for i, terms := range s.terms {
		used = max(used, terms[len(terms)-1].Point+1)
		s.Apply(dst.Row(i)[:i+1], w.againstPoints(f, s, i, s.Points.Slice(0, used)))
	}
}

// Cross sets element (i, j) to the covariance of record i of a with record j of b.
// For targets that are points, a is [FromPoints] of them and b is the data.
func (w *Filler) Cross(f covmat.Function, a, b *Support, dst dense.Matrix) {
	if !a.HasSums() && !b.HasSums() {
		w.covmat.Cross(f, a.Points, b.Points, dst)
		return
	}
	for i := range a.Len() {
		b.Apply(dst.Row(i), w.againstPoints(f, a, i, b.Points))
	}
}

// Variance returns the variance of one record.
func (w *Filler) Variance(f covmat.Function, s *Support, record int) float64 {
	if !s.HasSums() {
		return w.covmat.Variance(f, s.Points.Dim)
	}
	w.indices = pointsOf(w.indices[:0], s.terms[record])
	w.own.Gather(s.Points, w.indices)
	variance := 0.0
	for k, covariance := range w.againstPoints(f, s, record, w.own) {
		variance += s.terms[record][k].Weight * covariance
	}
	return variance
}

// pointsOf appends the points of terms to dst.
func pointsOf(dst []int, terms []Term) []int {
	for _, t := range terms {
		dst = append(dst, t.Point)
	}
	return dst
}

// againstPoints returns, in scratch space, the covariance of a record with each point.
func (w *Filler) againstPoints(f covmat.Function, s *Support, record int, points covmat.Points) []float64 {
	n := points.Len()
	w.row, w.sum = slices.Grow(w.row[:0], n)[:n], slices.Grow(w.sum[:0], n)[:n]
	if !s.HasSums() {
		w.covmat.Row(f, s.Points.At(record), points, w.sum)
		return w.sum
	}
	clear(w.sum)
	for _, t := range s.terms[record] {
		w.covmat.Row(f, s.Points.At(t.Point), points, w.row)
		dense.Axpy(t.Weight, w.row, w.sum)
	}
	return w.sum
}
