package sparse

import (
	"fmt"
	"math"

	"github.com/geohier/geohier/internal/fault"
)

// NotPositiveError reports a pivot that is not positive and finite.
type NotPositiveError struct {
	Index int // in the original order, from 0
}

func (e NotPositiveError) Error() string {
	return fmt.Sprintf("sparse: the matrix is not positive definite at row %d", e.Index+1)
}

// Unwrap gives the error its kind.
func (NotPositiveError) Unwrap() error { return fault.ErrNumerical }

// Factor holds L. It is for one goroutine at a time.
type Factor struct {
	s          *Symbolic
	l, work    []float64
	head, link []int32
	next       []int
}

// NewFactor returns a factor that is ready for Factorise.
func (s *Symbolic) NewFactor() *Factor {
	n := len(s.order)
	return &Factor{s, make([]float64, len(s.rows)), make([]float64, n), make([]int32, n), make([]int32, n), make([]int, n)}
}

// Factorise computes L for the matrix with values[e] at (rows[e], cols[e]).
func (f *Factor) Factorise(values []float64) error {
	s, l, w := f.s, f.l, f.work
	if len(values) != len(s.slot) {
		return fault.Input("sparse: %d values for %d entries", len(values), len(s.slot))
	}
	clear(l)
	for e, at := range s.slot {
		l[at] += values[e]
	}
	for j := range f.head {
		f.head[j] = none
	}
	enlist := func(k int32, at int) {
		if f.next[k] = at; at < s.start[k+1] {
			f.link[k], f.head[s.rows[at]] = f.head[s.rows[at]], k
		}
	}
	for j := range w {
		for p := s.start[j]; p < s.start[j+1]; p++ {
			w[s.rows[p]] = l[p]
		}
		for k := f.head[j]; k != none; {
			after, at := f.link[k], f.next[k]
			column := l[at:s.start[k+1]]
			for p, i := range s.rows[at:s.start[k+1]] {
				w[i] -= column[0] * column[p]
			}
			enlist(k, at+1)
			k = after
		}
		if !(w[j] > 0 && w[j] <= math.MaxFloat64) {
			return NotPositiveError{s.order[j]}
		}
		scale := 1 / math.Sqrt(w[j])
		for p := s.start[j]; p < s.start[j+1]; p++ {
			l[p] = w[s.rows[p]] * scale
		}
		enlist(int32(j), s.start[j]+1)
	}
	return nil
}

// LogDet returns log |A|.
func (f *Factor) LogDet() float64 {
	total := 0.0
	for j := range f.work {
		total += math.Log(f.l[f.s.start[j]])
	}
	return 2 * total
}

// SolveL replaces x, in pivot order, by L⁻¹x.
func (f *Factor) SolveL(x []float64) {
	s := f.s
	for j := range s.order {
		x[j] /= f.l[s.start[j]]
		for p := s.start[j] + 1; p < s.start[j+1]; p++ {
			x[s.rows[p]] -= f.l[p] * x[j]
		}
	}
}

// SolveLT replaces x, in pivot order, by L⁻ᵀx.
func (f *Factor) SolveLT(x []float64) {
	s := f.s
	for j := len(s.order) - 1; j >= 0; j-- {
		sum := x[j]
		for p := s.start[j] + 1; p < s.start[j+1]; p++ {
			sum -= f.l[p] * x[s.rows[p]]
		}
		x[j] = sum / f.l[s.start[j]]
	}
}

// Solve replaces x, in the original order, by A⁻¹x.
func (f *Factor) Solve(x []float64) {
	for k, i := range f.s.order {
		f.work[k] = x[i]
	}
	f.SolveL(f.work)
	f.SolveLT(f.work)
	for k, i := range f.s.order {
		x[i] = f.work[k]
	}
}

func (f *Factor) inverse() []float64 {
	s, z := f.s, make([]float64, len(f.l))
	for j := len(s.order) - 1; j >= 0; j-- {
		lo, hi := s.start[j], s.start[j+1]
		for p := lo + 1; p < hi; p++ {
			at := s.start[s.rows[p]]
			z[p] -= z[at] * f.l[p]
			for q := p + 1; q < hi; q++ {
				for s.rows[at] != s.rows[q] {
					at++
				}
				z[p] -= z[at] * f.l[q]
				z[q] -= z[at] * f.l[p]
			}
		}
		sum := 1 / f.l[lo]
		for p := lo + 1; p < hi; p++ {
			z[p] /= f.l[lo]
			sum -= z[p] * f.l[p]
		}
		z[lo] = sum / f.l[lo]
	}
	return z
}

// InverseDiagonal sets dst to the diagonal of A⁻¹, in the original order.
func (f *Factor) InverseDiagonal(dst []float64) {
	z := f.inverse()
	for k, i := range f.s.order {
		dst[i] = z[f.s.start[k]]
	}
}

// InverseAt sets dst[e] to the entry of A⁻¹ at (rows[e], cols[e]).
func (f *Factor) InverseAt(dst []float64) {
	z := f.inverse()
	for e, at := range f.s.slot {
		dst[e] = z[at]
	}
}
