package sparse

import (
	"fmt"
	"math"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
)

// NotPositiveError reports a pivot that is not positive and finite.
type NotPositiveError struct {
	// Index is the pivot's row in the original order, counted from 0.
	Index int
}

func (e NotPositiveError) Error() string {
	return fmt.Sprintf("sparse: the matrix is not positive definite at row %d", e.Index+1)
}

// Unwrap gives the error its kind.
func (NotPositiveError) Unwrap() error { return fault.ErrNumerical }

// Factor holds L. All its methods use its workspace, so it serves one goroutine
// at a time. They describe the last call of Factorise, which must have
// succeeded. A vector of the wrong length is a bug in the caller, and panics.
type Factor struct {
	s          *Symbolic
	l          []float64
	reciprocal []float64 // of the diagonal of L
	permuted   []float64
	scratch    []float64 // holds the square under any wide supernode
	work       dense.Work
	inverse    selectedInverse
}

// NewFactor returns a factor that is ready for Factorise.
func (s *Symbolic) NewFactor() *Factor {
	below := 0
	for k := range s.batches {
		if b := &s.batches[k]; b.kind == wide {
			below = max(below, b.below)
		}
	}
	n := len(s.order)
	return &Factor{
		s: s, l: make([]float64, s.stored), reciprocal: make([]float64, n),
		permuted: make([]float64, n), scratch: make([]float64, below*below),
	}
}

// Factorise computes L for the matrix with values[e] at (rows[e], cols[e]).
// After a [NotPositiveError] it may be called again with other values.
func (f *Factor) Factorise(values []float64) error {
	s, l := f.s, f.l
	if len(values) != len(s.slot) {
		return fault.Input("sparse: %d values for %d entries; give one per entry", len(values), len(s.slot))
	}
	f.inverse.current = false
	clear(l)
	for e, at := range s.slot {
		l[at] += values[e]
	}
	for k := range s.batches {
		b := &s.batches[k]
		switch b.kind {
		case single:
			f.factoriseSingles(b)
		case quad:
			f.factoriseQuads(b)
		case wide:
			f.factoriseWide(b)
		}
		// A pivot that is negative, zero or infinite leaves NaN, infinity or zero.
		for j, d := range f.reciprocal[b.first:b.end] {
			if math.Float64bits(d)-1 >= math.Float64bits(math.MaxFloat64) {
				return NotPositiveError{s.order[b.first+j]}
			}
		}
	}
	return nil
}

// LogDet returns log |A|.
func (f *Factor) LogDet() float64 {
	const tiny, huge = 1e-150, 1e150
	product, exponent := 1.0, 0
	for rest := f.reciprocal; len(rest) > 0; {
		if len(rest) >= 4 {
			if next := product * ((rest[0] * rest[1]) * (rest[2] * rest[3])); next > tiny && next < huge {
				product, rest = next, rest[4:]
				continue
			}
		}
		// Near the end of the range, move the product's exponent aside.
		a, i := math.Frexp(product)
		b, j := math.Frexp(rest[0])
		product, exponent, rest = a*b, exponent+i+j, rest[1:]
	}
	return -2 * (math.Log(product) + float64(exponent)*math.Ln2)
}

func checkLength(x []float64, want int) {
	if len(x) != want {
		panic(fmt.Sprintf("sparse: vector of length %d, want %d", len(x), want))
	}
}

// SolveL replaces x, in pivot order, by L⁻¹x.
func (f *Factor) SolveL(x []float64) {
	checkLength(x, len(f.reciprocal))
	batches := f.s.batches
	for k := range batches {
		switch b := &batches[k]; b.kind {
		case single:
			f.forwardSingles(b, x)
		case quad:
			forwardQuads(b, f.l, x)
		case wide:
			f.forwardWide(b, x)
		}
	}
}

// SolveLT replaces x, in pivot order, by L⁻ᵀx.
func (f *Factor) SolveLT(x []float64) {
	checkLength(x, len(f.reciprocal))
	batches := f.s.batches
	for k := len(batches) - 1; k >= 0; k-- {
		switch b := &batches[k]; b.kind {
		case single:
			f.backwardSingles(b, x)
		case quad:
			backwardQuads(b, f.l, x)
		case wide:
			f.backwardWide(b, x)
		}
	}
}

// Solve replaces x, in the original order, by A⁻¹x.
func (f *Factor) Solve(x []float64) {
	checkLength(x, len(f.permuted))
	for k, i := range f.s.order {
		f.permuted[k] = x[i]
	}
	f.SolveL(f.permuted)
	f.SolveLT(f.permuted)
	for k, i := range f.s.order {
		x[i] = f.permuted[k]
	}
}
