package glm

import (
	"cmp"
	"context"
	"math/rand/v2"
	"strings"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/recordwise"
	"github.com/geohier/geohier/mcmc"
)

// Posterior is a sample from the posterior of a [Hierarchical] model. It is safe
// for concurrent use.
type Posterior struct {
	bound *bound
	draws *mcmc.Draws
	// byRecord lists each record's loadings, indexed by column of the draws. It
	// is nil if the fields have running summaries in place of draws.
	byRecord [][]Loading
	// coefficients holds their draws by column, which every record needs.
	coefficients [][]float64
}

func newPosterior(b *bound, draws *mcmc.Draws) *Posterior {
	p := &Posterior{bound: b, draws: draws}
	if len(draws.Summarised()) > 0 {
		return p
	}
	p.byRecord = make([][]Loading, len(b.model.Y))
	for j := range b.coefficients {
		p.coefficients = append(p.coefficients, draws.Column(nil, j))
	}
	first := b.reported()
	for _, f := range b.fields {
		for _, l := range f.Loadings {
			l.Index += first
			p.byRecord[l.Record] = append(p.byRecord[l.Record], l)
		}
		first += f.Size
	}
	return p
}

// Draws returns the draws of the coefficients, the hyperparameters, what is
// derived from them, and the values of every field, in that order.
//
// Where the fields have running summaries (see [mcmc.Options.Fields]) they are
// not among the columns, and methods that need their draws return an error.
func (p *Posterior) Draws() *mcmc.Draws { return p.draws }

// Summary describes the coefficients and hyperparameters, with the priors used
// and any reason for doubt.
func (p *Posterior) Summary() mcmc.Summary { return p.draws.Summary() }

// Warnings lists the reasons to doubt the fit, failure to converge among them.
func (p *Posterior) Warnings() []string { return p.draws.Warnings() }

// needDraws refuses a task if the fields' draws were not kept.
func (p *Posterior) needDraws(task string) error {
	if p.byRecord == nil {
		return fault.Input("glm: %s needs the draws of the fields, which have running summaries only; sample with Options.Fields set to mcmc.KeepFields", task)
	}
	return nil
}

func (p *Posterior) checkRecord(record int) error {
	if n := len(p.bound.model.Y); record < 0 || record >= n {
		return fault.Input("glm: there is no record %d; they count from 0 to %d", record, n-1)
	}
	return nil
}

// Field returns the draws of one field's values, on the scale of η.
func (p *Posterior) Field(name string) (*mcmc.Draws, error) {
	var names []string
	for _, f := range p.bound.fields {
		if f.Name == name {
			return p.draws.Select(indexed(name, f.Size))
		}
		names = append(names, f.Name)
	}
	return nil, fault.Input("glm: there is no field %q; the model has: %s", name, strings.Join(names, ", "))
}

// Predictor returns the draws of η, offset included, for one record, counted from 0.
func (p *Posterior) Predictor(record int) ([]float64, error) {
	if err := cmp.Or(p.checkRecord(record), p.needDraws("Predictor")); err != nil {
		return nil, err
	}
	return p.predictor(record), nil
}

func (p *Posterior) predictor(record int) []float64 {
	eta := make([]float64, p.draws.Len())
	for i := range eta {
		eta[i] = p.bound.model.Offset[record]
	}
	for j, column := range p.coefficients {
		dense.Axpy(p.bound.design.At(record, j), column, eta)
	}
	var column []float64
	for _, l := range p.byRecord[record] {
		column = p.draws.Column(column, l.Index)
		dense.Axpy(l.Weight, column, eta)
	}
	return eta
}

// Fitted returns the draws of a record's mean per trial or per unit of
// exposure: the inverse link of [Posterior.Predictor].
func (p *Posterior) Fitted(record int) ([]float64, error) {
	if err := cmp.Or(p.checkRecord(record), p.needDraws("Fitted")); err != nil {
		return nil, err
	}
	values := p.predictor(record)
	for i, eta := range values {
		values[i] = p.bound.likelihood.Link.Mean(eta)
	}
	return values, nil
}

// PredictorMarginal returns the posterior of a record's η. Unlike
// [Posterior.Predictor] it works from running summaries too.
func (p *Posterior) PredictorMarginal(record int) (mcmc.Marginal, error) {
	if err := p.checkRecord(record); err != nil {
		return mcmc.Marginal{}, err
	}
	if p.byRecord == nil {
		return p.draws.Marginal(recordwise.Name(recordwise.Predictor, record))
	}
	return mcmc.NewMarginal(p.predictor(record)), nil
}

// FittedMarginal is to [Posterior.Fitted] as PredictorMarginal is to Predictor.
func (p *Posterior) FittedMarginal(record int) (mcmc.Marginal, error) {
	if p.byRecord != nil {
		values, err := p.Fitted(record)
		return mcmc.NewMarginal(values), err
	}
	eta, err := p.PredictorMarginal(record)
	return eta.Map(p.bound.likelihood.Link.Mean), err
}

// Replicate draws a new response y[i] for every record from each draw. It
// predicts missing responses, and serves posterior predictive checks.
func (p *Posterior) Replicate(ctx context.Context, seed uint64) (*mcmc.Draws, error) {
	b := p.bound
	if b.likelihood.Simulate == nil {
		return nil, fault.Input("glm: the family's Likelihood has no Simulate")
	}
	if err := p.needDraws("Replicate"); err != nil {
		return nil, err
	}
	return p.draws.Compose(ctx, mcmc.Composition{
		Names: indexed("y", len(b.model.Y)), Seed: seed,
		Draw: func(dst, row []float64, rng *rand.Rand) error {
			eta := make([]float64, len(dst))
			p.predictors(eta, row)
			b.likelihood.Simulate(rng, p.theta(row)[b.familyFirst:], eta, dst)
			return nil
		},
	})
}

// predictors writes η for every record from one row of the draws.
func (p *Posterior) predictors(eta, row []float64) {
	b := p.bound
	for i, loadings := range p.byRecord {
		eta[i] = b.model.Offset[i]
		if b.design != nil {
			eta[i] += dense.Dot(b.design.RawRowView(i), row[:len(b.coefficients)])
		}
		for _, l := range loadings {
			eta[i] += l.Weight * row[l.Index]
		}
	}
}

// theta returns the hyperparameters within one row of the draws.
func (p *Posterior) theta(row []float64) []float64 {
	return row[len(p.bound.coefficients):][:len(p.bound.parameters)]
}
