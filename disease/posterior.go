package disease

import (
	"context"
	"slices"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/empirical"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/mcmc"
	"gonum.org/v1/gonum/stat"
)

// Posterior is a sampled disease map. The embedded posterior gives the summary,
// the draws, the fields and the information criteria.
type Posterior struct {
	*glm.Posterior
	areas, workers int
	// divisor turns each draw of an area's fitted mean into a relative risk. Nil means 1.
	divisor []float64
}

func sampleRisks(ctx context.Context, model glm.Hierarchical, options mcmc.Options) (*Posterior, error) {
	posterior, err := model.Sample(ctx, options)
	if posterior == nil {
		return nil, err
	}
	return &Posterior{Posterior: posterior, areas: len(model.Y), workers: options.Workers}, err
}

// RiskDraws returns the draws of one area's relative risk. Areas count from 0.
func (p *Posterior) RiskDraws(area int) []float64 {
	draws := p.Fitted(area)
	for i, divisor := range p.divisor {
		draws[i] /= divisor
	}
	return draws
}

// Risks describes each area's relative risk, with an equal-tailed interval of the
// given probability. Zero means 0.95.
func (p *Posterior) Risks(level float64) ([]Risk, error) { return p.describe(level, p.RiskDraws) }

// Exceedance returns each area's probability that its relative risk is above threshold.
func (p *Posterior) Exceedance(threshold float64) []float64 {
	probabilities := make([]float64, p.areas)
	p.eachArea(func(area int) { probabilities[area] = empirical.Exceedance(p.RiskDraws(area), threshold) })
	return probabilities
}

func (p *Posterior) describe(level float64, drawsOf func(area int) []float64) ([]Risk, error) {
	tail, err := tailProbability(level)
	if err != nil {
		return nil, err
	}
	risks := make([]Risk, p.areas)
	p.eachArea(func(area int) {
		draws, r := drawsOf(area), &risks[area]
		slices.Sort(draws)
		r.Mean, r.SD = stat.MeanStdDev(draws, nil)
		r.Lower, r.Median, r.Upper = empirical.Quantile(draws, tail), empirical.Quantile(draws, 0.5), empirical.Quantile(draws, 1-tail)
	})
	return risks, nil
}

func (p *Posterior) eachArea(task func(area int)) {
	// Neither the tasks nor the context can fail.
	_ = parallel.For(context.Background(), p.workers, p.areas, func(_, area int) error {
		task(area)
		return nil
	})
}
