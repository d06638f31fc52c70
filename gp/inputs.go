package gp

import (
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/describe"
	"github.com/geohier/geohier/mcmc"
)

// Inputs lists what defines the process at theta, for the fingerprint of a saved fit.
func (e Process) Inputs(data glm.Data, theta []float64) []mcmc.Input {
	distinct, _ := e.Sites.Distinct()
	inputs := siteInputs(e.Sites, 0)
	// A kernel that fails is refused by Bind.
	if kernel, err := bindKernel(e.Kernel, newDomain(distinct, data.Scale)); err == nil && len(theta) == len(kernel.Parameters) {
		inputs = append(inputs, kernelInput(kernel, theta, distinct))
	}
	return inputs
}

// siteInputs does not describe the neighbour sets, in which rounding may break a tie either way.
func siteInputs(sites geo.Sites, neighbours int) []mcmc.Input {
	name := "the coordinates"
	if sites.IsLonLat() {
		name = "the longitudes and latitudes"
	}
	return []mcmc.Input{describe.Given(name, sites.Coordinates()), describe.Given("Neighbours", []float64{float64(neighbours)})}
}

// kernelInput describes a kernel by its values at lags of all sizes between the
// first few sites, or by zeros if it does not exist at theta.
func kernelInput(kernel Parametric, theta []float64, sites geo.Sites) mcmc.Input {
	coordinates, dim := sites.Euclidean()
	lags := slices.Repeat([][]float64{{0}}, dim)
	distances := []float64{0}
	for i := 1; i < min(sites.Len(), 16); i++ {
		for _, share := range [...]float64{1, 1. / 8, 1. / 64, 1. / 512, 1. / 4096} {
			for axis := range lags {
				lags[axis] = append(lags[axis], share*(coordinates[i*dim+axis]-coordinates[axis]))
			}
			distances = append(distances, share*sites.Distance(0, i))
		}
	}
	values := make([]float64, len(distances))
	switch c, err := kernel.At(theta); {
	case err != nil:
	case c.OfDistance != nil:
		c.OfDistance(values, distances)
	case c.OfLag != nil:
		c.OfLag(values, lags)
	}
	return describe.Computed("the kernel", values)
}
