package car

import (
	"context"
	"math"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/bijection"
	"github.com/geohier/geohier/mcmc"
)

// Proper is the proper conditional autoregression, with precision
//
//	(D − lambda W) / sigma²,
//
// where W marks neighbours and D counts them: the [Weights.CAR] of
// [RowStandardised] weights. An area with no neighbour has variance sigma².
// It reports sigma, lambda and the field "clustering".
type Proper struct {
	Graph *Graph
	// Areas is as in [ICAR].
	Areas []int
	// Scale is as in [BYM2].
	Scale glm.ScalePrior
	// Dependence is the prior of lambda, by default uniform on (0, 1). The model
	// exists below 1 and down to a bound, at most −1, that depends on the graph.
	Dependence mcmc.Prior
}

// Bind implements [glm.Effect].
func (e Proper) Bind(data glm.Data) (glm.Latent, error) {
	m, err := joinAreas("Proper", e.Graph, e.Areas, data)
	if err != nil {
		return glm.Latent{}, err
	}
	valid, err := RowStandardised(e.Graph).interval(context.Background())
	if err != nil {
		return glm.Latent{}, err
	}
	w := RowStandardised(m.graph)
	return m.dependent(conditionalPencil(&w.links, w.balance), valid, e.Scale, e.Dependence, data), nil
}

// Leroux blends independence and the intrinsic CAR, with precision
//
//	(lambda (D − W) + (1 − lambda) I) / sigma².
//
// It reports sigma, lambda and the field "clustering", which is not constrained.
type Leroux struct {
	Graph *Graph
	// Areas is as in [ICAR].
	Areas []int
	// Scale is as in [BYM2].
	Scale glm.ScalePrior
	// Dependence is the prior of lambda, which lies in (0, 1); by default uniform.
	Dependence mcmc.Prior
}

// Bind implements [glm.Effect].
func (e Leroux) Bind(data glm.Data) (glm.Latent, error) {
	m, err := joinAreas("Leroux", e.Graph, e.Areas, data)
	if err != nil {
		return glm.Latent{}, err
	}
	w := Binary(m.graph)
	precision := conditionalPencil(&w.links, w.balance)
	for i := range w.Len() {
		precision.linear[i] = m.degree(i) - 1
	}
	return m.dependent(precision, bijection.Interval{Upper: 1}, e.Scale, e.Dependence, data), nil
}

// dependent returns the effect of the given precision over sigma², for lambda in the valid interval.
func (m *areaMap) dependent(precision *pencil, valid bijection.Interval, scale glm.ScalePrior, dependence mcmc.Prior, data glm.Data) glm.Latent {
	if dependence == nil {
		dependence = mcmc.Uniform{Min: 0, Max: valid.Upper}
	}
	lambda := glm.Parameter{Name: "lambda", Prior: dependence, Lower: valid.Lower, Upper: valid.Upper, Typical: valid.Upper / 2}
	fill := func(theta, values []float64) (float64, error) {
		precision.fill(values, theta[1], 1/(theta[0]*theta[0]))
		return math.NaN(), nil
	}
	return glm.Latent{
		Parameters: []glm.Parameter{sigmaParameter(scale, data), lambda},
		Fields:     []glm.Field{m.field(clustering, &glm.Precision{Rows: precision.rows, Cols: precision.cols, Fill: fill})},
		Notes:      m.notes(data.IDs),
	}
}
