package glm

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/internal/modelinput"
	"github.com/geohier/geohier/internal/recordwise"
	"github.com/geohier/geohier/mcmc"
)

// selfDescribed is an effect that lists its own inputs: see [Hierarchical.LoadPosterior].
type selfDescribed interface {
	Inputs(data Data, theta []float64) []mcmc.Input
}

// posteriorInputs describes the model with its priors.
func (b *bound) posteriorInputs() []mcmc.Input {
	inputs := slices.Concat(b.inputs(modelinput.Centre(b.parameters)), modelinput.Priors(b.parameters))
	held, ok := b.model.Coefficients.(heldValues)
	if !ok {
		return append(inputs, modelinput.Coefficients(b.model.Coefficients, len(b.coefficients))...)
	}
	values := make([]float64, len(b.coefficients))
	for j, name := range b.coefficients {
		values[j], _ = held.value(name) // a missing one is refused where it is used
	}
	return append(inputs, modelinput.Given("the given coefficients", values))
}

// inputs describes the data, and the family and the effects at theta.
func (b *bound) inputs(theta []float64) []mcmc.Input {
	m := b.model
	inputs := append(modelinput.Records(m.Y, m.Offset, b.coefficients, b.design), b.likelihood.inputs(theta[b.familyFirst:])...)
	if family, ok := m.Family.(recordwise.Standardised); ok {
		inputs = append(inputs, modelinput.Given("the population", family.Weights()))
	}
	for _, f := range b.fields {
		inputs = append(inputs, f.loadingInput(len(m.Y)))
		if _, ok := m.Effects[f.effect].(selfDescribed); !ok {
			inputs = append(inputs, f.structureInputs(theta)...)
		}
	}
	for k, effect := range m.Effects {
		if described, ok := effect.(selfDescribed); ok {
			for _, input := range described.Inputs(Data{Y: m.Y, IDs: m.IDs, Scale: b.likelihood.Scale}, b.effects[k].of(theta)) {
				input.Name = fmt.Sprintf("%s of Effects[%d]", input.Name, k)
				inputs = append(inputs, input)
			}
		}
	}
	return inputs
}

// inputs describes a likelihood by its link, and by its terms at fixed means.
func (l Likelihood) inputs(theta []float64) []mcmc.Input {
	eta := modelinput.Vector(len(l.Observed))
	for i, u := range eta {
		eta[i] = l.Link.Predictor(0.1 + 0.3*u)
	}
	terms := make([]float64, len(eta))
	l.Evaluate(theta, eta, Terms{LogDensity: terms})
	for i, seen := range l.Observed {
		if !seen {
			terms[i] = 0
		}
	}
	return []mcmc.Input{
		modelinput.Computed("the link", []float64{l.Link.Predictor(0.1), l.Link.Predictor(0.7)}),
		modelinput.Computed("the likelihood: family, exposure, trials or censoring", terms),
	}
}

func (f Field) loadingInput(records int) mcmc.Input {
	v, product := modelinput.Vector(f.Size), make([]float64, records)
	for _, l := range f.Loadings {
		product[l.Record] += l.Weight * v[l.Index]
	}
	return modelinput.Computed("how "+f.Name+" enters the records", product)
}

// structureInputs describes a field's matrix, by zeros if it does not exist at theta, and its constraints.
func (f Field) structureInputs(theta []float64) []mcmc.Input {
	v, product := modelinput.Vector(f.Size), make([]float64, f.Size)
	p := f.Precision
	if p == nil {
		if c := mat.NewDense(f.Size, f.Size, nil); f.Covariance(theta, c) == nil {
			lower := blas64.Symmetric{Uplo: blas.Lower, N: f.Size, Stride: f.Size, Data: c.RawMatrix().Data}
			blas64.Symv(1, lower, blas64.Vector{N: f.Size, Inc: 1, Data: v}, 0, blas64.Vector{N: f.Size, Inc: 1, Data: product})
		}
		return []mcmc.Input{modelinput.Computed("the covariance of "+f.Name, product)}
	}
	values, constrained := make([]float64, len(p.Rows)), make([]float64, f.Size)
	if _, err := p.Fill(theta, values); err == nil {
		for e, value := range values {
			i, j := p.Rows[e], p.Cols[e]
			if product[i] += value * v[j]; i != j {
				product[j] += value * v[i]
			}
		}
	}
	for _, set := range p.SumToZero {
		for _, i := range set {
			constrained[i] += float64(len(set))
		}
	}
	return []mcmc.Input{modelinput.Computed("the graph or precision of "+f.Name, product), modelinput.Given("the constraints on "+f.Name, constrained)}
}

// Inputs describes the model without its priors, for a method of fitting that
// saves its results. The family and the effects are evaluated at the estimates
// that have their parameters' names.
func (m Hierarchical) Inputs(estimates []Estimate) ([]mcmc.Input, error) {
	b, err := m.bind()
	if err != nil {
		return nil, err
	}
	if _, err := hyper.Likelihood(b.parameters); err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	theta := modelinput.Centre(b.parameters)
	for k, p := range b.parameters {
		if e, ok := (Summary{Estimates: estimates}).Lookup(p.Name); ok {
			theta[k] = e.Value
		}
	}
	return append(modelinput.Held(b.parameters), b.inputs(theta)...), nil
}
