package gp

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
)

// reducedWhitener serves Σ = variance × C + noise × I for one C, in O(n) a call.
// It holds C = H T Hᵀ with H orthogonal and T tridiagonal, which serves as well
// as an eigendecomposition and needs no eigenvectors.
type reducedWhitener struct {
	bound           *boundMarginal
	diagonal, below []float64    // of T; below[i] lies left of diagonal[i]
	columns         dense.Matrix // HᵀZ
	largest         float64      // variance of a record under C
	// least is the least eigenvalue of C, less its rounding error.
	least   float64
	scratch sync.Pool
}

type reducedScratch struct {
	solved               dense.Matrix
	pivots, links, share []float64
}

// reduce returns the whitener for the kernel's shape at theta.
func (e *exactWhitener) reduce(ctx context.Context, theta []float64) (*reducedWhitener, error) {
	b, n, width := e.bound, e.columns.Cols, e.columns.Rows
	theta = slices.Clone(theta)
	theta[b.kernel.Variances[0]] = 1
	c, err := b.covariance(theta)
	if err != nil {
		return nil, err
	}
	s := e.scratch.Get().(*exactScratch)
	defer e.scratch.Put(s)
	a := s.bordered.View(0, 0, n, n)
	e.pairs.Lower(covmat.Function(c), a)
	r := &reducedWhitener{bound: b, diagonal: make([]float64, n), below: make([]float64, n), columns: dense.New(width, n)}
	copy(r.columns.Data, e.columns.Data)
	for i := range n {
		r.largest = max(r.largest, a.At(i, i))
	}
	r.scratch.New = func() any {
		return &reducedScratch{dense.New(width, n), make([]float64, n), make([]float64, n), make([]float64, n)}
	}
	for i := n - 1; i >= 0; i-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r.diagonal[i] = a.At(i, i)
		r.below[i] = r.reflect(a.View(0, 0, i, i), a.Row(i)[:i], s.diagonal[:i])
	}
	eigenvalues := slices.Clone(r.diagonal)
	if !(gonum.Implementation{}).Dsterf(n, eigenvalues, slices.Clone(r.below[1:])) {
		return nil, errSingular
	}
	r.least = eigenvalues[0] - 1e-15*eigenvalues[n-1]
	return r, nil
}

// reflect finds the Householder reflection I − vvᵀ that leaves only the last
// entry of v, which it returns. It applies it to both sides of a, and to the columns.
func (r *reducedWhitener) reflect(a dense.Matrix, v, w []float64) float64 {
	length := math.Sqrt(dense.Dot(v, v))
	if length <= 1e-20*r.largest {
		return 0
	}
	last := len(v) - 1
	entry := -math.Copysign(length, v[last])
	v[last] -= entry
	floats.Scale(1/math.Sqrt(-entry*v[last]), v)
	clear(w)
	for j := range v {
		row := a.Row(j)[:j+1]
		w[j] = dense.Dot(row, v)
		dense.Axpy(v[j], row[:j], w)
	}
	dense.Axpy(-dense.Dot(v, w)/2, v, w)
	for j := range v {
		dense.Axpy(-v[j], w[:j+1], a.Row(j))
		dense.Axpy(-w[j], v[:j+1], a.Row(j))
	}
	for j := range r.columns.Rows {
		dense.Axpy(-dense.Dot(v, r.columns.Row(j)), v, r.columns.Row(j))
	}
	return entry
}

// whiten factorises variance × T + noise × I as L D Lᵀ.
func (r *reducedWhitener) whiten(theta []float64, dst *whitened) error {
	b := r.bound
	variance, noise := theta[b.kernel.Variances[0]], theta[b.nugget()]+b.data.Known[0]
	if dst.leastShare = (variance*r.least + noise) / (variance*r.largest + noise); !(dst.leastShare > 0) {
		return errSingular
	}
	s := r.scratch.Get().(*reducedScratch)
	defer r.scratch.Put(s)
	pivot := 1.0
	for i, d := range r.diagonal {
		s.links[i] = variance * r.below[i] / pivot
		pivot = variance*(d-s.links[i]*r.below[i]) + noise
		s.pivots[i] = pivot
	}
	for j := range r.columns.Rows {
		solved, previous := s.solved.Row(j), 0.0
		for i, z := range r.columns.Row(j) {
			previous = z - s.links[i]*previous
			solved[i] = previous
		}
		floats.DivTo(s.share, solved, s.pivots)
		for k := range j + 1 {
			dst.cross.Set(j, k, dense.Dot(s.share, s.solved.Row(k)))
		}
	}
	dense.Log(s.share, s.pivots)
	dst.logDet = floats.Sum(s.share)
	return nil
}
