package hyper

import (
	"fmt"
	"math"

	"github.com/geohier/geohier/mcmc"
)

// Slope returns the parameter slope/unit, which varies on a scale of about 1
// whatever the covariate's units, and a line that describes the slope's own prior.
// A nil prior is the default of any coefficient: normal, with a standard deviation of 10 units.
func Slope(name string, prior mcmc.Prior, unit float64) (p Parameter, line string, err error) {
	if line = fmt.Sprintf("%s ~ %v", name, prior); prior == nil {
		prior, line = mcmc.Normal{SD: 10 * unit}, fmt.Sprintf("%s ~ Normal(0, %.3g)", name, 10*unit)
	}
	if _, err := mcmc.CheckPrior(prior); err != nil {
		return p, "", fmt.Errorf("prior of %s: %w", name, err)
	}
	p = Parameter{Name: name, Prior: scaled{prior, unit}}
	if discrete, ok := prior.(mcmc.DiscretePrior); ok {
		atoms, masses := discrete.Atoms()
		values := make([]float64, len(atoms))
		for k, atom := range atoms {
			values[k] = atom / unit
		}
		p.Prior = mcmc.Discrete{Values: values, Weights: masses}
	}
	return p, line, nil
}

// scaled is the distribution of a variable over unit.
type scaled struct {
	prior mcmc.Prior
	unit  float64
}

func (s scaled) LogDensity(x float64) float64 { return s.prior.LogDensity(x*s.unit) + math.Log(s.unit) }

func (s scaled) Quantile(p float64) float64 { return s.prior.Quantile(p) / s.unit }
