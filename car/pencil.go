package car

import (
	"fmt"
	"slices"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/sparse"
)

// mostEntries keeps a pencil within 2 GB.
const mostEntries = 50_000_000

// pencil is a sparse symmetric matrix that is a polynomial in λ. Its entries are
// the diagonal, and then each pair of areas once.
type pencil struct {
	size                        int
	rows, cols                  []int
	constant, linear, quadratic []float64
}

// diagonalPencil has room for that many more entries.
func diagonalPencil(diagonal []float64, room int) *pencil {
	n := len(diagonal)
	p := &pencil{n, make([]int, 0, n+room), make([]int, 0, n+room), make([]float64, 0, n+room), make([]float64, 0, n+room), make([]float64, 0, n+room)}
	for i, d := range diagonal {
		p.add(i, i, d, 0, 0)
	}
	return p
}

func (p *pencil) add(i, j int, constant, linear, quadratic float64) {
	p.rows, p.cols = append(p.rows, i), append(p.cols, j)
	p.constant, p.linear, p.quadratic = append(p.constant, constant), append(p.linear, linear), append(p.quadratic, quadratic)
}

// conditionalPencil is P(I − λW), the precision of a CAR. The diagonal P must make it symmetric.
func conditionalPencil(w *matrix, precision []float64) *pencil {
	p := diagonalPencil(precision, len(w.index)/2)
	w.DoNonZero(func(i, j int, v float64) {
		if j < i {
			p.add(i, j, 0, -precision[i]*v, 0)
		}
	})
	return p
}

// simultaneousPencil is (I − λW)ᵀP(I − λW), the precision of a SAR.
func simultaneousPencil(w *matrix, precision []float64) (*pencil, error) {
	tooLarge := fault.TooLarge("car: a SAR links all the neighbours of each area, and here that makes over %d pairs; use fewer neighbours", mostEntries)
	for i := range precision {
		if count := float64(w.start[i+1] - w.start[i]); count*count/2 > mostEntries {
			return nil, tooLarge
		}
	}
	p, incoming := diagonalPencil(precision, 2*len(w.index)), w.transposed()
	latest := make([]int, p.size) // entry in each column
	slot := func(i, j int) int {
		if i == j {
			return i
		}
		if e := latest[j]; p.rows[e] != i || p.cols[e] != j {
			latest[j] = len(p.rows)
			p.add(i, j, 0, 0, 0)
		}
		return latest[j]
	}
	// addRow adds the multiple of row k of W to row i of a term, up to the diagonal.
	addRow := func(term *[]float64, i, k int, multiple float64) {
		index, value := w.row(k)
		for at := 0; at < len(index) && index[at] <= i; at++ {
			e := slot(i, index[at])
			(*term)[e] += multiple * value[at]
		}
	}
	for i := range p.size {
		addRow(&p.linear, i, i, -precision[i])
		index, value := incoming.row(i)
		for at, k := range index {
			if k < i {
				e := slot(i, k)
				p.linear[e] -= precision[k] * value[at]
			}
			addRow(&p.quadratic, i, k, precision[k]*value[at])
		}
		if len(p.rows) > mostEntries {
			return nil, tooLarge
		}
	}
	return p, nil
}

// fill writes the entries at lambda, times scale.
func (p *pencil) fill(values []float64, lambda, scale float64) {
	for e := range values {
		values[e] = scale * (p.constant[e] + lambda*(p.linear[e]+lambda*p.quadratic[e]))
	}
}

// selected returns the rows and columns of the given areas, which ascend.
func (p *pencil) selected(areas []int) *pencil {
	place, part := placesOf(areas, p.size), &pencil{size: len(areas)}
	for e, row := range p.rows {
		if i, j := place[row], place[p.cols[e]]; i >= 0 && j >= 0 {
			part.add(i, j, p.constant[e], p.linear[e], p.quadratic[e])
		}
	}
	return part
}

// analysis is a pencil with the structure of its Cholesky factor. Goroutines may share it.
type analysis struct {
	*pencil
	symbolic *sparse.Symbolic
}

func (p *pencil) analyse() (*analysis, error) {
	symbolic, err := sparse.AnalyseBriefly(p.size, p.rows, p.cols)
	if err != nil {
		return nil, fmt.Errorf("car: %w", err)
	}
	return &analysis{p, symbolic}, nil
}

// pencilFactor is the factor of a pencil at one λ. It serves one goroutine.
type pencilFactor struct {
	*analysis
	*sparse.Factor
	values []float64
}

func (a *analysis) newFactor() *pencilFactor {
	return &pencilFactor{a, a.symbolic.NewFactor(), slices.Clone(a.constant)}
}

// moveTo factorises at lambda, and reports whether the matrix is positive definite there.
func (f *pencilFactor) moveTo(lambda float64) bool {
	f.fill(f.values, lambda, 1)
	return f.Factorise(f.values) == nil
}
