package bijection

import (
	"math"
	"testing"
)

func TestInverseAndSlopes(t *testing.T) {
	inf := math.Inf(1)
	for _, b := range []Interval{{-inf, inf}, {2, inf}, {-inf, 3}, {-1, 4}} {
		for _, u := range []float64{-5, -0.3, 0, 2} {
			const h = 1e-5
			x, _ := b.Constrain(u)
			up, jacobianUp := b.Constrain(u + h)
			down, jacobianDown := b.Constrain(u - h)
			slope, jacobianSlope := b.Slopes(u)
			if !b.Contains(x) || math.Abs(b.Free(x)-u) > 1e-12 {
				t.Errorf("%v: %g maps to %g and back to %g", b, u, x, b.Free(x))
			}
			if math.Abs((up-down)/(2*h)-slope) > 1e-7 || math.Abs((jacobianUp-jacobianDown)/(2*h)-jacobianSlope) > 1e-7 {
				t.Errorf("%v at %g: slopes %g and %g differ from differences", b, u, slope, jacobianSlope)
			}
		}
	}
}
