package dense

import (
	"fmt"
	"math"
)

// Work holds packing buffers. It is not for concurrent use.
type Work struct {
	// Threads is the most goroutines that a call uses; zero means one.
	Threads int
}

// NotPositiveError reports a pivot that is not positive.
type NotPositiveError struct {
	// Index is the pivot's row, counted from 0.
	Index int
}

func (e NotPositiveError) Error() string {
	return fmt.Sprintf("dense: the matrix is not positive definite at row %d", e.Index+1)
}

// Cholesky overwrites A with L, where A = L Lᵀ.
func (w *Work) Cholesky(a Matrix) error {
	for i := range a.Rows {
		x := a.Row(i)
		Solve(a.View(0, 0, i, i), x[:i])
		d := x[i] - Dot(x[:i], x[:i])
		if !(d > 0) {
			return NotPositiveError{i}
		}
		x[i] = math.Sqrt(d)
	}
	return nil
}

func scale(beta float64, x []float64) {
	if beta == 0 {
		clear(x)
		return
	}
	for i := range x {
		x[i] *= beta
	}
}

func mulRow(transA, transB bool, alpha float64, a, b Matrix, beta float64, i int, c []float64) {
	scale(beta, c)
	k, rs, cs := a.Cols, a.Stride, 1
	if transA {
		k, rs, cs = a.Rows, 1, a.Stride
	}
	if transB && !transA {
		for j := range c {
			c[j] += alpha * Dot(a.Row(i), b.Row(j))
		}
		return
	}
	for p := range k {
		v := alpha * a.Data[i*rs+p*cs]
		if !transB {
			Axpy(v, b.Row(p)[:len(c)], c)
			continue
		}
		for j := range c {
			c[j] += v * b.At(j, p)
		}
	}
}

// Mul sets C = alpha op(A) op(B) + beta C.
func (w *Work) Mul(transA, transB bool, alpha float64, a, b Matrix, beta float64, c Matrix) {
	for i := range c.Rows {
		mulRow(transA, transB, alpha, a, b, beta, i, c.Row(i))
	}
}

// RankK sets the lower triangle of C to alpha A Aᵀ + beta C, with AᵀA if trans.
func (w *Work) RankK(trans bool, alpha float64, a Matrix, beta float64, c Matrix) {
	for i := range c.Rows {
		mulRow(trans, !trans, alpha, a, a, beta, i, c.Row(i)[:i+1])
	}
}

// SolveRows replaces each row x of B with L⁻¹x.
func (w *Work) SolveRows(l, b Matrix) {
	for i := range b.Rows {
		Solve(l, b.Row(i))
	}
}

// SolveRowsT replaces each row x of B with L⁻ᵀx.
func (w *Work) SolveRowsT(l, b Matrix) {
	for i := range b.Rows {
		SolveT(l, b.Row(i))
	}
}

// MulRows replaces each row x of B with Lx.
func (w *Work) MulRows(l, b Matrix) {
	for i := range b.Rows {
		MulLower(l, b.Row(i))
	}
}

// LowerTMul sets the lower triangle of C to that of LᵀB, reading only B's lower triangle.
func (w *Work) LowerTMul(l, b, c Matrix) {
	for i := range c.Rows {
		x := c.Row(i)[:i+1]
		clear(x)
		for p := i; p < l.Rows; p++ {
			Axpy(l.At(p, i), b.Row(p)[:i+1], x)
		}
	}
}

// Inverse overwrites L with the lower triangle of (L Lᵀ)⁻¹.
func (w *Work) Inverse(l Matrix) {
	n := l.Rows
	u := New(n, n)
	for i := range n {
		u.Set(i, i, 1)
		Solve(l.View(i, i, n-i, n-i), u.Row(i)[i:])
	}
	w.RankK(false, 1, u, 0, l)
}

// Packed is a copy of a triangular matrix laid out for SolveRowsPacked. Once
// packed, it is safe for concurrent solves, each with a Work of its own.
type Packed struct{ l Matrix }

// Pack copies L into p, reusing p's storage.
func (p *Packed) Pack(l Matrix) {
	p.l = New(l.Rows, l.Rows)
	for i := range l.Rows {
		copy(p.l.Row(i), l.Row(i)[:i+1])
	}
}

// SolveRowsPacked is SolveRows for an L that is already packed.
func (w *Work) SolveRowsPacked(l *Packed, b Matrix) { w.SolveRows(l.l, b) }

// Solve replaces x with L⁻¹x.
func Solve(l Matrix, x []float64) {
	for i := range l.Rows {
		r := l.Row(i)
		x[i] = (x[i] - Dot(r[:i], x[:i])) / r[i]
	}
}

// SolveT replaces x with L⁻ᵀx.
func SolveT(l Matrix, x []float64) {
	for i := l.Rows - 1; i >= 0; i-- {
		r := l.Row(i)
		x[i] /= r[i]
		Axpy(-x[i], r[:i], x[:i])
	}
}

// MulLower replaces x with Lx.
func MulLower(l Matrix, x []float64) {
	for i := l.Rows - 1; i >= 0; i-- {
		x[i] = Dot(l.Row(i)[:i+1], x[:i+1])
	}
}

// MulLowerT replaces x with Lᵀx.
func MulLowerT(l Matrix, x []float64) {
	for i := range l.Rows {
		r := l.Row(i)
		Axpy(x[i], r[:i], x[:i])
		x[i] *= r[i]
	}
}

// MulVec sets y = alpha op(A) x + beta y.
func MulVec(trans bool, alpha float64, a Matrix, x []float64, beta float64, y []float64) {
	scale(beta, y)
	for i := range a.Rows {
		if trans {
			Axpy(alpha*x[i], a.Row(i), y)
		} else {
			y[i] += alpha * Dot(a.Row(i), x)
		}
	}
}

// LogDet returns log |L Lᵀ|.
func LogDet(l Matrix) float64 {
	sum := 0.0
	for i := range l.Rows {
		sum += math.Log(l.At(i, i))
	}
	return 2 * sum
}

// Dot returns xᵀy. y may be longer than x.
func Dot(x, y []float64) float64 {
	sum := 0.0
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// Axpy adds alpha x to y. y may be longer than x.
func Axpy(alpha float64, x, y []float64) {
	for i, v := range x {
		y[i] += alpha * v
	}
}

// Exp sets dst[i] = exp(x[i]). dst may be x.
func Exp(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Exp(v)
	}
}

// Log sets dst[i] = log(x[i]). dst may be x.
func Log(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Log(v)
	}
}

// Sqrt sets dst[i] = √x[i]. dst may be x.
func Sqrt(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Sqrt(v)
	}
}
