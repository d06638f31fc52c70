package car

import (
	"fmt"
	"math"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/sparse"
	"github.com/geohier/geohier/mcmc"
)

// Proper is the proper conditional autoregression, with precision
//
//	(D − lambda W) / sigma²,
//
// where W marks neighbours and D counts them. An area with no neighbour has
// variance sigma². It reports sigma, lambda and the field "clustering".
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
	l := m.dependent(e.Scale, e.Dependence, data, func(degree, _ float64) float64 { return max(degree, 1) })
	l.Parameters[1].Lower, err = m.lowestDependence(l.Fields[0].Precision)
	return l, err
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
	return m.dependent(e.Scale, e.Dependence, data, func(degree, lambda float64) float64 { return lambda*degree + (1 - lambda) }), nil
}

// dependent returns the effect whose precision, times sigma², has the given
// diagonal and −lambda between neighbours.
func (m *areaMap) dependent(scale glm.ScalePrior, dependence mcmc.Prior, data glm.Data, diagonal func(degree, lambda float64) float64) glm.Latent {
	n := m.graph.Len()
	fill := func(theta, values []float64) (float64, error) {
		tau, lambda := 1/(theta[0]*theta[0]), theta[1]
		for e := range values {
			values[e] = -tau * lambda
		}
		for i := range n {
			values[i] = tau * diagonal(m.degree(i), lambda)
		}
		return math.NaN(), nil
	}
	return glm.Latent{
		Parameters: []glm.Parameter{sigmaParameter(scale, data), shareParameter("lambda", dependence)},
		Fields:     []glm.Field{m.field(clustering, &glm.Precision{Rows: m.rows, Cols: m.cols, Fill: fill})},
		Notes:      m.notes(data.IDs),
	}
}

// lowestDependence finds, by bisection on 1/lambda, where the precision stops being positive definite.
func (m *areaMap) lowestDependence(p *glm.Precision) (float64, error) {
	if m.graph.Edges() == 0 {
		return 0, fault.Input("car: the graph has no edges, so lambda means nothing; use glm.IID")
	}
	symbolic, err := sparse.Analyse(m.graph.Len(), p.Rows, p.Cols)
	if err != nil {
		return 0, fmt.Errorf("car: %w", err)
	}
	factor, values := symbolic.NewFactor(), make([]float64, len(p.Rows))
	valid, invalid := -1.0, 0.0
	for range 30 {
		middle := (valid + invalid) / 2
		if _, err := p.Fill([]float64{1, 1 / middle}, values); err == nil && factor.Factorise(values) == nil {
			valid = middle
		} else {
			invalid = middle
		}
	}
	return 1 / valid, nil
}
