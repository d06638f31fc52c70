package car

import (
	"cmp"
	"math"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

// ICAR is the intrinsic conditional autoregression: given the rest, an area's
// value is normal about its neighbours' mean, with precision tau_c times their
// number. The values sum to zero in each connected component, and an area with no
// neighbour is independent, with precision tau_c.
//
// It reports tau_c, sigma = 1/√tau_c and the field "clustering".
type ICAR struct {
	Graph *Graph
	// Areas gives each record's area in Graph. Nil means one record an area:
	// matched by id if both the model and the graph have ids, else in order.
	Areas []int
	// Scale is by default Gamma(1, 0.01) on the precision, on a log or logit scale.
	Scale glm.ScalePrior
}

// Bind implements [glm.Effect].
func (e ICAR) Bind(data glm.Data) (glm.Latent, error) {
	m, err := joinAreas("ICAR", e.Graph, e.Areas, data)
	if err != nil {
		return glm.Latent{}, err
	}
	latent, err := m.icar(e.Scale, data)
	if err == nil {
		latent.Derived[0].Name = "sigma" // as in every effect that has one scale
	}
	return latent, err
}

func (m *areaMap) icar(scale glm.ScalePrior, data glm.Data) (glm.Latent, error) {
	field, err := m.intrinsic(false, func(theta []float64) float64 { return theta[0] })
	l := glm.Latent{Fields: []glm.Field{field}, Notes: m.notes(data.IDs)}
	addPrecision(&l, "c", scale, data)
	return l, err
}

// addPrecision appends the parameter tau_suffix, and sigma_suffix derived from it.
func addPrecision(l *glm.Latent, suffix string, prior glm.ScalePrior, data glm.Data) {
	variance, k := math.Pow(cmp.Or(data.Scale, 1), 2), len(l.Parameters)
	if prior.IsZero() {
		prior = glm.OnPrecision(mcmc.Gamma{Shape: 1, Rate: 0.01 * variance})
	}
	l.Parameters = append(l.Parameters, glm.Parameter{Name: "tau_" + suffix, Prior: prior.Precision(), Upper: math.Inf(1), Typical: 10 / variance})
	l.Derived = append(l.Derived, glm.Derived{Name: "sigma_" + suffix, Value: func(theta []float64) float64 { return 1 / math.Sqrt(theta[k]) }})
}

// BYM is the effect of Besag, York and Mollié: an [ICAR] of precision tau_c plus
// an independent effect of precision tau_h.
//
// It reports both precisions, sigma_c and sigma_h, and the fields "clustering"
// and "heterogeneity". The data determine the fields' sum far better than each.
type BYM struct {
	Graph *Graph
	// Areas is as in [ICAR].
	Areas []int
	// Clustering and Heterogeneity have the default of [ICAR.Scale].
	Clustering, Heterogeneity glm.ScalePrior
}

// Bind implements [glm.Effect].
func (e BYM) Bind(data glm.Data) (glm.Latent, error) {
	m, err := joinAreas("BYM", e.Graph, e.Areas, data)
	if err != nil {
		return glm.Latent{}, err
	}
	l, err := m.icar(e.Clustering, data)
	addPrecision(&l, "h", e.Heterogeneity, data)
	l.Fields = append(l.Fields, m.independent(func(theta []float64) float64 { return theta[1] }))
	return l, err
}

// BYM2 is [BYM] with parameters that mean the same on every map:
//
//	sigma (√mixing u + √(1 − mixing) v),
//
// where v is standard normal and u is an intrinsic CAR, scaled in each component
// so that the geometric mean of its variances is 1. For an area with no
// neighbour, u is standard normal.
//
// It reports sigma, mixing, and the two terms as the fields "clustering" and
// "heterogeneity".
type BYM2 struct {
	Graph *Graph
	// Areas is as in [ICAR].
	Areas []int
	// Scale is by default exponential on sigma, with P(sigma > 1) = 0.01 on a log or logit scale.
	Scale glm.ScalePrior
	// Mixing is the prior of the spatial share of the variance, by default uniform.
	Mixing mcmc.Prior
}

// Bind implements [glm.Effect].
func (e BYM2) Bind(data glm.Data) (glm.Latent, error) {
	m, err := joinAreas("BYM2", e.Graph, e.Areas, data)
	if err != nil {
		return glm.Latent{}, err
	}
	if e.Mixing == nil {
		e.Mixing = mcmc.Uniform{Min: 0, Max: 1}
	}
	structured, err := m.intrinsic(true, func(theta []float64) float64 { return 1 / (theta[0] * theta[0] * theta[1]) })
	unstructured := m.independent(func(theta []float64) float64 { return 1 / (theta[0] * theta[0] * (1 - theta[1])) })
	return glm.Latent{
		Parameters: []glm.Parameter{sigmaParameter(e.Scale, data), {Name: "mixing", Prior: e.Mixing, Upper: 1, Typical: 0.5}},
		Fields:     []glm.Field{structured, unstructured},
		Notes:      m.notes(data.IDs),
	}, err
}
