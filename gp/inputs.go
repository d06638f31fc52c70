package gp

import (
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/modelinput"
	"github.com/geohier/geohier/mcmc"
)

// Inputs lists what defines the process at theta, for the fingerprint of a saved fit.
func (e Process) Inputs(data glm.Data, theta []float64) []mcmc.Input {
	distinct, _ := e.Sites.Distinct()
	inputs := siteInputs(e.Sites, e.Neighbours)
	// A kernel that fails is refused by Bind.
	if kernel, err := bindKernel(e.Kernel, newDomain(distinct, data.Scale)); err == nil && len(theta) == len(kernel.Parameters) {
		inputs = append(inputs, kernelInput(kernel, theta, e.Sites))
	}
	return inputs
}

// siteInputs does not describe the neighbour sets, in which rounding may break a tie either way.
func siteInputs(sites geo.Sites, neighbours int) []mcmc.Input {
	name := "the coordinates"
	if sites.IsLonLat() {
		name = "the longitudes and latitudes"
	}
	return []mcmc.Input{modelinput.Given(name, sites.Coordinates()), modelinput.Given("Neighbours", []float64{float64(neighbours)})}
}

// kernelInput describes a kernel by its values at lags of all sizes between a
// few sites, or by zeros if it does not exist at theta.
func kernelInput(kernel Parametric, theta []float64, sites geo.Sites) mcmc.Input {
	coordinates, dim := sites.Euclidean()
	lags := slices.Repeat([][]float64{{0}}, dim)
	distances := []float64{0}
	for k := range 8 {
		i := (k + 1) * (sites.Len() - 1) / 8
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
	return modelinput.Computed("the kernel", values)
}

// posteriorInputs describes the model with its priors.
func (b *boundMarginal) posteriorInputs() []mcmc.Input {
	parameters := hyperOf(b.parameters)
	return slices.Concat(b.inputs(modelinput.Centre(parameters)), modelinput.Priors(parameters), modelinput.Coefficients(b.model.Coefficients, len(b.data.Names)))
}

// inputs describes the data, and the kernel at theta.
func (b *boundMarginal) inputs(theta []float64) []mcmc.Input {
	m, v := b.model, modelinput.Vector(b.model.Sites.Len())
	var sums []float64
	if m.Loadings != nil {
		sums = make([]float64, len(m.Y))
	}
	for _, l := range m.Loadings {
		sums[l.Record] += l.Weight * v[l.Index]
	}
	return slices.Concat(modelinput.Records(m.Y, m.Offset, b.data.Names, b.data.Matrix), siteInputs(m.Sites, m.Neighbours), []mcmc.Input{
		modelinput.Computed("the loadings", sums), modelinput.Given("the error variances", b.data.Known), kernelInput(b.kernel, theta[:b.nugget()], m.Sites),
	})
}
