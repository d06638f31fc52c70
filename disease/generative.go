package disease

import (
	"context"
	"math"
	"slices"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/recordwise"
	"github.com/geohier/geohier/mcmc"
	"gonum.org/v1/gonum/floats"
)

// Generative models incidence, and derives relative risks afterwards:
//
//	Cases[i] ~ Poisson(Population[i] p[i]),  p = F(Design β + [car.ICAR]).
//
// Unlike a model on internally standardised counts, it does not use the cases on
// both sides. The fields that it shares with [BYM2] mean the same.
type Generative struct {
	Graph             *car.Graph
	Cases, Population []float64
	Censored          []geo.Censored
	Design            glm.Design
	IDs               []string
	// Link has the distribution function F as its inverse. Nil means [glm.Logit].
	Link glm.Link

	Coefficients mcmc.GaussianPrior
	Scale        glm.ScalePrior
}

// Hierarchical returns the model in general form.
func (m Generative) Hierarchical() glm.Hierarchical {
	family := glm.Poisson{Exposure: m.Population, Link: m.Link, Censored: m.Censored}
	if family.Link == nil {
		family.Link = glm.Logit{}
	}
	return glm.Hierarchical{
		Family: standardisedCounts{areaCounts{Poisson: family, exposureName: "Population"}},
		Y:      m.Cases, Design: m.Design, IDs: m.IDs, Coefficients: m.Coefficients,
		Effects: []glm.Effect{car.ICAR{Graph: m.Graph, Scale: m.Scale}},
	}
}

// standardisedCounts has running summaries cover the relative risks.
type standardisedCounts struct{ areaCounts }

// Weights implements [recordwise.Standardised].
func (f standardisedCounts) Weights() []float64 { return f.Exposure }

// Sample draws from the posterior, as [glm.Hierarchical.Sample] does.
func (m Generative) Sample(ctx context.Context, options mcmc.Options) (*GenerativePosterior, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	return m.posterior(sampleRisks(ctx, m.Hierarchical(), options))
}

func (m Generative) check() error {
	for i, population := range m.Population {
		if math.IsNaN(population) {
			return fault.Input("disease: Population is missing at %s; the overall incidence needs every area's", fault.Record(m.IDs, i))
		}
		if i < len(m.Cases) && m.Cases[i] > population && population > 0 {
			return fault.Input("disease: %s has %v cases in a population of %v; incidence cannot exceed 1", fault.Record(m.IDs, i), m.Cases[i], population)
		}
	}
	return nil
}

// posterior makes the risks of a map relative to the overall incidence, and passes on its error.
func (m Generative) posterior(p *Posterior, err error) (*GenerativePosterior, error) {
	if p == nil {
		return nil, err
	}
	var cases, counted float64
	for i, population := range m.Population {
		if !math.IsNaN(m.Cases[i]) {
			cases, counted = cases+m.Cases[i], counted+population
		}
	}
	overall, failure := m.overallIncidence(p)
	if failure != nil {
		return nil, failure
	}
	p.divisor = overall
	return &GenerativePosterior{Posterior: p, population: slices.Clone(m.Population), crudeRate: cases / counted}, err
}

func (m Generative) overallIncidence(p *Posterior) ([]float64, error) {
	if p.summarised {
		return p.Draws().Values(recordwise.Overall)
	}
	overall, total := make([]float64, p.Draws().Len()), floats.Sum(m.Population)
	for i, population := range m.Population {
		incidence, err := p.Fitted(i)
		if err != nil {
			return nil, err
		}
		floats.AddScaled(overall, population/total, incidence)
	}
	return overall, nil
}

// GenerativePosterior is a sampled [Generative] model. Its Risks and Exceedance
// are of p[i] over the population-weighted mean of p, so that the weighted mean
// risk is 1 in every draw.
type GenerativePosterior struct {
	*Posterior
	population []float64
	crudeRate  float64
}

// Incidence describes each area's p. A level of zero means 0.95.
func (p *GenerativePosterior) Incidence(level float64) ([]Risk, error) {
	return p.describe(level, p.FittedMarginal)
}

// OverallIncidence returns the draws of the population-weighted mean of p.
func (p *GenerativePosterior) OverallIncidence() []float64 { return slices.Clone(p.divisor) }

// StandardisedRisks describes Population[i] p[i] / expected[i], which is
// comparable to the other models' risk. Nil expected counts mean crude internal
// standardisation. A level of zero means 0.95.
func (p *GenerativePosterior) StandardisedRisks(expected []float64, level float64) ([]Risk, error) {
	if expected == nil && !(p.crudeRate > 0) {
		return nil, fault.Input("disease: there are no counted cases to standardise by; give expected counts")
	}
	if expected != nil && len(expected) != p.areas {
		return nil, fault.Input("disease: there are %d expected counts for %d areas", len(expected), p.areas)
	}
	for i, e := range expected {
		if !(e > 0) || math.IsInf(e, 0) {
			return nil, fault.Input("disease: the expected count is %v at %s; it must be positive", e, fault.Record(nil, i))
		}
	}
	return p.describe(level, func(area int) (mcmc.Marginal, error) {
		factor := 1 / p.crudeRate
		if expected != nil {
			factor = p.population[area] / expected[area]
		}
		incidence, err := p.FittedMarginal(area)
		return incidence.Map(func(x float64) float64 { return factor * x }), err
	})
}
