package gp

import (
	"math"
	"slices"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

// Anisotropic gives an isotropic kernel elliptical contours: the kernel's range
// holds along the major axis, and Ratio times that range across it. The
// parameters "angle" and "ratio" follow the kernel's own.
//
// The first coordinate points east and the second north; a third is left as it
// is. For longitude and latitude, directions are those at the centre of the
// sites, which suits a country but not a hemisphere.
type Anisotropic struct {
	// Kernel is isotropic. Nil means Exponential{}.
	Kernel Kernel
	// Angle is the direction of the major axis, in degrees clockwise from north.
	// Zero asks for an estimate, so write a known north–south axis as 180.
	Angle float64
	// Ratio is the minor range over the major, above 0 and at most 1.
	Ratio float64
	// AnglePrior is by default uniform from −45 to 135, which covers each axis
	// once. If the draws pile up at both ends, the axis lies near north-west:
	// use a uniform prior from 45 to 225. Maximum likelihood passes the ends freely.
	AnglePrior mcmc.Prior
	// RatioPrior is by default Beta(2, 1), which leans towards isotropy.
	RatioPrior mcmc.Prior
}

// Bind implements [Kernel].
func (k Anisotropic) Bind(domain Domain) (Parametric, error) {
	compass, err := newCompass(domain, "Anisotropic")
	if err != nil {
		return Parametric{}, err
	}
	inner, err := bindKernel(k.Kernel, domain)
	if err != nil {
		return Parametric{}, err
	}
	if c, err := inner.At(typicalValues(inner.Parameters)); err == nil && c.OfDistance == nil {
		return Parametric{}, errNotIsotropic
	}
	angle, err := k.angle()
	if err != nil {
		return Parametric{}, err
	}
	ratio, err := setting{kernel: "Anisotropic", field: "Ratio", name: "ratio", value: k.Ratio, prior: k.RatioPrior,
		fallback: mcmc.Beta{Alpha: 2, Beta: 1}, most: 1, typical: 0.6}.parameter()
	if err != nil {
		return Parametric{}, err
	}
	n := len(inner.Parameters)
	parameters := slices.Concat(inner.Parameters, []glm.Parameter{angle, ratio})
	// Every finite angle is valid, whatever interval a search covers.
	own := []glm.Parameter{{Name: angle.Name, Lower: math.Inf(-1), Upper: math.Inf(1)}, ratio}
	at := func(theta []float64) (Covariance, error) {
		if len(theta) != len(parameters) {
			return Covariance{}, checkTheta(parameters, theta)
		}
		if err := checkTheta(own, theta[n:]); err != nil {
			return Covariance{}, err
		}
		c, err := inner.At(theta[:n])
		if err != nil {
			return Covariance{}, err
		}
		if c.OfDistance == nil {
			return Covariance{}, errNotIsotropic
		}
		minor, extra := compass.direction(theta[n]+90), min(1/(theta[n+1]*theta[n+1])-1, math.MaxFloat64)
		return Covariance{OfLag: func(dst []float64, lags [][]float64) {
			stretchedLengths(dst, lags, minor, extra)
			c.OfDistance(dst, dst)
		}}, nil
	}
	return Parametric{Parameters: parameters, Derived: shiftDerived(inner.Derived, 0, n, ""), Variances: inner.Variances, At: at}, nil
}

var errNotIsotropic = fault.Input("gp: Anisotropic.Kernel is not isotropic; for two sets of axes, use a Sum of two Anisotropic kernels")

func (k Anisotropic) angle() (glm.Parameter, error) {
	prior, err := setting{kernel: "Anisotropic", field: "Angle", value: k.Angle, prior: k.AnglePrior,
		fallback: mcmc.Uniform{Min: -45, Max: 135}}.choosePrior()
	if err != nil {
		return glm.Parameter{}, err
	}
	// The likelihood repeats every 180 degrees. With room to spare on both
	// sides, the peak nearest to any start lies well inside the bounds.
	p := glm.Parameter{Name: "angle", Prior: prior, Lower: prior.Quantile(0) - 180, Upper: prior.Quantile(1) + 180}
	// Searches also start from the median, so this start lies well away from it.
	if typical := prior.Quantile(0.9); !math.IsNaN(typical) {
		p.Typical = typical
	}
	return p, nil
}

// stretchedLengths writes the lengths of lags once the square of their component
// along a unit vector counts 1 + extra times.
func stretchedLengths(dst []float64, lags [][]float64, unit [3]float64, extra float64) {
	x, y := lags[0][:len(dst)], lags[1][:len(dst)]
	ux, uy, uz := unit[0], unit[1], unit[2]
	if len(lags) == 2 {
		for i := range dst {
			along := ux*x[i] + uy*y[i]
			dst[i] = x[i]*x[i] + y[i]*y[i] + extra*along*along
		}
	} else {
		for i, z := range lags[2][:len(dst)] {
			along := ux*x[i] + uy*y[i] + uz*z
			dst[i] = x[i]*x[i] + y[i]*y[i] + z*z + extra*along*along
		}
	}
	dense.Sqrt(dst, dst)
}

// compass holds the unit vectors east and north, in Euclidean coordinates.
type compass struct{ east, north [3]float64 }

// newCompass returns the directions on a domain, for the named user of them.
func newCompass(domain Domain, user string) (compass, error) {
	switch {
	case domain.Dim < 2:
		return compass{}, fault.Input("gp: %s needs sites with two or three coordinates, but these have %d", user, domain.Dim)
	case !domain.LonLat:
		return compass{east: [3]float64{1, 0, 0}, north: [3]float64{0, 1, 0}}, nil
	case len(domain.Centre) != 3:
		return compass{}, fault.Input("gp: %s needs the three coordinates of Domain.Centre for longitude and latitude", user)
	}
	x, y, z := domain.Centre[0], domain.Centre[1], domain.Centre[2]
	sinLon, cosLon := math.Sincos(math.Atan2(y, x))
	sinLat, cosLat := math.Sincos(math.Atan2(z, math.Hypot(x, y)))
	return compass{east: [3]float64{-sinLon, cosLon, 0}, north: [3]float64{-sinLat * cosLon, -sinLat * sinLon, cosLat}}, nil
}

// direction returns the unit vector at an angle in degrees clockwise from north.
func (c compass) direction(angle float64) (unit [3]float64) {
	sin, cos := math.Sincos(angle * math.Pi / 180)
	for a := range unit {
		unit[a] = sin*c.east[a] + cos*c.north[a]
	}
	return unit
}
