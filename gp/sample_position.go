package gp

import (
	"math"
	"slices"

	"github.com/geohier/geohier/mcmc"
)

// position is a theta with all that is known at it.
type position struct {
	theta, u []float64
	trend    *trendFit
	failure  error // the latest reason for a density of 0
}

func (c *collapsed) newPosition() *position {
	return &position{theta: make([]float64, len(c.parameters)), u: make([]float64, c.space.Dim()), trend: newTrendFit(c.basis)}
}

// evaluate moves p to the coordinates x of a sheet, and returns the log density.
func (c *collapsed) evaluate(p *position, s *sheet, x []float64) float64 {
	copy(p.u, x)
	c.fromTotal(p.u)
	logPrior := c.space.Constrain(p.u, p.theta)
	if !(logPrior > math.Inf(-1)) {
		return math.Inf(-1)
	}
	c.setAtoms(p.theta, s)
	if err := p.trend.at(s.whitener, p.theta); err != nil {
		p.failure = err
		return math.Inf(-1)
	}
	return s.logPrior + logPrior + p.trend.logMarginal()
}

// coordinates returns those of theta. A value outside its prior becomes the median.
func (c *collapsed) coordinates(theta []float64) []float64 {
	x := make([]float64, c.space.Dim())
	for k := range x {
		i, interval := c.space.Axis(k)
		value := theta[i]
		if prior, ok := c.parameters[i].Prior.(mcmc.DiscretePrior); ok {
			atoms, _ := prior.Atoms()
			cell, _ := slices.BinarySearch(atoms, value)
			value = float64(min(cell, len(atoms)-1)) + 0.5
		} else if !interval.Contains(value) {
			value = c.parameters[i].Prior.Quantile(0.5)
		}
		x[k] = interval.Free(value)
	}
	c.toTotal(x)
	return x
}

// toTotal replaces log variances with the log of their total, and their log
// ratios to the first. Data fix the total far better than its split, and this
// straightens the ridge that results. The Jacobian is 1.
func (c *collapsed) toTotal(u []float64) {
	if len(c.logVariances) < 2 {
		return
	}
	first, sum := c.logVariances[0], 1.0
	for _, k := range c.logVariances[1:] {
		u[k] -= u[first]
		sum += math.Exp(u[k])
	}
	u[first] += math.Log(sum)
}

// fromTotal undoes toTotal.
func (c *collapsed) fromTotal(x []float64) {
	if len(c.logVariances) < 2 {
		return
	}
	first, sum := c.logVariances[0], 1.0
	for _, k := range c.logVariances[1:] {
		sum += math.Exp(x[k])
	}
	x[first] -= math.Log(sum)
	for _, k := range c.logVariances[1:] {
		x[k] += x[first]
	}
}
