package gp

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/fault"
)

// SpaceTime is a separable kernel: a covariance in space times a correlation in
// time. The sites' last coordinate is time, as in geo.NewSites(x, y, t). For
// longitude and latitude, take x and y from [geo.Sites.Project].
//
// The parameters of Space keep their names, and those of Time follow with the
// prefix "time_", as in "time_range". Default priors are scaled to the places
// and to the times apart, so their units need have nothing in common.
type SpaceTime struct {
	// Space is Exponential{} if nil.
	Space Kernel
	// Time is Exponential{} if nil, which at whole times is an autoregression
	// with coefficient exp(−1/Range). Leave its Variance and VariancePrior unset.
	Time Kernel
}

// Bind implements [Kernel].
func (k SpaceTime) Bind(domain Domain) (Parametric, error) {
	places, times, err := splitTime(domain)
	if err != nil {
		return Parametric{}, err
	}
	space, err := bindKernel(k.Space, places)
	if err != nil {
		return Parametric{}, fmt.Errorf("%w (in SpaceTime.Space)", err)
	}
	time, err := bindKernel(k.Time, times)
	if err == nil {
		time, err = withUnitVariance(time)
	}
	if err != nil {
		return Parametric{}, fmt.Errorf("%w (in SpaceTime.Time)", err)
	}
	n := len(space.Parameters)
	p := Parametric{Parameters: slices.Concat(space.Parameters, time.Parameters), Variances: space.Variances}
	for i := range time.Parameters {
		p.Parameters[n+i].Name = "time_" + time.Parameters[i].Name
	}
	p.Derived = shiftDerived(space.Derived, 0, n, "")
	for _, d := range shiftDerived(time.Derived, n, len(p.Parameters), "") {
		if d.Name = "time_" + d.Name; !strings.HasPrefix(d.Name, "time_microergodic") {
			p.Derived = append(p.Derived, d)
		}
	}
	p.At = func(theta []float64) (Covariance, error) {
		if len(theta) != len(p.Parameters) {
			return Covariance{}, checkTheta(p.Parameters, theta)
		}
		inSpace, err := space.At(theta[:n])
		if err != nil {
			return Covariance{}, err
		}
		inTime, err := time.At(theta[n:])
		if err != nil {
			return Covariance{}, err
		}
		return separable(covmat.Function(inSpace), covmat.Function(inTime)), nil
	}
	return p, nil
}

// splitTime returns the domains of the places and of the times.
func splitTime(domain Domain) (places, times Domain, err error) {
	switch {
	case domain.LonLat:
		return places, times, fault.Input("gp: SpaceTime needs planar sites with time as their last coordinate, but these are longitude and latitude; get x and y from Sites.Project, and use geo.NewSites(x, y, t)")
	case domain.Sites.Dim() < 2:
		return places, times, fault.Input("gp: SpaceTime needs sites with time as their last coordinate, but these have only %d; use geo.NewSites(x, y, t)", domain.Sites.Dim())
	}
	points := covmat.FromSites(domain.Sites)
	where, err := geo.NewSites(points.Axes[:points.Dim-1]...)
	if err != nil {
		return places, times, err
	}
	when, err := geo.NewSites(points.Axes[points.Dim-1])
	return newDomain(where, domain.Scale), newDomain(when, 1), err
}

// withUnitVariance holds a kernel's first variance at 1, and drops it from the parameters.
func withUnitVariance(kernel Parametric) (Parametric, error) {
	if len(kernel.Variances) == 0 {
		return kernel, nil
	}
	at := kernel.Variances[0]
	if value, held := heldValue(kernel.Parameters[at]); held && value != 1 {
		return kernel, fault.Input("gp: the kernel in time is a correlation, but has a variance of %g; give the variance to Space", value)
	}
	full := func(theta []float64) []float64 { return slices.Concat(theta[:at], []float64{1}, theta[at:]) }
	p := Parametric{
		Parameters: slices.Delete(slices.Clone(kernel.Parameters), at, at+1),
		Derived:    slices.Clone(kernel.Derived),
		At:         func(theta []float64) (Covariance, error) { return kernel.At(full(theta)) },
	}
	for i, d := range kernel.Derived {
		p.Derived[i].Value = func(theta []float64) float64 { return d.Value(full(theta)) }
	}
	return p, nil
}

// separable multiplies a covariance in all axes but the last by a correlation in the last.
func separable(space, time covmat.Function) Covariance {
	toCorrelation := 1 / new(covmat.Filler).Variance(time, 1)
	return Covariance{OfLag: func(dst []float64, lags [][]float64) {
		last, factor := len(lags)-1, borrowTerm(len(dst))
		space.AtLags(dst, lags[:last])
		time.AtLags(*factor, lags[last:])
		floats.Scale(toCorrelation, *factor)
		floats.Mul(dst, *factor)
		termBuffers.Put(factor)
	}}
}
