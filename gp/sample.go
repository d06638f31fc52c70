package gp

import (
	"context"
	"math/rand/v2"

	"github.com/geohier/geohier/mcmc"
)

// Sample draws from the exact posterior, with no tuning and no starting values.
// The covariance parameters move with β and the process integrated out, and each
// of their draws gets a draw of β. [Posterior.Process] adds the process. It takes
// up to 5,000 observed records.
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
	draws, err := mcmc.Sampler{
		Names: b.names(), Warmup: target.warmup(),
		NewChain: func(rng *rand.Rand) (mcmc.Chain, error) { return target.newChain(rng) },
	}.Run(ctx, options)
	return target.posterior(draws, options), err
}
