// Package bessel evaluates the Matérn correlation
//
//	M(x) = 2^(1−ν)/Γ(ν) x^ν K_ν(x),
//
// where K is the modified Bessel function of the second kind. It works with
// log M, which stays in range where K overflows or underflows.
package bessel

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
)

// MaxOrder is the largest ν served.
const MaxOrder = 100

const (
	// Below 2^firstOctave, terms in x² are lost to rounding.
	firstOctave = -30
	tiny        = 1.0 / (1 << -firstOctave)
	// negligible is the log of the smallest term of the quadrature that counts.
	negligible = -40
	// maxNodes has room for the widest integrand, at x = tiny, which needs about 260.
	maxNodes = 288
)

// quadrature finds log M, to about 1e-13, at any x within a sixteenth of a centre.
//
// It applies the trapezoid rule, whose error falls exponentially with the
// number of nodes, to 2 K_ν(x) = ∫ exp(νt − x cosh t) dt over the whole line.
// At distance u from its peak, the exponent at the centre c has fallen by
// a(eᵘ − 1) + b(e⁻ᵘ − 1) − νu, where a + b = √(c² + ν²) and a − b = ν.
type quadrature struct {
	order, centre, curvature, constant float64

	count      int
	gain, loss [maxNodes]float64 // νu, and a(eᵘ − 1) + b(e⁻ᵘ − 1)
	terms      [maxNodes]float64
}

// place lays the nodes, for 0 < ν ≤ MaxOrder and a finite centre of at least tiny.
func (q *quadrature) place(order, centre float64) {
	q.order, q.centre, q.curvature = order, centre, math.Hypot(centre, order)
	a := (q.curvature + order) / 2
	b := centre / (4 * a) * centre
	step := min(0.2, 0.5/math.Sqrt(q.curvature))
	logGamma, _ := math.Lgamma(order)
	q.constant = math.Log(step) + order*math.Log(a) - logGamma
	q.count, q.gain[0], q.loss[0] = 1, 0, 0
	growth := math.Expm1(step)
	q.addFlank(a, b, order*step, growth)
	q.addFlank(b, a, -order*step, growth)
}

// addFlank adds the nodes on one side of the peak. From node to node, νu rises
// by slope and eᵘ by the factor 1 + growth.
func (q *quadrature) addFlank(a, b, slope, growth float64) {
	decline := -growth / (1 + growth)
	up, down := 0.0, 0.0 // eᵘ − 1 and e⁻ᵘ − 1
	for node, exponent := 1.0, 0.0; exponent > negligible; node++ {
		up += growth * (1 + up)
		down += decline * (1 + down)
		gain, loss := slope*node, a*up+b*down
		q.gain[q.count], q.loss[q.count], exponent = gain, loss, gain-loss
		q.count++
	}
}

func (q *quadrature) logMatern(x float64) float64 {
	ratio, terms := x/q.centre, q.terms[:q.count]
	floats.AddScaledTo(terms, q.gain[:q.count], -ratio, q.loss[:q.count])
	dense.Exp(terms, terms)
	return min(0, q.constant+math.Log(floats.Sum(terms))+q.order*math.Log(ratio)-q.curvature*ratio)
}

// logMaternNearZero uses M(x) = 1 − Γ(1−ν)/Γ(1+ν) (x/2)^(2ν) + O(x²). The
// second term is itself lost to rounding unless ν is well below 1.
func logMaternNearZero(order, x float64) float64 {
	if x == 0 || order > 0.9 {
		return 0
	}
	return math.Log(-math.Expm1(math.Log(math.Gamma(1-order)/math.Gamma(1+order)) + 2*order*math.Log(x/2)))
}
