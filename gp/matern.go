package gp

import (
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/bessel"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

// Matern is the kernel
//
//	Variance × 2^(1−ν)/Γ(ν) (d/Range)^ν K_ν(d/Range),
//
// as in geoR, gstat and PrevMap, with the conventions of [Exponential]. Its third
// parameter is "smoothness". If that is known, fits also report "microergodic",
// variance/range^(2ν), whose unit depends on ν.
type Matern struct {
	Variance, Range float64
	// Smoothness is ν, at most 100. At 0.5 the kernel is the exponential; 1.5
	// and 2.5 give surfaces that are once and twice differentiable.
	Smoothness    float64
	VariancePrior glm.ScalePrior
	RangePrior    RangePrior
	// SmoothnessPrior is by default log-normal, with 95% of its mass between 0.3 and 3.2.
	SmoothnessPrior mcmc.Prior
}

// Bind implements [Kernel].
func (k Matern) Bind(domain Domain) (Parametric, error) {
	smoothness := setting{kernel: "Matern", field: "Smoothness", name: "smoothness", value: k.Smoothness,
		prior: k.SmoothnessPrior, fallback: mcmc.LogNormal{SDLog: 0.6}, typical: 1}
	order, err := smoothness.parameter()
	if err != nil {
		return Parametric{}, err
	}
	if order.Typical > bessel.MaxOrder {
		return Parametric{}, fault.Input("gp: Matern.Smoothness is %g, above the limit of %d; use the Gaussian kernel", order.Typical, bessel.MaxOrder)
	}
	p, err := isotropic{
		name:        "Matern",
		common:      Exponential{k.Variance, k.Range, k.VariancePrior, k.RangePrior},
		stretch:     1 / math.Sqrt(2*order.Typical),
		shape:       []setting{smoothness},
		correlation: new(maternMemo).correlation,
	}.bind(domain)
	if err != nil {
		return Parametric{}, err
	}
	if _, held := heldValue(order); held {
		p.Derived = append(p.Derived, glm.Derived{Name: "microergodic", Value: func(theta []float64) float64 {
			return theta[0] * math.Pow(theta[1], -2*theta[2])
		}})
	}
	return p, nil
}

// maternMemo keeps the correlation at the latest smoothness, so that its table
// serves for as long as only the other parameters move.
type maternMemo struct{ latest atomic.Pointer[maternOrder] }

type maternOrder struct {
	smoothness float64
	correlate  correlation
}

func (m *maternMemo) correlation(smoothness float64) correlation {
	if smoothness > bessel.MaxOrder {
		return nil
	}
	if latest := m.latest.Load(); latest != nil && latest.smoothness == smoothness {
		return latest.correlate
	}
	matern := bessel.Matern(smoothness)
	correlate := func(dst, distances []float64, decay float64) { matern(dst, floats.ScaleTo(dst, decay, distances)) }
	m.latest.Store(&maternOrder{smoothness, correlate})
	return correlate
}
