package gp

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/modelinput"
	"github.com/geohier/geohier/mcmc"
)

// Conjugate is a [Marginal] model whose posterior needs no Markov chain:
//
//	Y ~ Normal(Offset + Design β, variance × (R + ratio × I)),
//
// with a flat prior on β and an inverse gamma on the variance. The correlation R
// and the ratio of nugget to variance are known, or lie on a grid. Each point of
// the grid costs one evaluation of the likelihood.
//
// To state a grid, give NuggetRatios, and give each parameter of the kernel but
// its variance a value or an [mcmc.Discrete] prior. With no grid at all, what is
// unknown is held at its REML estimate.
type Conjugate struct {
	// Marginal is the model, usually with Neighbours. Its kernel has one variance,
	// whose prior is used if it is an [mcmc.InverseGamma]. Any other gives way to
	// one of shape 2 whose mean is the variance of the least-squares residuals.
	// Leave Nugget, NuggetPrior, ErrorVariances and Coefficients unset.
	Marginal Marginal
	// NuggetRatios are equally likely values of nugget/variance.
	NuggetRatios []float64
	// Folds, if not nil, has a label for each record. The point of the grid is then
	// the one whose predictions of each fold from the others have the highest log
	// density. Otherwise the points are weighed by their marginal likelihood.
	// Folds need Neighbours.
	Folds []int
}

// Sample returns independent draws from the exact posterior, whatever the warm-up.
//
// If ctx is cancelled it returns ctx's error, together with the draws made so
// far if there are any.
func (c Conjugate) Sample(ctx context.Context, options mcmc.Options) (*Posterior, error) {
	g, err := c.bind()
	if err != nil {
		return nil, err
	}
	if err := g.lay(ctx, c.NuggetRatios, options.Workers); err != nil {
		return nil, err
	}
	if err := g.weigh(ctx, options.Workers); err != nil {
		return nil, err
	}
	if c.Folds != nil && len(g.points) > 1 {
		if err := g.crossValidate(ctx, c.Folds, options.Workers); err != nil {
			return nil, err
		}
	}
	draws, err := mcmc.Sampler{
		Names: g.names(), Inputs: c.identity(g.boundMarginal).Inputs, Warmup: mcmc.NoWarmup, Method: "gp.Conjugate 1",
		Priors: g.priors, Notes: append(g.modelNotes(), g.notes...), Warnings: append(g.warnings, g.edgeWarnings()...),
		NewChain: func(rng *rand.Rand) (mcmc.Chain, error) {
			chain := &conjugateChain{g, make([]float64, len(g.data.Names)), make([]float64, len(g.parameters))}
			return chain, chain.Step(rng)
		},
	}.Run(ctx, options)
	return g.posterior(draws, options.Workers), err
}

// LoadPosterior reads a saved posterior, as [Marginal.LoadPosterior] does.
func (c Conjugate) LoadPosterior(path string) (*Posterior, error) {
	return c.flat().open(c.identity, loading(path))
}

// MergePosterior joins the saved parts of a run, as [Marginal.MergePosterior] does.
func (c Conjugate) MergePosterior(paths ...string) (*Posterior, error) {
	return c.flat().open(c.identity, merging(paths))
}

func (c Conjugate) flat() Marginal {
	c.Marginal.Coefficients = mcmc.Flat{}
	return c.Marginal
}

func (c Conjugate) identity(b *boundMarginal) mcmc.Sampler {
	s, folds := b.identity(), make([]float64, len(c.Folds))
	for i, label := range c.Folds {
		folds[i] = float64(label)
	}
	s.Inputs = append(s.Inputs, modelinput.Given("NuggetRatios", c.NuggetRatios), modelinput.Given("Folds", folds))
	return s
}

// conjugateGrid is a Conjugate, checked. All chains share it.
type conjugateGrid struct {
	*boundMarginal
	basis    *meanBasis
	variance int // its index in theta
	prior    mcmc.InverseGamma
	points   []gridPoint
	// chances are the points' posterior probabilities.
	chances                 []float64
	priors, notes, warnings []string
}

// gridPoint has a variance of 1 in its theta, and the ratio for a nugget.
type gridPoint struct {
	theta    []float64
	logPrior float64
	trend    *trendFit
}

func (c Conjugate) check() error {
	m := c.Marginal
	switch {
	case m.Nugget != 0 || !m.NuggetPrior.IsZero():
		return fault.Input("gp: Conjugate has Marginal.Nugget or NuggetPrior, but its nugget is a multiple of the variance; give NuggetRatios instead")
	case m.NoNugget && c.NuggetRatios != nil:
		return fault.Input("gp: Conjugate has both Marginal.NoNugget and NuggetRatios; set only one")
	case m.ErrorVariances != nil:
		return fault.Input("gp: known ErrorVariances leave no conjugate posterior; use Marginal.Sample")
	case m.Coefficients != nil && m.Coefficients != mcmc.GaussianPrior(mcmc.Flat{}):
		return fault.Input("gp: Conjugate has a flat prior on the coefficients; unset Marginal.Coefficients, or use Marginal.Sample")
	case slices.ContainsFunc(c.NuggetRatios, func(r float64) bool { return !(r >= 0) || math.IsInf(r, 0) }):
		return fault.Input("gp: Conjugate.NuggetRatios is %g; give finite values that are not negative", c.NuggetRatios)
	case c.Folds != nil && m.Neighbours == 0:
		return fault.Input("gp: Conjugate.Folds needs Marginal.Neighbours; set it, or leave Folds nil to use the marginal likelihood")
	case c.Folds != nil && len(c.Folds) != len(m.Y):
		return fault.Input("gp: Conjugate.Folds has %d labels for %d records; give one a record", len(c.Folds), len(m.Y))
	}
	return nil
}

func (c Conjugate) bind() (*conjugateGrid, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	b, err := c.flat().bind(maxFitRecords)
	if err != nil {
		return nil, err
	}
	if len(b.kernel.Variances) != 1 || !slices.Contains(b.free(), b.kernel.Variances[0]) {
		return nil, fault.Input("gp: Conjugate needs a kernel with one variance, which is unknown; leave it zero, or use Marginal.Sample")
	}
	g := &conjugateGrid{boundMarginal: b, variance: b.kernel.Variances[0]}
	if g.basis, err = b.priorBasis(); err != nil {
		return nil, err
	}
	var stated bool
	if g.prior, stated = b.parameters[g.variance].Prior.(mcmc.InverseGamma); !stated {
		g.prior = mcmc.InverseGamma{Shape: 2, Scale: g.basis.variance}
	}
	if warning, _ := mcmc.CheckPrior(g.prior); warning != "" {
		g.warnings = append(g.warnings, "prior of the variance: "+warning)
	}
	g.priors = append(slices.Clone(g.basis.priors), fmt.Sprintf("%s ~ %v", b.parameters[g.variance].Name, g.prior))
	return g, nil
}

// posteriorOf returns that of the variance at a point.
func (g *conjugateGrid) posteriorOf(p gridPoint) mcmc.InverseGamma {
	return mcmc.InverseGamma{Shape: g.prior.Shape + float64(len(g.data.Observed)-len(g.data.Names))/2, Scale: g.prior.Scale + p.trend.squares/2}
}

// weigh integrates out β and the variance at each point.
func (g *conjugateGrid) weigh(ctx context.Context, workers int) error {
	w, err := g.newWhitener(ctx, g.basis, workers)
	if err != nil {
		return err
	}
	g.chances = make([]float64, len(g.points))
	for k := range g.points {
		p := &g.points[k]
		p.trend = newTrendFit(g.basis)
		if err := p.trend.at(w, p.theta); err != nil {
			return err
		}
		if p.trend.leastShare < nearlySingular && !slices.Contains(g.warnings, singularWarning) {
			g.warnings = append(g.warnings, singularWarning)
		}
		variance := g.posteriorOf(*p)
		g.chances[k] = p.logPrior - (p.trend.logDet+dense.LogDet(p.trend.root))/2 - variance.Shape*math.Log(variance.Scale)
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	total := floats.LogSumExp(g.chances)
	for k, evidence := range g.chances {
		g.chances[k] = math.Exp(evidence - total)
	}
	return nil
}

// conjugateChain has no state: each step is an independent draw.
type conjugateChain struct {
	grid        *conjugateGrid
	beta, theta []float64
}

// Step implements [mcmc.Chain].
func (c *conjugateChain) Step(rng *rand.Rand) error {
	g, k := c.grid, 0
	for u := rng.Float64() - g.chances[0]; u >= 0 && k < len(g.chances)-1; u -= g.chances[k] {
		k++
	}
	p := g.points[k]
	posterior := g.posteriorOf(p)
	variance := posterior.Scale / distuv.Gamma{Alpha: posterior.Shape, Beta: 1, Src: rng}.Rand()
	copy(c.theta, p.theta)
	c.theta[g.variance], c.theta[g.nugget()] = variance, variance*p.theta[g.nugget()]
	for j, score := range p.trend.score {
		c.beta[j] = score + math.Sqrt(variance)*rng.NormFloat64()
	}
	dense.SolveT(p.trend.root, c.beta)
	g.basis.toCoefficients(c.beta)
	return nil
}

// MarshalBinary lets the chain be checkpointed.
func (*conjugateChain) MarshalBinary() ([]byte, error) { return nil, nil }

// UnmarshalBinary has nothing to restore.
func (*conjugateChain) UnmarshalBinary([]byte) error { return nil }

// Record implements [mcmc.Chain].
func (c *conjugateChain) Record(dst []float64) { c.grid.record(dst, c.beta, c.theta) }
