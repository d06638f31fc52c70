package gp

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

// Hierarchical is the model of [Marginal], with the same fields, priors and
// posterior, written with the process w kept in:
//
//	Y | w ~ Normal(Offset + Design β + w, Nugget I + diag(ErrorVariances)),  w ~ Normal(0, K).
//
// Convert one to the other with Hierarchical(m) or Marginal(h). It refuses Neighbours.
type Hierarchical Marginal

// Sample draws from the exact posterior, with no tuning and no starting values.
// Its draws include the process, as process[i] for record i. It takes up to 5,000
// records. Each iteration has these steps:
//
//  1. Metropolis for the range and the kernel's other parameters.
//  2. β and w together, from their normal full conditional.
//  3. The variance given w, and the nugget given the errors. Under an inverse gamma
//     prior, or a gamma on the precision, these are conjugate draws. Under any
//     other, the conjugate draw is a Metropolis proposal.
//
// Given w, the covariance parameters can barely move, and a chain of full
// conditionals alone may need hundreds of iterations for each independent draw.
// So step 1 integrates out β and w, which step 2 then draws afresh, and it takes
// the variance and the nugget along. Only step 1 moves a variance with a discrete
// prior, or those of a [Sum].
//
// If ctx is cancelled it returns ctx's error, together with the draws made so
// far if there are any.
func (h Hierarchical) Sample(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	return h.sample(ctx, options, func(c *gibbsChain) mcmc.Chain { return c })
}

// sample runs each chain through wrap, with which tests check the full conditionals alone.
func (h Hierarchical) sample(ctx context.Context, options mcmc.Options, wrap func(*gibbsChain) mcmc.Chain) (*Posterior, error) {
	if h.Neighbours != 0 {
		return nil, fault.Input("gp: Hierarchical does not take Neighbours; use Marginal.Sample and predict the process with package kriging, or a glm.Hierarchical model with a Process that has Neighbours")
	}
	b, err := Marginal(h).bind(maxSampleRecords)
	if err != nil {
		return nil, err
	}
	drawer, err := b.newProcessDrawer(ctx)
	if err != nil {
		return nil, err
	}
	target, err := b.newCollapsed(ctx, options)
	if err != nil {
		return nil, err
	}
	sampler := target.sampler()
	sampler.Method, sampler.Reported = "gp.Hierarchical 1", len(sampler.Names)
	sampler.Names = append(sampler.Names, b.recordNames("process")...)
	sampler.NewChain = func(rng *rand.Rand) (mcmc.Chain, error) {
		chain, err := target.newChain(rng)
		return wrap(&gibbsChain{chain, drawer, make([]float64, len(h.Y)), make([]float64, len(b.data.Observed))}), err
	}
	draws, err := sampler.Run(ctx, options)
	return b.posterior(draws, options.Workers), err
}

// gibbsChain adds the full conditionals to a marginal chain. The process is drawn
// afresh in each step, so it is no part of the state, and warm-up can do without it.
type gibbsChain struct {
	*marginalChain
	drawer             *processDrawer
	process, residuals []float64
}

// Step implements [mcmc.Chain].
func (c *gibbsChain) Step(rng *rand.Rand) error {
	if err := c.marginalChain.Step(rng); err != nil {
		return err
	}
	return c.sweep(rng)
}

// sweep draws w given the current β, and then the variances given both.
func (c *gibbsChain) sweep(rng *rand.Rand) error {
	b, theta := c.target.boundMarginal, slices.Clone(c.current.theta)
	rank, squares, err := c.drawer.draw(rng, c.process, c.beta, theta)
	if err != nil {
		return err
	}
	if len(b.kernel.Variances) == 1 {
		i := b.kernel.Variances[0]
		theta[i] = updateVariance(rng, b.parameters[i].Prior, theta[i], rank, squares*theta[i])
	}
	nugget := b.nugget()
	theta[nugget] = updateVariance(rng, b.parameters[nugget].Prior, theta[nugget], len(c.residuals), c.nuggetSquares(rng, theta[nugget]))
	if !slices.Equal(theta, c.current.theta) {
		c.moveVariances(theta)
	}
	return nil
}

// nuggetSquares returns the sum of squares of the nugget's errors. Where a record
// has an error of known variance too, it draws how the two share the residual.
func (c *gibbsChain) nuggetSquares(rng *rand.Rand, nugget float64) (squares float64) {
	data := c.target.data
	c.target.meanResiduals(c.residuals, c.beta)
	for k, i := range data.Observed {
		e := c.residuals[k] - c.process[i]
		if known := data.Known[k]; known > 0 {
			share := nugget / (nugget + known)
			e = share*e + math.Sqrt(share*known)*rng.NormFloat64()
		}
		squares += e * e
	}
	return squares
}

// updateVariance moves the variance of count normal values, given their sum of
// squares. It leaves alone one that is known or discrete.
func updateVariance(rng *rand.Rand, prior mcmc.Prior, current float64, count int, squares float64) float64 {
	if _, discrete := prior.(mcmc.DiscretePrior); discrete || !(squares > 0) {
		return current
	}
	inverseGamma := func(shape, scale float64) float64 {
		return (scale + squares/2) / distuv.Gamma{Alpha: shape + float64(count)/2, Beta: 1, Src: rng}.Rand()
	}
	if p, ok := prior.(mcmc.InverseGamma); ok {
		return inverseGamma(p.Shape, p.Scale)
	}
	if p, ok := mcmc.Power(prior, -1).(mcmc.Gamma); ok {
		return inverseGamma(p.Shape, p.Rate)
	}
	// This is the full conditional under the prior 1/variance.
	next := inverseGamma(0, 0)
	if -rng.ExpFloat64() < prior.LogDensity(next)-prior.LogDensity(current)+math.Log(next/current) {
		return next
	}
	return current
}

// moveVariances puts the chain at theta, which differs from its own in continuous
// variances only. It stays if the density there is 0.
func (c *gibbsChain) moveVariances(theta []float64) {
	target, z := c.target, slices.Clone(c.current.u)
	for k := range z {
		if i, interval := target.space.Axis(k); theta[i] != c.current.theta[i] {
			z[k] = interval.Free(theta[i])
		}
	}
	target.toTotal(z)
	target.sheets[c.sheet].standardise(z)
	if c.Try(z) > math.Inf(-1) {
		copy(c.mover.X, z)
		c.Accept()
	}
}

// Record implements [mcmc.Chain].
func (c *gibbsChain) Record(dst []float64) {
	c.marginalChain.Record(dst)
	copy(dst[len(dst)-len(c.process):], c.process)
}
