package glm

import (
	"context"

	"github.com/geohier/geohier/mcmc"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// LogLikelihood returns the log-likelihood given the effects, with a row for each
// draw and a column for each record that has a likelihood term, in order.
func (p *Posterior) LogLikelihood(ctx context.Context) (*mat.Dense, error) {
	return p.logLikelihood(ctx, "LogLikelihood")
}

func (p *Posterior) logLikelihood(ctx context.Context, task string) (*mat.Dense, error) {
	if err := p.needDraws(task); err != nil {
		return nil, err
	}
	b, n := p.bound, len(p.bound.model.Y)
	terms := mat.NewDense(p.draws.Len(), n-len(b.unobserved), nil)
	eta := make([]float64, n)
	var row []float64
	for i := range p.draws.Len() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		row = p.draws.Row(row, i)
		p.predictors(eta, row)
		b.observedTerms(terms.RawRowView(i), p.theta(row), eta)
	}
	return terms, nil
}

func (b *bound) observedTerms(dst, theta, eta []float64) {
	all := make([]float64, len(eta))
	b.evaluate(theta, eta, all, nil, nil)
	dst = dst[:0]
	for i, seen := range b.likelihood.Observed {
		if seen {
			dst = append(dst, all[i])
		}
	}
}

// WAIC returns the widely applicable information criterion.
func (p *Posterior) WAIC(ctx context.Context) (mcmc.Criterion, error) {
	terms, err := p.logLikelihood(ctx, "WAIC")
	if err != nil {
		return mcmc.Criterion{}, err
	}
	return mcmc.WAIC(terms)
}

// LOO returns leave-one-out cross-validation by Pareto-smoothed importance
// sampling. With an effect for every record it often warns, as it should.
func (p *Posterior) LOO(ctx context.Context) (mcmc.Criterion, error) {
	terms, err := p.logLikelihood(ctx, "LOO")
	if err != nil {
		return mcmc.Criterion{}, err
	}
	return mcmc.LOO(terms, p.draws.Chains())
}

// DIC returns the deviance information criterion. The plug-in is the posterior
// mean of η and the posterior median of the family's parameters.
func (p *Posterior) DIC(ctx context.Context) (mcmc.Criterion, error) {
	terms, err := p.logLikelihood(ctx, "DIC")
	if err != nil {
		return mcmc.Criterion{}, err
	}
	b := p.bound
	centre := make([]float64, len(b.parameters))
	for k := b.familyFirst; k < len(centre); k++ {
		centre[k] = mcmc.Summarise("", p.draws.Column(nil, len(b.coefficients)+k), 1, 0).Median
	}
	eta := make([]float64, len(b.model.Y))
	for i := range eta {
		eta[i] = floats.Sum(p.predictor(i)) / float64(p.draws.Len())
	}
	plugIn := make([]float64, len(eta)-len(b.unobserved))
	b.observedTerms(plugIn, centre, eta)
	return mcmc.DIC(terms, plugIn)
}
