package mcmc

import (
	"fmt"
	"math"
)

// Gamma has density proportional to x^(Shape−1) exp(−Rate x), and mean Shape/Rate.
type Gamma struct{ Shape, Rate float64 }

// LogDensity implements [Prior].
func (g Gamma) LogDensity(x float64) float64 {
	if x < 0 || math.IsInf(x, 1) {
		return math.Inf(-1)
	}
	return g.Shape*math.Log(g.Rate) - logGamma(g.Shape) + timesLog(g.Shape-1, x) - g.Rate*x
}

// Quantile implements [Prior].
func (g Gamma) Quantile(p float64) float64 { return gammaQuantile(g.Shape, p, 1-p) / g.Rate }

func (g Gamma) upperQuantile(q float64) float64 { return gammaQuantile(g.Shape, 1-q, q) / g.Rate }

// Validate requires a positive shape and rate.
func (g Gamma) Validate() error {
	return firstError(requirePositive(g, "Shape", g.Shape), requirePositive(g, "Rate", g.Rate))
}

func (g Gamma) String() string { return fmt.Sprintf("Gamma(shape %.4g, rate %.4g)", g.Shape, g.Rate) }

// InverseGamma has density proportional to x^(−Shape−1) exp(−Scale/x): its
// reciprocal is Gamma{Shape, Scale}.
type InverseGamma struct{ Shape, Scale float64 }

// LogDensity implements [Prior].
func (g InverseGamma) LogDensity(x float64) float64 {
	if x <= 0 {
		return math.Inf(-1)
	}
	return g.Shape*math.Log(g.Scale) - logGamma(g.Shape) - (g.Shape+1)*math.Log(x) - g.Scale/x
}

// Quantile implements [Prior].
func (g InverseGamma) Quantile(p float64) float64 { return g.Scale / gammaQuantile(g.Shape, 1-p, p) }

func (g InverseGamma) upperQuantile(q float64) float64 {
	return g.Scale / gammaQuantile(g.Shape, q, 1-q)
}

// Validate requires a positive shape and scale.
func (g InverseGamma) Validate() error {
	return firstError(requirePositive(g, "Shape", g.Shape), requirePositive(g, "Scale", g.Scale))
}

func (g InverseGamma) String() string {
	return fmt.Sprintf("InverseGamma(shape %.4g, scale %.4g)", g.Shape, g.Scale)
}

// Exponential has density Rate exp(−Rate x).
type Exponential struct{ Rate float64 }

// LogDensity implements [Prior].
func (e Exponential) LogDensity(x float64) float64 {
	if x < 0 {
		return math.Inf(-1)
	}
	return math.Log(e.Rate) - e.Rate*x
}

// Quantile implements [Prior].
func (e Exponential) Quantile(p float64) float64 {
	if !isProbability(p) {
		return math.NaN()
	}
	return -math.Log1p(-p) / e.Rate
}

func (e Exponential) upperQuantile(q float64) float64 { return math.Abs(math.Log(q)) / e.Rate }

// Validate requires a positive rate.
func (e Exponential) Validate() error { return requirePositive(e, "Rate", e.Rate) }

func (e Exponential) String() string { return fmt.Sprintf("Exponential(rate %.4g)", e.Rate) }

// LogNormal is the distribution whose logarithm is Normal{MeanLog, SDLog}.
type LogNormal struct{ MeanLog, SDLog float64 }

// LogDensity implements [Prior].
func (l LogNormal) LogDensity(x float64) float64 {
	if x <= 0 {
		return math.Inf(-1)
	}
	logX := math.Log(x)
	return Normal{l.MeanLog, l.SDLog}.LogDensity(logX) - logX
}

// Quantile implements [Prior].
func (l LogNormal) Quantile(p float64) float64 {
	return math.Exp(l.MeanLog + l.SDLog*normalQuantile(p))
}

func (l LogNormal) upperQuantile(q float64) float64 {
	return math.Exp(l.MeanLog - l.SDLog*normalQuantile(q))
}

// Validate requires a finite MeanLog and a positive SDLog.
func (l LogNormal) Validate() error {
	return firstError(requireFinite(l, "MeanLog", l.MeanLog), requirePositive(l, "SDLog", l.SDLog))
}

func (l LogNormal) String() string {
	return fmt.Sprintf("LogNormal(log mean %.4g, log sd %.4g)", l.MeanLog, l.SDLog)
}

// HalfNormal is the distribution of |X| for X from Normal{0, Scale}.
type HalfNormal struct{ Scale float64 }

// LogDensity implements [Prior].
func (h HalfNormal) LogDensity(x float64) float64 {
	if x < 0 {
		return math.Inf(-1)
	}
	return math.Ln2 + Normal{0, h.Scale}.LogDensity(x)
}

// Quantile implements [Prior].
func (h HalfNormal) Quantile(p float64) float64 {
	switch {
	case !isProbability(p):
		return math.NaN()
	case p < 0.5:
		return h.Scale * math.Sqrt2 * math.Erfinv(p)
	}
	return -h.Scale * normalQuantile((1-p)/2)
}

func (h HalfNormal) upperQuantile(q float64) float64 {
	return h.Scale * math.Abs(normalQuantile(q/2))
}

// Validate requires a positive scale.
func (h HalfNormal) Validate() error { return requirePositive(h, "Scale", h.Scale) }

func (h HalfNormal) String() string { return fmt.Sprintf("HalfNormal(scale %.4g)", h.Scale) }
