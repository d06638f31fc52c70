package disease

import (
	"context"
	"math"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/recordwise"
	"github.com/geohier/geohier/mcmc"
)

// Posterior is a sampled disease map. The embedded posterior gives the summary,
// the draws, the fields and the information criteria.
//
// Risks and Exceedance also work where a large map keeps running summaries in
// place of draws: see [mcmc.Options.Fields].
type Posterior struct {
	*glm.Posterior
	areas, workers int
	summarised     bool
	// divisor turns each draw of an area's fitted mean into a relative risk. Nil means 1.
	divisor []float64
}

func sampleRisks(ctx context.Context, model glm.Hierarchical, options mcmc.Options) (*Posterior, error) {
	return fitRisks(ctx, glm.Hierarchical.Sample, model, options)
}

type fitMethod func(glm.Hierarchical, context.Context, mcmc.Options) (*glm.Posterior, error)

func fitRisks(ctx context.Context, fit fitMethod, model glm.Hierarchical, options mcmc.Options) (*Posterior, error) {
	// glm would call the field Y, before the family could name it.
	if len(model.Y) == 0 {
		return nil, errNoCases
	}
	posterior, err := fit(model, ctx, options)
	return newPosterior(posterior, options.Workers), err
}

// newPosterior returns nil for nil.
func newPosterior(p *glm.Posterior, workers int) *Posterior {
	if p == nil {
		return nil
	}
	return &Posterior{Posterior: p, areas: len(p.Hierarchical().Y), workers: workers, summarised: len(p.Draws().Summarised()) > 0}
}

// RiskDraws returns the draws of one area's relative risk. Areas count from 0.
func (p *Posterior) RiskDraws(area int) ([]float64, error) {
	draws, err := p.Fitted(area)
	if err != nil {
		return nil, err
	}
	for i, divisor := range p.divisor {
		draws[i] /= divisor
	}
	return draws, nil
}

func (p *Posterior) risk(area int) (mcmc.Marginal, error) {
	switch {
	case p.divisor == nil:
		return p.FittedMarginal(area)
	case p.summarised:
		logRisk, err := p.Draws().Marginal(recordwise.Name(recordwise.LogRelative, area))
		return logRisk.Map(math.Exp), err
	}
	draws, err := p.RiskDraws(area)
	return mcmc.NewMarginal(draws), err
}

// Risks describes each area's relative risk, with an equal-tailed interval of the
// given probability. Zero means 0.95.
func (p *Posterior) Risks(level float64) ([]Risk, error) { return p.describe(level, p.risk) }

// Exceedance returns each area's probability that its relative risk is above threshold.
func (p *Posterior) Exceedance(threshold float64) []float64 {
	probabilities := make([]float64, p.areas)
	// Every area has a risk, so this cannot fail.
	_ = p.eachArea(p.risk, func(area int, m mcmc.Marginal) { probabilities[area] = m.Exceedance(threshold) })
	return probabilities
}

func (p *Posterior) describe(level float64, marginal func(area int) (mcmc.Marginal, error)) ([]Risk, error) {
	tail, err := tailProbability(level)
	if err != nil {
		return nil, err
	}
	risks := make([]Risk, p.areas)
	err = p.eachArea(marginal, func(area int, m mcmc.Marginal) {
		risks[area] = Risk{Mean: m.Mean, SD: m.SD, Lower: m.Quantile(tail), Median: m.Quantile(0.5), Upper: m.Quantile(1 - tail)}
	})
	if err != nil {
		return nil, err
	}
	return risks, nil
}

func (p *Posterior) eachArea(marginal func(area int) (mcmc.Marginal, error), use func(area int, m mcmc.Marginal)) error {
	return parallel.For(context.Background(), p.workers, p.areas, func(_, area int) error {
		m, err := marginal(area)
		use(area, m)
		return err
	})
}
