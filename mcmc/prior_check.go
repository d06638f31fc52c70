package mcmc

import (
	"cmp"
	"fmt"
	"math"

	"github.com/geohier/geohier/internal/fault"
)

// vagueLimit is the ε up to which a Gamma(ε, ε) prior draws a warning.
const vagueLimit = 0.1

// CheckPrior validates a prior. It also warns of InverseGamma(ε, ε) and
// Gamma(ε, ε), and of their powers: these look vague, but on a variance or a
// precision the posterior depends on ε however small it is.
func CheckPrior(p Prior) (warning string, err error) {
	if p == nil {
		return "", fault.Input("mcmc: a prior is nil; give one, such as Normal or Exponential")
	}
	if validator, ok := p.(interface{ Validate() error }); ok {
		if err := validator.Validate(); err != nil {
			return "", err
		}
	}
	if lower, upper := p.Quantile(0), p.Quantile(1); !(lower <= upper) {
		return "", fault.Input("mcmc: prior %v has Quantile(0) = %g and Quantile(1) = %g; they must be the ends of its support", p, lower, upper)
	}
	vague := false
	switch p := p.(type) {
	case power:
		return CheckPrior(p.base)
	case Gamma:
		vague = max(p.Shape, p.Rate) <= vagueLimit
	case InverseGamma:
		vague = max(p.Shape, p.Scale) <= vagueLimit
	}
	if vague {
		warning = fmt.Sprintf("prior %v is nearly improper, and the posterior of a small variance depends on its constants; prefer an Exponential prior on the standard deviation", p)
	}
	return warning, nil
}

func requirePositive(prior fmt.Stringer, field string, value float64) error {
	if value > 0 && isFinite(value) {
		return nil
	}
	return fault.Input("mcmc: prior %v: %s must be positive and finite", prior, field)
}

func requireFinite(prior fmt.Stringer, field string, value float64) error {
	if isFinite(value) {
		return nil
	}
	return fault.Input("mcmc: prior %v: %s must be finite", prior, field)
}

func firstError(errs ...error) error { return cmp.Or(errs...) }

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func isProbability(p float64) bool { return p >= 0 && p <= 1 }
