package vecchia

import (
	"math"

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
	for place, row := range w.targets.Rows {
		sd := math.Sqrt(w.variances[place])
		for k := range noise.Row(row) {
			noise.Row(row)[k] *= sd
		}
	}
	w.propagate(noise, dense.Matrix{})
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
