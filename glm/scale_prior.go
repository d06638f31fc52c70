package glm

import (
	"fmt"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

// ScalePrior is a prior on the size of an effect or of noise, together with the
// quantity that it is stated on: a variance, a standard deviation or a
// precision. The zero value asks for the default of the model that holds it.
type ScalePrior struct {
	prior mcmc.Prior
	power float64 // the stated quantity is the standard deviation to this power
}

// The powers of the standard deviation.
const (
	sdPower        = 1
	variancePower  = 2
	precisionPower = -2
)

// OnVariance puts a prior on the variance σ².
func OnVariance(prior mcmc.Prior) ScalePrior { return ScalePrior{prior, variancePower} }

// OnSD puts a prior on the standard deviation σ.
func OnSD(prior mcmc.Prior) ScalePrior { return ScalePrior{prior, sdPower} }

// OnPrecision puts a prior on the precision 1/σ².
func OnPrecision(prior mcmc.Prior) ScalePrior { return ScalePrior{prior, precisionPower} }

// IsZero reports whether no prior is stated, so that the default applies.
func (s ScalePrior) IsZero() bool { return s.prior == nil }

// Variance returns the equivalent prior on σ², or nil if none is stated.
func (s ScalePrior) Variance() mcmc.Prior { return s.on(variancePower) }

// SD returns the equivalent prior on σ, or nil if none is stated.
func (s ScalePrior) SD() mcmc.Prior { return s.on(sdPower) }

// Precision returns the equivalent prior on 1/σ², or nil if none is stated.
func (s ScalePrior) Precision() mcmc.Prior { return s.on(precisionPower) }

func (s ScalePrior) on(power float64) mcmc.Prior {
	return mcmc.Power(s.prior, power/s.power)
}

// String gives the prior as it was stated, such as "precision ~ Gamma(1, 0.1)".
func (s ScalePrior) String() string {
	switch {
	case s.prior == nil:
		return "default"
	case s.power == variancePower:
		return fmt.Sprint("variance ~ ", s.prior)
	case s.power == precisionPower:
		return fmt.Sprint("precision ~ ", s.prior)
	}
	return fmt.Sprint("sd ~ ", s.prior)
}

// checkPositivePrior checks the prior of a quantity that cannot be negative.
func checkPositivePrior(field string, prior mcmc.Prior) error {
	if _, err := mcmc.CheckPrior(prior); err != nil {
		return fault.Input("glm: the prior of %s: %w", field, err)
	}
	if prior.Quantile(0) < 0 {
		return fault.Input("glm: the prior of %s, %v, allows negative values; choose one on positive values", field, prior)
	}
	return nil
}
