package gp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

// Exponential is the kernel Variance × exp(−d/Range) at distance d. Correlation
// falls to 0.05 at about three times Range.
//
// In this and every kernel of the package, a value other than zero is known and
// held. A value of zero is estimated, under the matching prior or its default.
// To set both a value and its prior is an error.
//
// The parameters are "variance" and "range". Fits also report "microergodic",
// variance/range, which data in a fixed region determine far better than either.
type Exponential struct {
	// Variance is the partial sill σ², and Range is in the unit of the sites.
	Variance, Range float64
	// VariancePrior is by default exponential on the standard deviation, with
	// the [Domain]'s Scale as its mean.
	VariancePrior glm.ScalePrior
	RangePrior    RangePrior
}

// Bind implements [Kernel].
func (k Exponential) Bind(domain Domain) (Parametric, error) {
	p, err := isotropic{name: "Exponential", common: k, stretch: 1, correlation: func(float64) correlation {
		return func(dst, distances []float64, decay float64) {
			dense.Exp(dst, floats.ScaleTo(dst, -decay, distances))
		}
	}}.bind(domain)
	if err != nil {
		return Parametric{}, err
	}
	p.Derived = append(p.Derived, glm.Derived{Name: "microergodic", Value: func(theta []float64) float64 { return theta[0] / theta[1] }})
	return p, nil
}

// Gaussian is the kernel Variance × exp(−(d/Range)²), with the conventions of
// [Exponential]. It is so smooth that its matrices are nearly singular without
// a nugget; [Matern] is usually the better choice.
type Gaussian struct {
	Variance, Range float64
	VariancePrior   glm.ScalePrior
	RangePrior      RangePrior
}

// Bind implements [Kernel].
func (k Gaussian) Bind(domain Domain) (Parametric, error) {
	return isotropic{name: "Gaussian", common: Exponential(k), stretch: 1, correlation: func(float64) correlation {
		return func(dst, distances []float64, decay float64) {
			for i, d := range distances {
				x := d * decay
				dst[i] = -x * x
			}
			dense.Exp(dst, dst)
		}
	}}.bind(domain)
}

// Spherical is the kernel Variance × (1 − 1.5 x + 0.5 x³) at x = d/Range, and
// zero beyond Range, with the conventions of [Exponential]. Its likelihood often
// has several peaks in the range.
type Spherical struct {
	Variance, Range float64
	VariancePrior   glm.ScalePrior
	RangePrior      RangePrior
}

// Bind implements [Kernel].
func (k Spherical) Bind(domain Domain) (Parametric, error) {
	return isotropic{name: "Spherical", common: Exponential(k), stretch: 2.5, correlation: func(float64) correlation {
		return func(dst, distances []float64, decay float64) {
			for i, d := range distances {
				rest := max(1-d*decay, 0)
				dst[i] = rest * rest * (1.5 - 0.5*rest)
			}
		}
	}}.bind(domain)
}

// PoweredExponential is the kernel Variance × exp(−(d/Range)^Power), with the
// conventions of [Exponential]. Its third parameter is "power".
type PoweredExponential struct {
	Variance, Range float64
	// Power is above 0 and at most 2.
	Power         float64
	VariancePrior glm.ScalePrior
	RangePrior    RangePrior
	// PowerPrior is by default uniform from 0.1 to 2.
	PowerPrior mcmc.Prior
}

// Bind implements [Kernel].
func (k PoweredExponential) Bind(domain Domain) (Parametric, error) {
	return isotropic{
		name:    "PoweredExponential",
		common:  Exponential{k.Variance, k.Range, k.VariancePrior, k.RangePrior},
		stretch: 1,
		shape: []setting{{field: "Power", name: "power", value: k.Power, prior: k.PowerPrior,
			fallback: mcmc.Uniform{Min: 0.1, Max: 2}, most: 2, typical: 1}},
		correlation: func(power float64) correlation {
			return func(dst, distances []float64, decay float64) {
				dense.Log(dst, floats.ScaleTo(dst, decay, distances))
				dense.Exp(dst, floats.ScaleTo(dst, power, dst))
				dense.Exp(dst, floats.ScaleTo(dst, -1, dst))
			}
		},
	}.bind(domain)
}

// correlation writes the correlations at distances, which are as many as dst and may be dst.
type correlation func(dst, distances []float64, decay float64)

// isotropic is a kernel with a variance, a range and at most one more parameter, its shape.
type isotropic struct {
	name        string
	common      Exponential
	stretch     float64 // see defaultRange
	shape       []setting
	correlation func(shape float64) correlation // nil for a shape that cannot be served
}

func (k isotropic) bind(domain Domain) (Parametric, error) {
	scale := cmp.Or(domain.Scale, 1)
	rangePrior, typicalRange := defaultRange(domain, k.stretch)
	settings := append([]setting{
		{field: "Variance", name: "variance", value: k.common.Variance, prior: k.common.VariancePrior.Variance(),
			fallback: glm.OnSD(mcmc.Exponential{Rate: 1 / scale}).Variance(), typical: scale * scale / 2},
		{field: "Range", name: "range", value: k.common.Range, prior: k.common.RangePrior.onRange(),
			fallback: rangePrior, typical: typicalRange},
	}, k.shape...)
	parameters := make([]glm.Parameter, len(settings))
	for i, s := range settings {
		s.kernel = k.name
		var err error
		if parameters[i], err = s.parameter(); err != nil {
			return Parametric{}, err
		}
	}
	p := Parametric{Parameters: slices.Clone(parameters), Variances: []int{0}}
	if k.common.RangePrior.onDecay {
		p.Derived = []glm.Derived{{Name: "decay", Value: func(theta []float64) float64 { return 1 / theta[1] }}}
	}
	p.At = func(theta []float64) (Covariance, error) {
		if err := checkTheta(parameters, theta); err != nil {
			return Covariance{}, err
		}
		variance, decay, shape := theta[0], min(1/theta[1], math.MaxFloat64), theta[len(theta)-1]
		correlate := k.correlation(shape)
		if correlate == nil {
			return Covariance{}, fault.Input("gp: %s.%s is %g, which is too large to evaluate", k.name, k.shape[0].field, shape)
		}
		return Covariance{OfDistance: func(dst, distances []float64) {
			dst = dst[:len(distances)]
			correlate(dst, distances, decay)
			floats.Scale(variance, dst)
		}}, nil
	}
	return p, nil
}
