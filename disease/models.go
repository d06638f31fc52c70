package disease

import (
	"context"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

// BYM2 is the default model for a disease map:
//
//	Cases[i] ~ Poisson(Expected[i] risk[i]),  log risk = Design β + [car.BYM2].
//
// The fields that it shares with the other models mean the same there.
type BYM2 struct {
	// Graph is matched to the areas by id if it and IDs both have ids, else by order.
	Graph *car.Graph
	// Cases is NaN where a count is missing or suppressed; such an area's risk is predicted.
	Cases, Expected []float64
	// Censored lists the counts that are known only to lie in a range.
	Censored []geo.Censored
	// Design holds the covariates. The zero value is an intercept alone.
	Design glm.Design
	// IDs name the areas. They may be nil.
	IDs []string

	// The priors. For their defaults see [glm.Hierarchical] and [car.BYM2].
	Coefficients mcmc.GaussianPrior
	Scale        glm.ScalePrior
	Mixing       mcmc.Prior
}

// Hierarchical returns the model in general form, to extend or to fit in another way.
func (m BYM2) Hierarchical() glm.Hierarchical {
	return poissonModel(m.Cases, m.Expected, m.Censored, m.Design, m.IDs, m.Coefficients, car.BYM2{Graph: m.Graph, Scale: m.Scale, Mixing: m.Mixing})
}

// Sample draws from the posterior, as [glm.Hierarchical.Sample] does.
func (m BYM2) Sample(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	return sampleRisks(ctx, m.Hierarchical(), options)
}

// BYM is like [BYM2], with the effect [car.BYM]: clustering of precision tau_c
// plus heterogeneity of precision tau_h.
type BYM struct {
	Graph           *car.Graph
	Cases, Expected []float64
	Censored        []geo.Censored
	Design          glm.Design
	IDs             []string

	Coefficients              mcmc.GaussianPrior
	Clustering, Heterogeneity glm.ScalePrior
}

// Hierarchical returns the model in general form.
func (m BYM) Hierarchical() glm.Hierarchical {
	effect := car.BYM{Graph: m.Graph, Clustering: m.Clustering, Heterogeneity: m.Heterogeneity}
	return poissonModel(m.Cases, m.Expected, m.Censored, m.Design, m.IDs, m.Coefficients, effect)
}

// Sample draws from the posterior, as [glm.Hierarchical.Sample] does.
func (m BYM) Sample(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	return sampleRisks(ctx, m.Hierarchical(), options)
}

// ICAR is like [BYM2], with the effect [car.ICAR]: clustering alone.
type ICAR struct {
	Graph           *car.Graph
	Cases, Expected []float64
	Censored        []geo.Censored
	Design          glm.Design
	IDs             []string

	Coefficients mcmc.GaussianPrior
	Scale        glm.ScalePrior
}

// Hierarchical returns the model in general form.
func (m ICAR) Hierarchical() glm.Hierarchical {
	return poissonModel(m.Cases, m.Expected, m.Censored, m.Design, m.IDs, m.Coefficients, car.ICAR{Graph: m.Graph, Scale: m.Scale})
}

// Sample draws from the posterior, as [glm.Hierarchical.Sample] does.
func (m ICAR) Sample(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	return sampleRisks(ctx, m.Hierarchical(), options)
}

// Leroux is like [BYM2], with the effect [car.Leroux].
type Leroux struct {
	Graph           *car.Graph
	Cases, Expected []float64
	Censored        []geo.Censored
	Design          glm.Design
	IDs             []string

	Coefficients mcmc.GaussianPrior
	Scale        glm.ScalePrior
	Dependence   mcmc.Prior
}

// Hierarchical returns the model in general form.
func (m Leroux) Hierarchical() glm.Hierarchical {
	effect := car.Leroux{Graph: m.Graph, Scale: m.Scale, Dependence: m.Dependence}
	return poissonModel(m.Cases, m.Expected, m.Censored, m.Design, m.IDs, m.Coefficients, effect)
}

// Sample draws from the posterior, as [glm.Hierarchical.Sample] does.
func (m Leroux) Sample(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	return sampleRisks(ctx, m.Hierarchical(), options)
}

// PoissonLognormal is like [BYM2] without a map: its effect is [glm.IID], whose
// variance is reported as "variance".
type PoissonLognormal struct {
	Cases, Expected []float64
	Censored        []geo.Censored
	Design          glm.Design
	IDs             []string

	Coefficients mcmc.GaussianPrior
	Scale        glm.ScalePrior
}

// Hierarchical returns the model in general form.
func (m PoissonLognormal) Hierarchical() glm.Hierarchical {
	return poissonModel(m.Cases, m.Expected, m.Censored, m.Design, m.IDs, m.Coefficients, glm.IID{Name: "variance", Scale: m.Scale})
}

// Sample draws from the posterior, as [glm.Hierarchical.Sample] does.
func (m PoissonLognormal) Sample(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	return sampleRisks(ctx, m.Hierarchical(), options)
}

func poissonModel(cases, expected []float64, suppressed []geo.Censored, design glm.Design, ids []string, coefficients mcmc.GaussianPrior, effect glm.Effect) glm.Hierarchical {
	return glm.Hierarchical{
		Family: areaCounts{Poisson: glm.Poisson{Exposure: expected, Censored: suppressed}, exposureName: "Expected"},
		Y:      cases, Design: design, IDs: ids, Coefficients: coefficients, Effects: []glm.Effect{effect},
	}
}
