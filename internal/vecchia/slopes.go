package vecchia

import (
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/lockstep"
)

// direction is the derivative of a covariance with respect to one coordinate.
// It is the sum of the parts that are set.
type direction struct {
	terms  []term
	nugget float64
	// whole is the function itself, less the directions listed in others, which
	// saves the differences for one of a kernel's variances.
	whole  bool
	others []int
}

// term is a multiple of a function.
type term struct {
	times    float64
	function covmat.Function
}

type slopeSpace struct {
	matrix, lower, moved []float64
}

// addSlopes differentiates a batch's terms. With A = L Lᵀ the covariance of a
// site and its neighbours, u its standardised weights and t = L⁻¹ A′ u, the log
// variance has slope t[last], the weights have slope −L⁻ᵀ t with t[last] halved,
// and the information between two directions is t·s − t[last] s[last]/2.
func (w *whitener) addSlopes(total totals, directions []direction, offset int) {
	length, last := len(w.weights), w.size-1
	w.moved = resized(w.moved, len(directions)*length)
	w.lower = resized(w.lower, length)
	moved := func(j int) []float64 { return w.moved[j*length:][:length] }
	for j, d := range directions {
		w.multiply(moved(j), d)
	}
	for j, d := range directions {
		for _, other := range d.others {
			dense.Axpy(-1, moved(other), moved(j))
		}
	}
	information := total.information()
	for j := range directions {
		t := moved(j)
		w.factor.Solve(t)
		logDet, _ := total.part(1 + j)
		own := lockstep.At(t, last)
		for _, slope := range own[:w.used] {
			*logDet += slope
		}
		for l := range j + 1 {
			lockstep.Dot(&w.product, t, moved(l))
			sum := information.At(j, l)
			for lane, other := range lockstep.At(moved(l), last)[:w.used] {
				sum += w.product[lane] - own[lane]*other/2
			}
			information.Set(j, l, sum)
			information.Set(l, j, sum)
		}
		clear(w.lower)
		dense.Axpy(-1, t, w.lower)
		for lane := range lanes {
			w.lower[last*lanes+lane] /= 2
		}
		w.factor.SolveT(w.lower)
		w.apply(w.lower, (1+j)*total.columns, offset)
	}
}

// multiply sets dst to A′ u, but for the directions that d leaves to be subtracted.
func (w *whitener) multiply(dst []float64, d direction) {
	clear(dst)
	for _, t := range d.terms {
		w.matrix = resized(w.matrix, len(w.factor.Triangle))
		w.fill(w.matrix, t.function)
		lockstep.MulSymmetric(w.lower, w.matrix, w.weights)
		dense.Axpy(t.times, w.lower, dst)
	}
	dense.Axpy(d.nugget, w.weights, dst)
	last := w.size - 1
	if d.whole {
		// A u is zero but for the standard deviation in its last element.
		for k, noise := range w.noise {
			dst[k] -= noise * w.weights[k]
		}
		for lane, reciprocal := range lockstep.At(w.factor.Reciprocals, last)[:w.used] {
			dst[last*lanes+lane] += 1 / reciprocal
		}
	}
	for lane, members := range &w.members {
		for i := len(members); i < last; i++ {
			dst[i*lanes+lane] = 0
		}
	}
}
