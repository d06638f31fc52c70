package bessel

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
)

// Matern returns a function that sets dst[i] = M(x[i]), for 0 < ν ≤ MaxOrder, to
// a relative 1e-10 or better. The function is safe for concurrent calls,
// allocates nothing, and lets dst be x.
func Matern(order float64) func(dst, x []float64) {
	switch order {
	case 0.5:
		return func(dst, x []float64) { dense.Exp(dst, floats.ScaleTo(dst[:len(x)], -1, x)) }
	case 1.5:
		return cubic{}.timesExp
	case 2.5:
		return cubic{square: 1.0 / 3}.timesExp
	case 3.5:
		return cubic{square: 2.0 / 5, cube: 1.0 / 15}.timesExp
	}
	return (&table{order: order}).evaluate
}

// cubic is 1 + x + square x² + cube x³. At a half-integer order, M is a
// polynomial times e⁻ˣ.
type cubic struct{ square, cube float64 }

func (c cubic) timesExp(dst, x []float64) {
	var buffer [128]float64
	for len(x) > 0 {
		n := min(len(x), len(buffer))
		decay, out := buffer[:n], dst[:n]
		for i, value := range x[:n] { // gonum's routines would move the buffer to the heap
			decay[i] = -value
		}
		dense.Exp(decay, decay)
		for i, value := range x[:n] {
			if value > math.MaxFloat32 { // the polynomial could overflow
				value = 0
			}
			out[i] = decay[i] * (1 + value + value*value*(c.square+c.cube*value))
		}
		dst, x = dst[n:], x[n:]
	}
}
