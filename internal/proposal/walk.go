package proposal

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// Walk is a symmetric Gaussian random walk. While Learn is called it adapts
// its shape to the chain, in windows that double, and its size to the
// acceptance rate. Once Learn is no longer called it is fixed.
type Walk struct {
	shape     ellipse
	logScale  float64
	window    *moments
	windowEnd float64
	steps     float64 // since the shape last changed
}

// NewWalk returns a walk for a target of about the given covariance. If that is
// nil or not positive definite, the identity stands in.
func NewWalk(dim int, covariance *mat.SymDense) *Walk {
	w := &Walk{shape: unitEllipse(dim), window: newMoments(dim), windowEnd: float64(20 + 10*dim)}
	if covariance != nil {
		if shape, ok := newEllipse(covariance); ok {
			w.shape = shape
		}
	}
	return w
}

// Propose writes a step from current to dst. The two must not overlap.
func (w *Walk) Propose(rng *rand.Rand, current, dst []float64) {
	w.shape.draw(rng, current, 2.38/math.Sqrt(float64(len(dst)))*math.Exp(w.logScale), dst)
}

// Learn takes the chain's state after a step, and that step's acceptance probability.
func (w *Walk) Learn(x []float64, acceptance float64) {
	if math.IsNaN(acceptance) {
		acceptance = 0
	}
	dim := float64(len(x))
	target := 0.234 + 0.206/dim // the optimal rates for Gaussian targets
	w.steps++
	w.logScale += (min(acceptance, 1) - target) * 3 / math.Pow(w.steps+4, 0.6)
	w.window.add(x, 1)
	if w.window.weight < w.windowEnd {
		return
	}
	if shape, ok := w.window.shrunk(w.shape, math.Exp(2*w.logScale), 5+2*dim); ok {
		// Keep the step's volume: the acceptance rate chose it.
		w.logScale += (w.shape.halfLogDet - shape.halfLogDet) / dim
		w.shape, w.steps = shape, w.windowEnd/4
	}
	w.window, w.windowEnd = newMoments(len(x)), 2*w.windowEnd
}
