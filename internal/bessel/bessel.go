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
	negligible = -38
)

// LogMatern returns log M(x) for 0 < ν ≤ MaxOrder and finite x ≥ 0, to about 1e-13.
//
// It applies the trapezoid rule, whose error falls exponentially with the
// number of nodes, to 2 K_ν(x) = ∫ exp(νt − x cosh t) dt over the whole line.
// At distance u from its peak, the exponent has fallen by
// a(eᵘ − 1) + b(e⁻ᵘ − 1) − νu, where a + b = √(x² + ν²) and a − b = ν.
func LogMatern(order, x float64) float64 {
	if x < tiny {
		return logMaternNearZero(order, x)
	}
	curvature := math.Hypot(x, order)
	a := (curvature + order) / 2
	b := x / (4 * a) * x
	step := min(0.2, 0.5/math.Sqrt(curvature))
	growth := math.Expm1(step)
	sum := 1 + flank(a, b, order*step, growth) + flank(b, a, -order*step, growth)
	logGamma, _ := math.Lgamma(order)
	return min(0, math.Log(step*sum)+order*math.Log(a)-curvature-logGamma)
}

// flank sums the integrand over the nodes on one side of the peak. From node to
// node, νu rises by slope and eᵘ by the factor 1 + growth.
func flank(a, b, slope, growth float64) float64 {
	var terms [64]float64
	decline := -growth / (1 + growth)
	sum, up, down := 0.0, 0.0, 0.0 // up is eᵘ − 1, and down is e⁻ᵘ − 1
	for node := 1.0; ; {
		n, exponent := 0, 0.0
		for ; n < len(terms) && exponent > negligible; n++ {
			up += growth * (1 + up)
			down += decline * (1 + down)
			exponent = slope*node - a*up - b*down
			terms[n] = exponent
			node++
		}
		dense.Exp(terms[:n], terms[:n])
		sum += floats.Sum(terms[:n])
		if !(exponent > negligible) {
			return sum
		}
	}
}

// logMaternNearZero uses M(x) = 1 − Γ(1−ν)/Γ(1+ν) (x/2)^(2ν) + O(x²). The
// second term is itself lost to rounding unless ν is well below 1.
func logMaternNearZero(order, x float64) float64 {
	if x == 0 || order > 0.9 {
		return 0
	}
	return math.Log(-math.Expm1(math.Log(math.Gamma(1-order)/math.Gamma(1+order)) + 2*order*math.Log(x/2)))
}
