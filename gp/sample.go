package gp

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/mcmc"
)

// Sample draws from the exact posterior, with no tuning and no starting values.
// The covariance parameters move with β and the process integrated out, and each
// of their draws gets a draw of β. [Posterior.Process] adds the process. It takes
// up to 5,000 observed records. With Neighbours it takes any number, and the
// posterior is that of the approximate likelihood: the response model of Finley et al. (2019).
//
// If ctx is cancelled it returns ctx's error, together with the draws made so
// far if there are any.
func (m Marginal) Sample(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	b, err := m.bind(maxSampleRecords)
	if err != nil {
		return nil, err
	}
	target, err := b.newCollapsed(ctx, options)
	if err != nil {
		return nil, err
	}
	draws, err := target.sampler().Run(ctx, options)
	return b.posterior(draws, options.Workers), err
}

// sampler runs marginal chains.
func (c *collapsed) sampler() mcmc.Sampler {
	stated := hyper.Space{Parameters: hyperOf(c.parameters[:c.listed()])}
	return mcmc.Sampler{
		Names: c.names(), Inputs: c.posteriorInputs(), Warmup: c.warmup(), Method: "gp.Marginal 1",
		Priors: slices.Concat(c.basis.priors, stated.Priors()), Notes: c.modelNotes(), Warnings: c.space.Warnings,
		NewChain: func(rng *rand.Rand) (mcmc.Chain, error) { return c.newChain(rng) },
	}
}
