package glm

import (
	"context"
	"fmt"
	"math/rand/v2"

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
	b, err := m.bind()
	if err != nil {
		return nil, err
	}
	space, err := hyper.Posterior(b.parameters)
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	basis, err := b.coefficientBasis(ctx)
	if err != nil {
		return nil, err
	}
	engine, err := latent.Analyse(b.spec(basis))
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	start, err := engine.NewSampler(ctx, space)
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	draws, err := mcmc.Sampler{
		Names: b.names(), Reported: b.reported(), Warmup: latent.Warmup,
		NewChain: func(rng *rand.Rand) (mcmc.Chain, error) {
			c, err := start.NewChain(rng)
			return &chain{Chain: c, bound: b, basis: basis, engine: engine}, err
		},
	}.Run(ctx, options)
	if draws == nil {
		return nil, err
	}
	return newPosterior(b, draws, append(basis.priors, space.Priors()...), space.Warnings), err
}

// chain records the engine's state under the model's names.
type chain struct {
	*latent.Chain
	bound    *bound
	basis    *coefficientBasis
	engine   *latent.Model
	jittered bool
}

func (c *chain) Record(dst []float64) {
	coefficients := len(c.bound.coefficients)
	c.basis.restore(dst[:coefficients], c.engine.Coefficients(c.Point()))
	dst = dst[coefficients+copy(dst[coefficients:], c.Theta()):]
	for k, derived := range c.bound.derived {
		dst[k] = derived.Value(c.Theta())
	}
	c.engine.FieldValues(c.Point(), dst[len(c.bound.derived):])
	c.jittered = c.jittered || c.Jitter() > 0
}

func (c *chain) Warnings() []string {
	if c.jittered {
		return []string{jitterWarning}
	}
	return nil
}

const jitterWarning = "a covariance was singular to rounding, and its diagonal was raised by at most 1e-8 of itself; " +
	"sites nearly coincide or the kernel is very smooth, so consider a nugget"
