package disease

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/latent"
	"github.com/geohier/geohier/internal/recordwise"
	"github.com/geohier/geohier/mcmc"
)

// Ecological estimates the effect of an exposure on individuals from counts by
// area. If person j of area i has the risk exp(β₀ + slope X[ij]), then
//
//	Cases[i] ~ Poisson(Expected[i] risk[i]),
//	risk[i] = exp(Design β + Effects) × the mean over j of exp(slope X[ij]).
//
// Regressing on each area's mean exposure instead, as Naive does, gives a biased
// slope where the spread of exposure changes with its mean: the ecological fallacy.
//
// The fields that it shares with [BYM2] mean the same. With populations as
// Expected, the risks are incidences.
type Ecological struct {
	Cases, Expected []float64
	Censored        []geo.Censored
	// Design holds the covariates of areas, without the exposure.
	Design   glm.Design
	IDs      []string
	Exposure Exposure
	// Effects, such as [car.BYM2], take up the risk that is left unexplained. They may be nil.
	Effects []glm.Effect

	// Naive uses each area's mean exposure, and ignores the spread.
	Naive bool
	// Link is [glm.Log] if nil. Only a Naive model takes another, such as [glm.Logit] with populations.
	Link glm.Link

	// Coefficients and Slope have by default the prior of [glm.Hierarchical]'s coefficients.
	Coefficients mcmc.GaussianPrior
	Slope        mcmc.Prior
}

// Sample draws from the posterior, as [glm.Hierarchical.Sample] does. It is exact
// for [Exposure.Values].
//
// For [Exposure.Draws] it is that of the joint model of exposure and disease, with
// one approximation: the exposure's terms in the areas' log risks are jointly
// normal, with the mean and covariance that the draws give them at each slope.
// Where the draws show that the size of that covariance is itself uncertain, it is
// multiplied by a parameter whose name ends in "_error".
func (m Ecological) Sample(ctx context.Context, options mcmc.Options) (*EcologicalPosterior, error) {
	e, err := m.bind()
	if err != nil {
		return nil, err
	}
	start, err := e.start(ctx)
	if err != nil {
		return nil, fmt.Errorf("disease: %w", err)
	}
	sampler := e.identity()
	sampler.Method, sampler.Warmup = "disease.Ecological 1", latent.Warmup
	sampler.Priors, sampler.Notes, sampler.Warnings = e.priors, e.notes, e.warnings
	sampler.NewChain = func(rng *rand.Rand) (mcmc.Chain, error) {
		chain, err := start.NewChain(rng)
		return &ecologicalChain{Chain: chain, model: e}, err
	}
	draws, err := sampler.Run(ctx, options)
	return m.posterior(draws, options.Workers), err
}

// LoadPosterior reads a saved posterior, as [glm.Hierarchical.LoadPosterior] does.
func (m Ecological) LoadPosterior(path string) (*EcologicalPosterior, error) {
	return m.open(func(s mcmc.Sampler) (*mcmc.Draws, error) { return s.LoadDraws(path) })
}

// MergePosterior joins the saved parts of a run, as [glm.Hierarchical.MergePosterior] does.
func (m Ecological) MergePosterior(paths ...string) (*EcologicalPosterior, error) {
	return m.open(func(s mcmc.Sampler) (*mcmc.Draws, error) { return s.MergeDraws(paths...) })
}

func (m Ecological) open(read func(mcmc.Sampler) (*mcmc.Draws, error)) (*EcologicalPosterior, error) {
	e, err := m.bind()
	if err != nil {
		return nil, err
	}
	draws, err := read(e.identity())
	return m.posterior(draws, 0), err
}

// posterior returns nil for nil.
func (m Ecological) posterior(draws *mcmc.Draws, workers int) *EcologicalPosterior {
	if draws == nil {
		return nil
	}
	return &EcologicalPosterior{draws, Posterior{areas: len(m.Cases), workers: workers}}
}

// riskName labels the draws of the areas' risks.
const riskName = "risk"

// EcologicalPosterior is a sampled [Ecological] model, and a [Fit]. It is safe for concurrent use.
type EcologicalPosterior struct {
	draws *mcmc.Draws
	// byArea has no draws of its own, and only describes marginals.
	byArea Posterior
}

// Draws returns the draws of the coefficients, the slope, the hyperparameters,
// what is derived from them, and risk[1], risk[2] and so on, in that order.
func (p *EcologicalPosterior) Draws() *mcmc.Draws { return p.draws }

// Summary describes all but the risks, with the priors used and any reason for doubt.
func (p *EcologicalPosterior) Summary() mcmc.Summary { return p.draws.Summary() }

// Warnings lists the reasons to doubt the fit, failure to converge among them.
func (p *EcologicalPosterior) Warnings() []string { return p.draws.Warnings() }

// Save writes the posterior for [Ecological.LoadPosterior], as [glm.Posterior.Save] does.
func (p *EcologicalPosterior) Save(path string) error { return p.draws.Save(path) }

// RiskDraws returns the draws of one area's relative risk. Areas count from 0.
func (p *EcologicalPosterior) RiskDraws(area int) ([]float64, error) {
	if area < 0 || area >= p.byArea.areas {
		return nil, fault.Input("disease: there is no area %d; they count from 0 to %d", area, p.byArea.areas-1)
	}
	return p.draws.Values(recordwise.Name(riskName, area))
}

func (p *EcologicalPosterior) risk(area int) (mcmc.Marginal, error) {
	return p.draws.Marginal(recordwise.Name(riskName, area))
}

// Risks describes each area's relative risk, with an equal-tailed interval of the
// given probability. Zero means 0.95.
func (p *EcologicalPosterior) Risks(level float64) ([]Risk, error) {
	return p.byArea.describe(level, p.risk)
}

// Exceedance returns each area's probability that its relative risk is above threshold.
func (p *EcologicalPosterior) Exceedance(threshold float64) []float64 {
	probabilities := make([]float64, p.byArea.areas)
	// Every area has a risk, so this cannot fail.
	_ = p.byArea.eachArea(p.risk, func(area int, m mcmc.Marginal) { probabilities[area] = m.Exceedance(threshold) })
	return probabilities
}
