package gp

import (
	"context"
	"math/rand/v2"

	"github.com/geohier/geohier/mcmc"
)

// conditionalChain leaves out the Metropolis step, which would hide an error in the rest.
type conditionalChain struct{ chain *gibbsChain }

func (c conditionalChain) Step(rng *rand.Rand) error {
	c.chain.finishStep(rng)
	return c.chain.sweep(rng)
}

func (c conditionalChain) Record(dst []float64) { c.chain.Record(dst) }

// SampleByFullConditionals serves tests of a model with no continuous range.
func SampleByFullConditionals(m Marginal, ctx context.Context, options mcmc.Options) (*Posterior, error) {
	return Hierarchical(m).sample(ctx, options, func(c *gibbsChain) mcmc.Chain { return conditionalChain{c} })
}
