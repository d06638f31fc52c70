package sparse

import (
	"errors"
	"math"

	"github.com/geohier/geohier/internal/dense"
)

// vectorLength is the length from which a call to a dense routine beats a plain loop.
const vectorLength = 12

func matrix(rows, cols int, data []float64) dense.Matrix {
	return dense.Matrix{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

// diagonal returns the diagonal block of a wide supernode.
func (b *batch) diagonal(values []float64) dense.Matrix {
	return matrix(b.width, b.width, values[b.from:])
}

// under returns the rows under the diagonal block of a wide supernode.
func (b *batch) under(values []float64) dense.Matrix {
	return matrix(b.below, b.width, values[b.from+b.width*b.width:])
}

// factoriseWide marks a failed pivot by NaN in f.reciprocal.
func (f *Factor) factoriseWide(b *batch) {
	diagonal, reciprocal := b.diagonal(f.l), f.reciprocal[b.first:b.end]
	// Keep the pivots, so that an infinite one is blamed before the failure that it causes.
	for j := range reciprocal {
		reciprocal[j] = diagonal.Data[j*(b.width+1)]
	}
	if failure, failed := errors.AsType[dense.NotPositiveError](f.work.Cholesky(diagonal)); failed {
		reciprocal[failure.Index] = math.NaN()
		return
	}
	for j := range reciprocal {
		reciprocal[j] = 1 / diagonal.Data[j*(b.width+1)]
	}
	if b.below == 0 {
		return
	}
	under, update := b.under(f.l), matrix(b.below, b.below, f.scratch)
	f.work.SolveRows(diagonal, under)
	f.work.RankK(false, 1, under, 0, update)
	for _, s := range b.spans {
		subtractSpan(f.l, update.Data[s.from*(b.below+1):], b.below, s.base, b.rows[s.from:s.to])
	}
}

// subtractSpan takes entry (i, j) of the lower trapezium update from l[base[i]+columns[j]].
func subtractSpan(l, update []float64, stride int, base, columns []int32) {
	contiguous := int(columns[len(columns)-1]-columns[0]) == len(columns)-1
	for i, at := range base {
		columns := columns[:min(i+1, len(columns))]
		row := update[i*stride:][:len(columns)]
		if contiguous && len(row) >= vectorLength {
			dense.Axpy(-1, row, l[at+columns[0]:])
			continue
		}
		for j, column := range columns {
			l[at+column] -= row[j]
		}
	}
}

func (f *Factor) forwardWide(b *batch, x []float64) {
	own := x[b.first:b.end]
	dense.Solve(b.diagonal(f.l), own)
	if b.below == 0 {
		return
	}
	product := f.scratch[:len(b.rows)]
	dense.MulVec(false, 1, b.under(f.l), own, 0, product)
	for k, i := range b.rows {
		x[i] -= product[k]
	}
}

func (f *Factor) backwardWide(b *batch, x []float64) {
	own := x[b.first:b.end]
	if b.below > 0 {
		known := f.scratch[:len(b.rows)]
		for k, i := range b.rows {
			known[k] = x[i]
		}
		dense.MulVec(true, -1, b.under(f.l), known, 1, own)
	}
	dense.SolveT(b.diagonal(f.l), own)
}
