package latent

import (
	"math"

	"github.com/geohier/geohier/internal/fault"
	"gonum.org/v1/gonum/floats"
)

// Laplace finds conditional modes, each from the last. It is not safe for concurrent use.
type Laplace struct {
	*State
	// Mode is the mode at the θ last given to LogMarginal.
	Mode *Point

	next *Point
	warm []float64 // η at the last mode found
}

// NewLaplace allocates a Laplace.
func (m *Model) NewLaplace() *Laplace {
	return &Laplace{State: m.NewState(), Mode: m.NewPoint(), next: m.NewPoint(), warm: append([]float64(nil), m.Start...)}
}

// LogMarginal returns the Laplace approximation to the log density of the data
// given θ. If there are coefficients they are integrated too, up to a constant.
func (l *Laplace) LogMarginal(theta []float64) (float64, error) {
	if err := l.SetParameters(theta); err != nil {
		return math.Inf(-1), err
	}
	value, err := l.climb(l.warm)
	if err != nil {
		value, err = l.climb(l.model.Start)
	}
	if err != nil {
		return math.Inf(-1), err
	}
	copy(l.warm, l.Mode.Predictor)
	return value - l.logDet/2, nil
}

// conditionAt factorises for the parabolas at η. Convex ones are flattened if
// they spoil the factor, as they may away from the mode, and convex then says so.
func (l *Laplace) conditionAt(eta []float64) error {
	if l.expand(eta, nil); l.convex {
		if l.expandExactly(eta); l.condition() == nil {
			l.convex = false
			return nil
		}
		l.expand(eta, nil)
	}
	return l.condition()
}

// climb runs Newton's method from the parabolas at η = start, and returns the
// joint log density at the mode.
func (l *Laplace) climb(start []float64) (float64, error) {
	clear(l.Mode.all)
	copy(l.Mode.Predictor, l.Offset)
	value, lastMove := l.logJoint(l.Mode), math.Inf(1)
	for iteration := range 200 {
		if err := l.conditionAt(start); err != nil {
			return 0, err
		}
		l.place(l.next, nil)
		move := floats.Distance(l.next.Predictor, start, math.Inf(1)) / l.model.Scale
		// The second test ends a climb that rounding has stalled.
		settled := move < 1e-7 || move < 1e-4 && move > lastMove/2 && !l.convex
		next, slack := l.logJoint(l.next), 1e-9*(1+math.Abs(value))
		for halvings := 0; !settled && !(next > value-slack) && halvings < 50; halvings++ {
			floats.Add(l.next.all, l.Mode.all)
			floats.Scale(0.5, l.next.all)
			next = l.logJoint(l.next)
		}
		if math.IsInf(next, -1) && iteration > 0 {
			break
		}
		l.Mode, l.next, value, lastMove = l.next, l.Mode, next, move
		if settled && !math.IsInf(value, -1) {
			return value, nil
		}
		start = l.Mode.Predictor
	}
	return 0, fault.Numerical("the effects have no finite mode; give the coefficients a proper prior")
}
