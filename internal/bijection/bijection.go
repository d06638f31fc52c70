// Package bijection maps bounded parameters to the whole real line and back.
package bijection

import "math"

// Interval is an open interval, either end of which may be infinite. A
// half-line is freed by a logarithm and a finite interval by a logit.
type Interval struct{ Lower, Upper float64 }

// Contains reports whether x is strictly inside.
func (b Interval) Contains(x float64) bool { return b.Lower < x && x < b.Upper }

// Constrain maps u into the interval, and returns log |dx/du| too. Far out, x
// rounds to an end: callers that need an interior value check Contains.
func (b Interval) Constrain(u float64) (x, logJacobian float64) {
	noLower, noUpper := math.IsInf(b.Lower, -1), math.IsInf(b.Upper, 1)
	switch {
	case noLower && noUpper:
		return u, 0
	case noUpper:
		return b.Lower + math.Exp(u), u
	case noLower:
		return b.Upper - math.Exp(-u), -u
	}
	width, e := b.Upper-b.Lower, math.Exp(-math.Abs(u))
	logJacobian = math.Log(width) - math.Abs(u) - 2*math.Log1p(e)
	if u < 0 {
		return b.Lower + width*e/(1+e), logJacobian
	}
	return b.Upper - width*e/(1+e), logJacobian
}

// Slopes returns dx/du and the derivative of log |dx/du|, for gradients.
func (b Interval) Slopes(u float64) (slope, logJacobianSlope float64) {
	_, logJacobian := b.Constrain(u)
	noLower, noUpper := math.IsInf(b.Lower, -1), math.IsInf(b.Upper, 1)
	switch {
	case noLower && noUpper:
	case noUpper:
		logJacobianSlope = 1
	case noLower:
		logJacobianSlope = -1
	default:
		logJacobianSlope = -math.Tanh(u / 2)
	}
	return math.Exp(logJacobian), logJacobianSlope
}

// Free is the inverse of Constrain.
func (b Interval) Free(x float64) float64 {
	u := 0.0
	noLower, noUpper := math.IsInf(b.Lower, -1), math.IsInf(b.Upper, 1)
	if noLower && noUpper {
		return x
	}
	if !noLower {
		u += math.Log(x - b.Lower)
	}
	if !noUpper {
		u -= math.Log(b.Upper - x)
	}
	return u
}
