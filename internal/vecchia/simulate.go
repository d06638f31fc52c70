package vecchia

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
)

// Means sets each column of dst, which has a row for each target, to the
// prediction from that column of values, which has a row for each observed site.
func (w *Weights) Means(dst, values dense.Matrix) {
	for row := range dst.Rows {
		clear(dst.Row(row))
	}
	w.propagate(dst, values)
}

// Deviate turns each column of noise, which is standard normal and has a row for
// each target, into a draw of the targets less their means.
func (w *Weights) Deviate(noise dense.Matrix) {
	w.scale(noise)
	w.propagate(noise, dense.Matrix{})
}

// Unmix is the transpose of Deviate. It turns each column of weights on the
// targets into weights on independent standard normals, whose cross-products are
// the covariances of the weighted sums.
func (w *Weights) Unmix(sums dense.Matrix) {
	observed := w.observed.Len()
	for _, place := range slices.Backward(w.targets.ranked) {
		own, weights := sums.Row(w.targets.Rows[place]), w.weights[int(place)*w.neighbours.width:]
		for k, member := range w.neighbours.of(int(place)) {
			if int(member) >= observed {
				dense.Axpy(weights[k], own, sums.Row(w.targets.Rows[int(member)-observed]))
			}
		}
	}
	w.scale(sums)
}

// scale multiplies each target's row by its standard deviation given its neighbours.
func (w *Weights) scale(m dense.Matrix) {
	for place, row := range w.targets.Rows {
		floats.Scale(math.Sqrt(w.variances[place]), m.Row(row))
	}
}

// propagate adds to each target in turn the weighted sum of its neighbours.
// Observed sites count as zero if there are no values.
func (w *Weights) propagate(targets, values dense.Matrix) {
	observed := w.observed.Len()
	for step := range w.targets.Rows {
		place := step
		if w.targets.ranked != nil {
			place = int(w.targets.ranked[step])
		}
		own, weights := targets.Row(w.targets.Rows[place]), w.weights[place*w.neighbours.width:]
		for k, member := range w.neighbours.of(place) {
			if int(member) >= observed {
				dense.Axpy(weights[k], targets.Row(w.targets.Rows[int(member)-observed]), own)
			} else if values.Rows > 0 {
				dense.Axpy(weights[k], values.Row(w.observed.Rows[member]), own)
			}
		}
	}
}
