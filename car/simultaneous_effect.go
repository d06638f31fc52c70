package car

import (
	"context"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

// Simultaneous is the [SAR] as an effect, with precision
//
//	(I − lambda W)ᵀ(I − lambda W) / sigma².
//
// The weights need not be symmetric. An area with no neighbour has variance
// sigma². It reports sigma, lambda and the field "clustering".
type Simultaneous struct {
	// Weights are usually [RowStandardised].
	Weights *Weights
	// Areas is as in [ICAR].
	Areas []int
	// Scale is as in [BYM2].
	Scale glm.ScalePrior
	// Dependence is the prior of lambda, which must lie within [Weights.Interval].
	// By default it is uniform from 0 to the upper end.
	Dependence mcmc.Prior
}

// Bind implements [glm.Effect].
func (e Simultaneous) Bind(data glm.Data) (glm.Latent, error) {
	valid, err := e.Weights.interval(context.Background())
	if err != nil {
		return glm.Latent{}, err
	}
	m, err := matchAreas("Simultaneous", e.Weights.graph, e.Areas, data)
	if err != nil {
		return glm.Latent{}, err
	}
	precision, err := simultaneousPencil(m.graph.weighted(), ones(m.graph.Len()))
	if err != nil {
		return glm.Latent{}, err
	}
	return m.dependent(precision, valid, e.Scale, e.Dependence, data), nil
}
