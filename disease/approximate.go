package disease

import (
	"context"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

func approximateRisks(ctx context.Context, model glm.Hierarchical, options mcmc.Options) (*Posterior, error) {
	return fitRisks(ctx, glm.Hierarchical.Approximate, model, options)
}

// Approximate serves maps too large to sample, as [glm.Hierarchical.Approximate] does.
func (m BYM2) Approximate(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	return approximateRisks(ctx, m.Hierarchical(), options)
}

// Approximate serves maps too large to sample, as [glm.Hierarchical.Approximate] does.
func (m BYM) Approximate(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	return approximateRisks(ctx, m.Hierarchical(), options)
}

// Approximate serves maps too large to sample, as [glm.Hierarchical.Approximate] does.
func (m ICAR) Approximate(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	return approximateRisks(ctx, m.Hierarchical(), options)
}

// Approximate serves maps too large to sample, as [glm.Hierarchical.Approximate] does.
func (m Leroux) Approximate(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	return approximateRisks(ctx, m.Hierarchical(), options)
}

// Approximate serves maps too large to sample, as [glm.Hierarchical.Approximate] does.
func (m PoissonLognormal) Approximate(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	return approximateRisks(ctx, m.Hierarchical(), options)
}

// Approximate serves maps too large to sample, as [glm.Hierarchical.Approximate] does.
func (m Generative) Approximate(ctx context.Context, options mcmc.Options) (*GenerativePosterior, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	return m.posterior(approximateRisks(ctx, m.Hierarchical(), options))
}
