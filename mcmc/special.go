package mcmc

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}

func logBeta(a, b float64) float64 { return logGamma(a) + logGamma(b) - logGamma(a+b) }

// timesLog is a log x, with 0 log 0 = 0.
func timesLog(a, x float64) float64 {
	if a == 0 {
		return 0
	}
	return a * math.Log(x)
}

// gammaQuantile returns the point of Gamma(shape, 1) with mass p below and q
// above. It works from the smaller of the two, which carries all its digits.
func gammaQuantile(shape, p, q float64) float64 {
	switch {
	case !(p >= 0 && q >= 0 && shape > 0 && isFinite(shape)):
		return math.NaN()
	case p == 0:
		return 0
	case q == 0:
		return math.Inf(1)
	}
	// Near zero, p = x^shape / Γ(shape+1) × (1 + O(x)).
	if logX := (math.Log(p) + logGamma(shape+1)) / shape; logX < -40 {
		return math.Exp(logX)
	}
	constant := logGamma(shape)
	return math.Exp(solveTail(p, q, math.Log(shape), func(t float64, lower bool) (mass, logDensity float64) {
		x := math.Exp(t)
		if lower {
			return mathext.GammaIncReg(shape, x), shape*t - x - constant
		}
		return mathext.GammaIncRegComp(shape, x), shape*t - x - constant
	}))
}

// betaQuantile returns the point of Beta(a, b) with mass p below and q above.
func betaQuantile(a, b, p, q float64) float64 {
	switch {
	case !(p >= 0 && q >= 0 && a > 0 && b > 0 && isFinite(a+b)):
		return math.NaN()
	case p == 0:
		return 0
	case q == 0:
		return 1
	}
	constant := logBeta(a, b)
	// Near zero, p = x^a / (a B(a, b)) × (1 + O(bx)).
	if logX := (math.Log(p) + math.Log(a) + constant) / a; logX+math.Log1p(b) < -40 {
		return math.Exp(logX)
	}
	logit := solveTail(p, q, math.Log(a/b), func(t float64, lower bool) (mass, logDensity float64) {
		x, rest := 1/(1+math.Exp(-t)), 1/(1+math.Exp(t))
		logDensity = a*math.Log(x) + b*math.Log(rest) - constant
		switch {
		case lower && rest > 1e-6:
			return mathext.RegIncBeta(a, b, x), logDensity
		case lower:
			return 1 - mathext.RegIncBeta(b, a, rest), logDensity
		case x > 1e-6:
			return mathext.RegIncBeta(b, a, rest), logDensity
		}
		return 1 - mathext.RegIncBeta(a, b, x), logDensity
	})
	return 1 / (1 + math.Exp(-logit))
}

// solveTail finds the t with mass p below and q above, by Newton's method on the
// log of the smaller tail, safeguarded by bisection.
func solveTail(p, q, t float64, tail func(t float64, lower bool) (mass, logDensity float64)) float64 {
	lower, target := p <= q, math.Log(min(p, q))
	low, high := -700.0, 700.0
	lastStep := high - low
	for range 200 {
		mass, logDensity := tail(t, lower)
		excess := math.Log(mass) - target
		if !lower {
			excess = -excess
		}
		if excess > 0 {
			high = t
		} else {
			low = t
		}
		step := -excess * math.Exp(math.Log(mass)-logDensity)
		if math.Abs(step) < 1e-13 {
			return t + step
		}
		if !(t+step > low && t+step < high && math.Abs(step) < 0.75*lastStep) {
			step = (low+high)/2 - t
		}
		t, lastStep = t+step, math.Abs(step)
		if lastStep < 1e-15 {
			break
		}
	}
	return t
}
