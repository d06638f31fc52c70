package kriging

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/regress"
)

// belief is what is known of the coefficients β before the records at hand.
type belief struct {
	// held values are not estimated again. Their covariance is rootᵀroot, and
	// root has no rows if they are certain.
	held []float64
	root dense.Matrix
	// prior serves if nothing is held. Its zero value is flat.
	prior regress.Prior
}

// trend is the regression of whitened records. For a target with design x and
// whitened covariances v, the kriging mean is xᵀβ + vᵀresidual, and the doubt
// about β adds |root x − basis v|² to the variance.
type trend struct {
	beta, residual []float64
	// root has rootᵀroot = Cov β, and basis is root times the whitened design's transpose.
	root, basis dense.Matrix
	// blind lists directions of β of which the records say nothing.
	blind [][]float64

	space []float64
}

// collinear is the share of a column's length below which it adds nothing to the earlier ones.
const collinear = 1e-10

// fit takes the whitened columns of the design as the rows of a matrix, and the
// whitened response as its last row.
func (t *trend) fit(whitened dense.Matrix, known *belief) {
	p, n := whitened.Rows-1, whitened.Cols
	// A row of work holds a column, the prior's pseudo-records, and the
	// combination of the original columns that it has become.
	work := shaped(&t.space, p+1, n+2*p)
	clear(work.Data)
	t.beta, t.residual, t.blind = work.Row(p)[n+p:], work.Row(p)[:n], t.blind[:0]
	t.root, t.basis = work.View(0, n+p, p, p), work.View(0, 0, p, n)
	copy(t.residual, whitened.Row(p))
	if known.held != nil {
		copy(t.beta, known.held)
		design := whitened.View(0, 0, p, n)
		dense.MulVec(true, -1, design, t.beta, 1, t.residual)
		t.root, t.basis = known.root, work.View(0, 0, known.root.Rows, n)
		for j := range t.root.Rows {
			dense.MulVec(true, 1, design, t.root.Row(j), 0, t.basis.Row(j))
		}
		return
	}
	for j := range p {
		copy(work.Row(j), whitened.Row(j))
		work.Set(j, n+p+j, 1)
		if root := known.prior.Root; root != nil {
			for k := range p {
				work.Set(j, n+k, root.At(k, j))
				work.Row(p)[n+k] += root.At(k, j) * known.prior.Mean[j]
			}
		}
	}
	t.orthonormalise(work, n+p)
	floats.Scale(-1, t.beta)
}

// orthonormalise runs Gram–Schmidt on the first length entries of the rows, and
// carries the rest along. The last row is left as a residual.
func (t *trend) orthonormalise(work dense.Matrix, length int) {
	for j := range work.Rows {
		row := work.Row(j)
		before := dense.Dot(row[:length], row)
		// The second pass removes what rounding left from the first.
		for range 2 {
			for k := range j {
				dense.Axpy(-dense.Dot(row[:length], work.Row(k)), work.Row(k), row)
			}
		}
		switch after := dense.Dot(row[:length], row); {
		case j == work.Rows-1:
		case after > collinear*collinear*before:
			floats.Scale(1/math.Sqrt(after), row)
		default:
			t.blind = append(t.blind, append([]float64(nil), row[length:]...))
			clear(row)
		}
	}
}

// determines reports whether the records fix the trend at a target with design x.
func (t *trend) determines(x []float64) bool {
	for _, direction := range t.blind {
		size := 0.0
		for j, d := range direction {
			size += math.Abs(d * x[j])
		}
		if math.Abs(dense.Dot(direction, x)) > 100*collinear*size {
			return false
		}
	}
	return true
}

// at returns a target's mean, and writes the vector whose square is the trend's part of its variance.
func (t *trend) at(x, v, spread []float64) (mean float64) {
	for j := range spread {
		spread[j] = dense.Dot(x, t.root.Row(j)) - dense.Dot(v, t.basis.Row(j))
	}
	return dense.Dot(x, t.beta) + dense.Dot(v, t.residual)
}
