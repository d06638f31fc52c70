package glm

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/internal/latent"
	"github.com/geohier/geohier/mcmc"
)

// Hierarchical is a generalised linear model with Gaussian random effects:
//
//	Y[i] ~ Family(η[i]),  η = Offset + Design β + the sum of Effects.
type Hierarchical struct {
	Family Family
	// Y is the response. A NaN is missing, and is predicted.
	Y      []float64
	Design Design
	// Offset is added to η. Nil means zeros.
	Offset  []float64
	Effects []Effect
	// Coefficients is the prior of β, such as [mcmc.Flat]. The default is normal
	// and weak: its standard deviation is 10 × [Likelihood.Scale], both for η at
	// the mean covariates and for the change in η over one standard deviation of
	// a covariate.
	Coefficients mcmc.GaussianPrior
	// IDs name the records in messages, and match them to a graph's areas. They may be nil.
	IDs []string
}

// Sample draws from the exact posterior. It needs no tuning and no starting values.
//
// If ctx is cancelled it returns ctx's error, together with the draws made so
// far if there are any.
func (m Hierarchical) Sample(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	p, err := m.prepare(ctx)
	if err != nil {
		return nil, err
	}
	start, err := p.engine.NewSampler(ctx, p.space)
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	sampler := p.sampler(func(rng *rand.Rand) (engineChain, error) { return start.NewChain(rng) })
	sampler.Method, sampler.Warmup = exactMethod, latent.Warmup
	return p.run(ctx, sampler, options)
}

// exactMethod must change with the transitions of latent.Chain, or the state that it saves.
const exactMethod = "glm exact 1"

// prepared is a model that is ready for the engine.
type prepared struct {
	*bound
	space  *hyper.Space
	basis  *coefficientBasis
	engine *latent.Model
}

func (m Hierarchical) prepare(ctx context.Context) (*prepared, error) {
	b, err := m.bind()
	if err != nil {
		return nil, err
	}
	p := &prepared{bound: b}
	if p.space, err = hyper.Posterior(b.parameters); err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	if p.basis, err = b.coefficientBasis(ctx); err != nil {
		return nil, err
	}
	if p.engine, err = latent.Analyse(b.spec(p.basis)); err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	return p, nil
}

// sampler records chains of the engine. The caller sets its Method and Warmup,
// and may add to its Notes and Warnings.
func (p *prepared) sampler(newChain func(*rand.Rand) (engineChain, error)) mcmc.Sampler {
	s := p.identity()
	s.Priors, s.Notes = slices.Concat(p.basis.priors, p.space.Priors()), slices.Clone(p.notes)
	s.Warnings = slices.Concat(p.warnings, p.space.Warnings)
	s.NewChain = func(rng *rand.Rand) (mcmc.Chain, error) {
		c, err := newChain(rng)
		return &recorder{engineChain: c, model: p}, err
	}
	return s
}

// run draws from a sampler of p.
func (p *prepared) run(ctx context.Context, sampler mcmc.Sampler, options mcmc.Options) (*Posterior, error) {
	draws, err := sampler.Run(ctx, options)
	if draws == nil {
		return nil, err
	}
	return newPosterior(p.bound, draws), err
}
