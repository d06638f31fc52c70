package gp

import (
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

// Posterior is a sample from the posterior of a [Marginal] or a [Hierarchical]
// model. It is safe for concurrent use.
type Posterior struct {
	bound   *boundMarginal
	draws   *mcmc.Draws
	workers int // for compositions; zero means all cores
}

// posterior wraps draws, and is nil if they are.
func (b *boundMarginal) posterior(draws *mcmc.Draws, workers int) *Posterior {
	if draws == nil {
		return nil
	}
	return &Posterior{b, draws, workers}
}

// Marginal returns the model as it was given.
func (p *Posterior) Marginal() Marginal { return p.bound.copyOfModel() }

// Draws returns the draws of the coefficients, the kernel's parameters, the
// nugget if there is one, and what the kernel derives, in that order. Those of a
// [Hierarchical] model go on with the process.
func (p *Posterior) Draws() *mcmc.Draws { return p.draws }

// Summary describes all but the process, with the priors used and any reason for doubt.
func (p *Posterior) Summary() mcmc.Summary { return p.draws.Summary() }

// Warnings lists the reasons to doubt the fit, failure to converge among them.
func (p *Posterior) Warnings() []string { return p.draws.Warnings() }

// Values are the parameters of a [Marginal] model in one draw.
type Values struct {
	// Coefficients are in the order of the design's names.
	Coefficients []float64
	Covariance   Covariance
	Nugget       float64
}

// At returns the parameters in a draw, counted from 0 as the rows of [Posterior.Draws] are.
func (p *Posterior) At(draw int) (Values, error) {
	if draw < 0 || draw >= p.draws.Len() {
		return Values{}, fault.Input("gp: there is no draw %d; count the %d draws from 0", draw, p.draws.Len())
	}
	b := p.bound
	row := make([]float64, len(b.data.Names)+b.listed())
	for j := range row {
		row[j] = p.draws.At(draw, j)
	}
	beta, theta := b.splitRow(row)
	covariance, err := b.covariance(theta)
	return Values{beta, covariance, theta[b.nugget()]}, err
}

// splitRow returns a view of β in a row of the draws, and a copy of theta.
func (b *boundMarginal) splitRow(row []float64) (beta, theta []float64) {
	p := len(b.data.Names)
	theta = make([]float64, len(b.parameters))
	copy(theta, row[p:p+b.listed()])
	return row[:p:p], theta
}
