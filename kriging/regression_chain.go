package kriging

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/proposal"
)

// regressionChain moves theta group by group, and draws the coefficients afresh in each step.
type regressionChain struct {
	*regressionWork
	// movers hold the coordinates, one for each group, of which moving is at work.
	movers         []*proposal.Mover
	moving         int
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
			for _, group := range r.start.groups {
				var covariance mat.SymDense
				covariance.SubsetSym(r.start.covariance, group)
				c.movers = append(c.movers, proposal.NewMover(pick(u, group), pick(r.start.mode, group), &covariance))
			}
			return c, nil
		}
	}
	return nil, fault.Numerical("kriging: the posterior density is not finite near its mode; allow a nugget, or a larger one")
}

// Try implements [proposal.Target] for the group that is moving.
func (c *regressionChain) Try(x []float64) float64 {
	u := make([]float64, c.space.Dim())
	for g, group := range c.start.groups {
		for k, axis := range group {
			if u[axis] = c.movers[g].X[k]; g == c.moving {
				u[axis] = x[k]
			}
		}
	}
	c.trial = c.at(u)
	return c.trial.logDensity - c.current.logDensity
}

// Accept implements [proposal.Target].
func (c *regressionChain) Accept() { c.current = c.trial }

// Step implements [mcmc.Chain].
func (c *regressionChain) Step(rng *rand.Rand) error {
	for c.moving = range c.movers {
		c.movers[c.moving].Step(rng, c)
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
	for c.moving = range c.movers {
		c.movers[c.moving].Adapt(rng, c, iteration, total)
		c.reflect(rng)
	}
	return nil
}

// reflect now and then tries a slope's opposite. The response's variance sees only
// its square, so a covariate with few records nearby gives two modes.
func (c *regressionChain) reflect(rng *rand.Rand) {
	if !c.isSlope(c.start.groups[c.moving][0]) || rng.IntN(5) > 0 {
		return
	}
	mover := c.movers[c.moving]
	x := slices.Clone(mover.X)
	if x[0] = -x[0]; rng.Float64() < proposal.Acceptance(c.Try(x)) {
		mover.X[0] = x[0]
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
	for g, mover := range c.movers {
		mover.Transfer(s.In("mover" + strconv.Itoa(g)))
	}
	if s.Reading() && s.OK() && c.movers != nil && s.Require("mover0/x", c.Try(c.movers[c.moving].X) > math.Inf(-1)) {
		c.Accept()
	}
}
