package mcmc

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/fault"
)

// Discrete puts probability on the given values, which may come in any order.
type Discrete struct {
	Values  []float64
	Weights []float64 // proportional to the probabilities; nil means equal
}

func (d Discrete) weight(i int) float64 {
	if i < len(d.Weights) {
		return d.Weights[i]
	}
	return 1
}

// Atoms implements [DiscretePrior]. It merges repeated values and drops those of zero weight.
func (d Discrete) Atoms() (values, probabilities []float64) {
	mass, total := make(map[float64]float64, len(d.Values)), 0.0
	for i, value := range d.Values {
		if weight := d.weight(i); weight > 0 {
			mass[value] += weight
			total += weight
		}
	}
	values = slices.Sorted(maps.Keys(mass))
	probabilities = make([]float64, len(values))
	for i, value := range values {
		probabilities[i] = mass[value] / total
	}
	return values, probabilities
}

// LogDensity is the log probability of x.
func (d Discrete) LogDensity(x float64) float64 {
	var mass, total float64
	for i, value := range d.Values {
		total += d.weight(i)
		if value == x {
			mass += d.weight(i)
		}
	}
	return math.Log(mass / total)
}

// Quantile returns the least value whose cumulative probability reaches p.
func (d Discrete) Quantile(p float64) float64 {
	values, probabilities := d.Atoms()
	if len(values) == 0 || !isProbability(p) {
		return math.NaN()
	}
	cumulative := 0.0
	for i, value := range values {
		if cumulative += probabilities[i]; cumulative >= p && p < 1 {
			return value
		}
	}
	return values[len(values)-1]
}

// Validate requires finite values, and weights that are not negative nor all zero.
func (d Discrete) Validate() error {
	if len(d.Values) == 0 {
		return fault.Input("mcmc: Discrete.Values is empty; give at least one value")
	}
	if d.Weights != nil && len(d.Weights) != len(d.Values) {
		return fault.Input("mcmc: Discrete has %d Values but %d Weights; give one weight a value, or none", len(d.Values), len(d.Weights))
	}
	for i, value := range d.Values {
		if !isFinite(value) {
			return fault.Input("mcmc: Discrete.Values is %g at row %d; it must be finite", value, i+1)
		}
		if weight := d.weight(i); weight < 0 || !isFinite(weight) {
			return fault.Input("mcmc: Discrete.Weights is %g at row %d; it must be finite and not negative", weight, i+1)
		}
	}
	if d.Weights != nil {
		return requirePositive(d, "the sum of Weights", floats.Sum(d.Weights))
	}
	return nil
}

func (d Discrete) String() string {
	values, probabilities := d.Atoms()
	if n := len(values); n > 6 {
		return fmt.Sprintf("Discrete(%d values from %.4g to %.4g)", n, values[0], values[n-1])
	}
	return fmt.Sprintf("Discrete(values %.4g, probabilities %.3g)", values, probabilities)
}

// Fixed holds a parameter at a known value.
type Fixed struct{ Value float64 }

// Atoms implements [DiscretePrior].
func (f Fixed) Atoms() (values, probabilities []float64) { return []float64{f.Value}, []float64{1} }

// LogDensity is zero at the value and −Inf elsewhere.
func (f Fixed) LogDensity(x float64) float64 {
	if x == f.Value {
		return 0
	}
	return math.Inf(-1)
}

// Quantile returns the value.
func (f Fixed) Quantile(float64) float64 { return f.Value }

// Validate requires a finite value.
func (f Fixed) Validate() error { return requireFinite(f, "Value", f.Value) }

func (f Fixed) String() string { return fmt.Sprintf("Fixed(%.4g)", f.Value) }
