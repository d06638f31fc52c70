package gp

import (
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
)

// Kernel is a stationary covariance function whose parameters may be unknown.
type Kernel interface {
	// Bind checks that the kernel is valid on the domain, and scales its default priors to it.
	Bind(Domain) (Parametric, error)
}

// Domain is what a kernel may know of the data.
type Domain struct {
	// Dim is the number of Euclidean axes. Longitude and latitude have three, in km.
	Dim    int
	LonLat bool
	// Centre is the mean of the Euclidean coordinates.
	Centre []float64
	// Spacing is the median distance to the nearest other site, and Extent the
	// diagonal of the sites' bounding box.
	Spacing, Extent float64
	// Scale is the size of a large standard deviation of the process.
	Scale float64
	// Sites are the distinct sites, for a kernel that needs to know more.
	Sites geo.Sites
}

// Parametric is a kernel bound to a domain. Its functions take the values of
// Parameters as theta, and must be safe for concurrent calls.
type Parametric struct {
	// Parameters lists the known ones too, with an mcmc.Fixed prior.
	Parameters []glm.Parameter
	Derived    []glm.Derived
	// Variances indexes the parameters that multiply the covariance by c when
	// they are all multiplied by c. It may be nil; fits are faster if it is not.
	Variances []int
	// At returns the covariance at theta, which it does not keep.
	At func(theta []float64) (Covariance, error)
}

// Covariance is a covariance function with known parameters. It works on many
// pairs of sites at once, and is safe for concurrent calls. Set one field.
type Covariance struct {
	// OfDistance serves an isotropic function. dst may be distances.
	OfDistance func(dst, distances []float64)
	// OfLag serves any other. Pair k is lags[axis][k] apart along each axis.
	OfLag func(dst []float64, lags [][]float64)
}
