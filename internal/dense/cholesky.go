package dense

import (
	"fmt"
	"math"
)

// NotPositiveError reports a pivot that is zero, negative or NaN.
type NotPositiveError struct {
	// Index is the pivot's row, counted from 0.
	Index int
}

func (e NotPositiveError) Error() string {
	return fmt.Sprintf("dense: the matrix is not positive definite at row %d", e.Index+1)
}

// Cholesky overwrites A with L, where A = L Lᵀ. After a NotPositiveError the
// lower triangle holds neither.
func (w *Work) Cholesky(a Matrix) error {
	n := a.Rows
	a.require(n, n)
	for j := 0; j < n; {
		size := n - j
		if size > 2*block {
			size = block
		}
		corner := a.View(j, j, size, size)
		if good := w.factorInCache(&corner); good < size {
			return NotPositiveError{j + good}
		}
		if rest := n - j - size; rest > 0 {
			below := a.View(j+size, j, rest, size)
			w.SolveRows(corner, below)
			w.RankK(false, -1, below, 1, a.View(j+size, j+size, rest, rest))
		}
		j += size
	}
	return nil
}

// factorInCache factors A a panel of columns at a time, looking left, and
// returns the number of pivots that were positive.
func (w *Work) factorInCache(a *Matrix) int {
	n := a.Rows
	space := w.panels.take((padded(n) + 1) * width)
	reciprocals, panel := space[:width], space[width:]
	t := tile{panel: panel, aRow: a.Stride, aStep: 1, cStride: a.Stride, alpha: -1, beta: 1}
	for j := 0; j < n; j += width {
		size := min(width, n-j)
		if t.k = j; j > 0 {
			packTransposed(panel, a.from(j, 0), a.Stride, size, j, noDiagonal)
			for r := 0; r < size; r += lanes {
				t.a, t.c = a.from(j+r, 0), a.from(j+r, j)
				t.rows, t.cols, t.diagonal = min(lanes, size-r), min(r+lanes, size), r+1
				t.product()
			}
		}
		corner, triangle := a.from(j, j), panel[j*width:]
		packTransposed(triangle, corner, a.Stride, size, size, 1)
		if good := factor(triangle, reciprocals, corner, a.Stride, size); good < size {
			return j + good
		}
		for i := j + size; i < n; i += lanes {
			t.a, t.c, t.rows, t.cols = a.from(i, 0), a.from(i, j), min(lanes, n-i), size
			t.solveForward(triangle, reciprocals)
		}
	}
	return n
}

// Inverse overwrites L with the lower triangle of (L Lᵀ)⁻¹. It keeps scratch
// space the size of L in w.
func (w *Work) Inverse(l Matrix) {
	n := l.Rows
	l.require(n, n)
	x := Matrix{Rows: n, Cols: n, Stride: padded(n), Data: w.square.take(n * padded(n))}
	clear(x.Data)
	for i := range n {
		x.Data[i*(x.Stride+1)] = 1
	}
	// Row i of L⁻¹ is L⁻ᵀeᵢ.
	if w.worthThreads(n, n, n/6) && n > block {
		w.invertShared(l, x)
	} else {
		for i := 0; i < n; i += block {
			w.invertBand(l, x, i)
		}
	}
	w.LowerTMul(x, x, l)
}

func (w *Work) invertShared(l, x Matrix) {
	bands := ceilDiv(l.Rows, block)
	// The lowest band is the longest, so it starts first.
	w.share(bands, func(helper *Work, i int) { helper.invertBand(l, x, (bands-1-i)*block) })
}

// invertBand turns a block of rows of the identity, from row i, into those of L⁻¹.
func (w *Work) invertBand(l, x Matrix, i int) {
	end := min(i+block, l.Rows)
	w.solveBackward(l.View(0, 0, end, end), x.View(i, 0, end-i, end), i+1)
}

// LogDet returns log |L Lᵀ|.
func LogDet(l Matrix) float64 {
	l.require(l.Rows, l.Rows)
	// The diagonal is multiplied up for as long as that is safe.
	const small, large = 0x1p-500, 0x1p500
	sum, running := 0.0, 1.0
	for i := range l.Rows {
		d := l.Data[i*(l.Stride+1)]
		if !(small < d && d < large) {
			sum += math.Log(d)
			continue
		}
		if running *= d; running < small || running > large {
			sum += math.Log(running)
			running = 1
		}
	}
	return 2 * (sum + math.Log(running))
}
