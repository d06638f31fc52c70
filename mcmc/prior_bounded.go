package mcmc

import (
	"fmt"
	"math"

	"github.com/geohier/geohier/internal/fault"
)

// Beta has density proportional to x^(Alpha−1) (1−x)^(Beta−1) on [0, 1].
type Beta struct{ Alpha, Beta float64 }

// LogDensity implements [Prior].
func (b Beta) LogDensity(x float64) float64 {
	if x < 0 || x > 1 {
		return math.Inf(-1)
	}
	return timesLog(b.Alpha-1, x) + timesLog(b.Beta-1, 1-x) - logBeta(b.Alpha, b.Beta)
}

// Quantile implements [Prior].
func (b Beta) Quantile(p float64) float64 { return betaQuantile(b.Alpha, b.Beta, p, 1-p) }

func (b Beta) upperQuantile(q float64) float64 { return betaQuantile(b.Alpha, b.Beta, 1-q, q) }

// Validate requires positive shapes.
func (b Beta) Validate() error {
	return firstError(requirePositive(b, "Alpha", b.Alpha), requirePositive(b, "Beta", b.Beta))
}

func (b Beta) String() string { return fmt.Sprintf("Beta(%.4g, %.4g)", b.Alpha, b.Beta) }

// Uniform has constant density on [Min, Max].
type Uniform struct{ Min, Max float64 }

// LogDensity implements [Prior].
func (u Uniform) LogDensity(x float64) float64 {
	if x < u.Min || x > u.Max {
		return math.Inf(-1)
	}
	return -math.Log(u.Max - u.Min)
}

// Quantile implements [Prior].
func (u Uniform) Quantile(p float64) float64 {
	switch {
	case !isProbability(p):
		return math.NaN()
	case p > 0.5:
		return u.Max - (1-p)*(u.Max-u.Min)
	}
	return u.Min + p*(u.Max-u.Min)
}

// Validate requires finite ends in increasing order.
func (u Uniform) Validate() error {
	return firstError(requireFinite(u, "Min", u.Min), requireFinite(u, "Max", u.Max), u.requireOrder())
}

func (u Uniform) requireOrder() error {
	if u.Min >= u.Max {
		return fault.Input("mcmc: prior %v: Min must be below Max; for one value use Fixed", u)
	}
	return nil
}

func (u Uniform) String() string { return fmt.Sprintf("Uniform(%.4g, %.4g)", u.Min, u.Max) }
