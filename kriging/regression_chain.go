package kriging

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/maximise"
	"github.com/geohier/geohier/internal/proposal"
)

// regressionStart is a normal approximation to the posterior of the coordinates.
type regressionStart struct {
	mode       []float64
	covariance *mat.SymDense
}

func (r *regression) isSlope(axis int) bool {
	index, _ := r.space.Axis(axis)
	return index < len(r.variables)-1
}

func (r *regression) findMode(ctx context.Context) error {
	w := r.newWork()
	problem := maximise.Problem{Tolerance: 0.005, Value: func(u []float64) float64 {
		if ctx.Err() != nil {
			return math.Inf(-1)
		}
		return w.at(u).logDensity
	}}
	start := problem.Highest(r.space.Starts())
	for k := 0; k < len(start) && r.isSlope(k); k++ {
		var candidates [][]float64
		for _, slope := range [...]float64{-1, -0.3, 0.3, 1, start[k]} {
			candidates = append(candidates, slices.Concat(start[:k], []float64{slope}, start[k+1:]))
		}
		start = problem.Highest(candidates)
	}
	best, err := problem.From(ctx, start)
	if err != nil {
		return cmp.Or(ctx.Err(), w.failure, fault.Numerical("the covariance of the records is singular at every start; allow a nugget, or a larger one"))
	}
	if r.start.mode = best.X; len(best.X) > 0 {
		r.start.covariance, _ = maximise.Covariance(problem.Curvature(best.X), 4)
	}
	return ctx.Err()
}

// regressionChain moves theta, and draws the coefficients afresh in each step.
type regressionChain struct {
	*regressionWork
	mover          *proposal.Mover // nil if every parameter is fixed
	current, trial regressionPoint
	beta           []float64
}

// newChain starts at a point that is more dispersed than the posterior.
func (r *regression) newChain(rng *rand.Rand) (*regressionChain, error) {
	c := &regressionChain{regressionWork: r.newWork(), beta: make([]float64, r.coefficients)}
	for spread := 1.5; spread > 1e-9; spread /= 2 {
		u := slices.Clone(r.start.mode)
		for k := range u {
			u[k] += spread * math.Sqrt(r.start.covariance.At(k, k)) * rng.NormFloat64()
		}
		if c.current = c.at(u); c.current.logDensity > math.Inf(-1) {
			if len(u) > 0 {
				c.mover = proposal.NewMover(u, r.start.mode, r.start.covariance)
			}
			return c, nil
		}
	}
	return nil, fault.Numerical("kriging: the posterior density is not finite near its mode; allow a nugget, or a larger one")
}

// Try implements [proposal.Target].
func (c *regressionChain) Try(u []float64) float64 {
	c.trial = c.at(u)
	return c.trial.logDensity - c.current.logDensity
}

// Accept implements [proposal.Target].
func (c *regressionChain) Accept() { c.current = c.trial }

// Step implements [mcmc.Chain].
func (c *regressionChain) Step(rng *rand.Rand) error {
	if c.mover != nil {
		c.mover.Step(rng, c)
		c.reflect(rng)
	}
	p, r := len(c.beta), c.current.triangle
	for j := p - 1; j >= 0; j-- {
		sum := r.At(j, p) + rng.NormFloat64()
		for k := j + 1; k < p; k++ {
			sum -= r.At(j, k) * c.beta[k]
		}
		c.beta[j] = sum / r.At(j, j)
	}
	return nil
}

// Adapt implements [mcmc.Adaptive].
func (c *regressionChain) Adapt(rng *rand.Rand, iteration, total int) error {
	if c.mover != nil {
		c.mover.Adapt(rng, c, iteration, total)
		c.reflect(rng)
	}
	return nil
}

// reflect now and then tries a slope's opposite. The response's variance sees only
// its square, so a covariate with few records nearby gives two modes.
func (c *regressionChain) reflect(rng *rand.Rand) {
	k := rng.IntN(len(c.mover.X))
	if !c.isSlope(k) {
		return
	}
	u := slices.Clone(c.mover.X)
	if u[k] = -u[k]; rng.Float64() < proposal.Acceptance(c.Try(u)) {
		c.mover.X[k] = u[k]
		c.Accept()
	}
}

// Record implements [mcmc.Chain].
func (c *regressionChain) Record(dst []float64) {
	row, theta := dst[:0], c.current.theta
	for _, v := range c.variables {
		row = append(row, c.beta[v.firstCoefficient:][:len(v.data.Names)]...)
		for k := 1; k < len(c.variables) && v == c.variables[0]; k++ {
			slope := theta[k-1] * c.variables[k].unit
			row = append(row, slope)
			row[0] -= slope * c.variables[k].centre
		}
		kernel, nugget := v.split(theta)
		if row = append(row, kernel...); v.hasNugget {
			row = append(row, nugget)
		}
		for _, d := range v.kernel.Derived {
			row = append(row, d.Value(kernel))
		}
	}
}

const regressionKind = "regression chain"

func (c *regressionChain) MarshalBinary() ([]byte, error) {
	return container.Marshal(regressionKind, c.transfer)
}

func (c *regressionChain) UnmarshalBinary(data []byte) error {
	return container.Unmarshal(data, regressionKind, c.transfer)
}

func (c *regressionChain) transfer(s container.Section) {
	if c.mover == nil {
		return
	}
	if c.mover.Transfer(s.In("mover")); s.Reading() && s.OK() {
		c.current = c.at(c.mover.X)
		s.Require("mover", c.current.logDensity > math.Inf(-1))
	}
}
