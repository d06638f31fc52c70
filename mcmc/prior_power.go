package mcmc

import (
	"fmt"
	"math"

	"github.com/geohier/geohier/internal/fault"
)

// Power returns the distribution of X^exponent, where X is positive and follows
// p. It moves a prior between scales: Power(p, 2) turns a prior on a standard
// deviation into one on the variance, and Power(p, -1) does so for a precision.
// The result is a [DiscretePrior] if p is. [Flat] is taken as flat on the
// positive numbers; any other prior that allows negative values fails [CheckPrior].
func Power(p Prior, exponent float64) Prior {
	switch inner := p.(type) {
	case nil:
		return nil
	case power:
		p, exponent = inner.base, inner.exponent*exponent
	case discretePower:
		p, exponent = inner.base, inner.exponent*exponent
	}
	if exponent == 1 {
		return p
	}
	discrete, ok := p.(DiscretePrior)
	if !ok {
		return power{p, exponent}
	}
	values, probabilities := discrete.Atoms()
	raised := make([]float64, len(values))
	for i, value := range values {
		raised[i] = math.Pow(value, exponent)
	}
	return discretePower{power{p, exponent}, Discrete{raised, probabilities}}
}

// upperTailed is a prior that can give Quantile(1−q) without rounding 1−q.
type upperTailed interface{ upperQuantile(q float64) float64 }

type power struct {
	base     Prior
	exponent float64
}

func (w power) LogDensity(y float64) float64 {
	if y < 0 || math.IsInf(y, 1) || y == 0 && w.exponent < 0 {
		return math.Inf(-1)
	}
	root := 1 / w.exponent
	density := w.base.LogDensity(math.Pow(y, root)) + timesLog(root-1, y) + math.Log(math.Abs(root))
	if y == 0 && math.IsNaN(density) { // opposite infinities, on a set of no mass
		return math.Inf(-1)
	}
	return density
}

func (w power) Quantile(p float64) float64 {
	if !isProbability(p) {
		return math.NaN()
	}
	var x float64
	if tailed, ok := w.base.(upperTailed); w.exponent > 0 {
		x = w.base.Quantile(p)
	} else if ok {
		x = tailed.upperQuantile(p)
	} else {
		x = w.base.Quantile(1 - p)
	}
	return math.Pow(max(x, 0), w.exponent)
}

func (w power) Validate() error {
	if w.exponent == 0 || !isFinite(w.exponent) {
		return fault.Input("mcmc: Power has exponent %g; it must be finite and not zero", w.exponent)
	}
	if _, err := CheckPrior(w.base); err != nil {
		return err
	}
	if _, flat := w.base.(Flat); !flat && w.base.Quantile(0) < 0 {
		return fault.Input("mcmc: prior %v allows negative values; use one on positive values, such as HalfNormal, Exponential or Gamma", w.base)
	}
	return nil
}

func (w power) String() string { return fmt.Sprintf("%v^%.4g", w.base, w.exponent) }

// discretePower keeps its atoms, so that they are matched without a round trip through Pow.
type discretePower struct {
	power
	atoms Discrete
}

func (w discretePower) LogDensity(y float64) float64             { return w.atoms.LogDensity(y) }
func (w discretePower) Quantile(p float64) float64               { return w.atoms.Quantile(p) }
func (w discretePower) Atoms() (values, probabilities []float64) { return w.atoms.Atoms() }

func (w discretePower) Validate() error {
	if err := w.power.Validate(); err != nil {
		return err
	}
	if w.atoms.Validate() != nil {
		return fault.Input("mcmc: prior %v has an infinite value; remove zero from its values", w)
	}
	return nil
}
