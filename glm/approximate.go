package glm

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/tabulate"
	"github.com/geohier/geohier/mcmc"
)

// approximateMethod must change with the draws of latent.IndependentChain.
const approximateMethod = "glm approximate 1"

// Approximate is [Hierarchical.Sample] for models too large to wait for. It
// integrates the Laplace approximation over the hyperparameters, and makes
// independent draws from the result, whose summary names it as approximate.
//
// It is nearly exact for Gaussian data and close for counts of a few or more. For
// binary data, and counts that are mostly zero, it understates the effects'
// variance, and warns where that is likely to matter. R-hat and the effective
// sample sizes say nothing of that error.
//
// It takes at most six free hyperparameters, none with a discrete prior.
func (m Hierarchical) Approximate(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	p, err := m.prepare(ctx)
	if err != nil {
		return nil, err
	}
	if p.space.Dim() > tabulate.MaxDim {
		return nil, fault.TooLarge("glm: the model has %d free hyperparameters, and Approximate takes %d; fix some, or use Sample", p.space.Dim(), tabulate.MaxDim)
	}
	for k := range p.space.Dim() {
		index, _ := p.space.Axis(k)
		if _, discrete := p.parameters[index].Prior.(mcmc.DiscretePrior); discrete {
			return nil, fault.Input("glm: %s has a discrete prior, which Approximate does not take; give it a continuous one, or use Sample", p.parameters[index].Name)
		}
	}
	start, err := p.engine.NewSampler(ctx, p.space)
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	approximation, err := start.Approximate(ctx, options.Workers)
	if err != nil {
		return nil, fmt.Errorf("glm: approximating the posterior: %w", err)
	}
	sampler := p.sampler(func(*rand.Rand) (engineChain, error) { return approximation.NewChain(), nil })
	sampler.Method, sampler.Warmup = approximateMethod, mcmc.NoWarmup
	sampler.Notes = append(sampler.Notes, "approximate posterior: Laplace, integrated over the hyperparameters; R-hat and ESS do not measure its error")
	if approximation.Doubtful {
		sampler.Warnings = append(sampler.Warnings, "each record says too little for the approximation, which probably understates the effects' variance; use the exact sampler")
	}
	return p.run(ctx, sampler, options)
}
