package mcml

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/internal/latent"
	"github.com/geohier/geohier/internal/regress"
)

// reach is how far a parameter may move from its typical value, on its working scale.
const reach = 20

// problem is a hierarchical model's likelihood in coordinates of about unit
// scale: those of the coefficients on orthogonal columns, then the parameters
// that are not fixed, on their working scales.
type problem struct {
	parts      glm.Parts
	options    Options
	space      *hyper.Space
	likelihood *latent.Likelihood

	// order lists the coefficients as they stand in the coordinates, and factor
	// maps them to those. The last has a coordinate to itself.
	order  []int
	factor *mat.TriDense
	origin []float64
}

// newProblem puts the coefficient named last, if there is one, last.
func newProblem(model glm.Hierarchical, options Options, last string) (p *problem, err error) {
	p = new(problem)
	if p.options, err = options.resolve(); err != nil {
		return nil, err
	}
	model.Coefficients = nil // priors play no part
	if p.parts, err = model.Parts(); err != nil {
		return nil, err
	}
	effects, family := p.parts.Latent, p.parts.Likelihood
	var parameters []hyper.Parameter
	for _, parameter := range slices.Concat(effects.Parameters, family.Parameters) {
		parameters = append(parameters, hyper.Parameter(parameter))
	}
	if p.space, err = hyper.Likelihood(parameters); err != nil {
		return nil, fmt.Errorf("mcml: %w", err)
	}
	spec := latent.Spec{Offset: p.parts.Model.Offset, Start: family.Start, Scale: family.Scale}
	spec.Evaluate = func(theta, eta, logDensity, score, curvature []float64) {
		family.Evaluate(theta[len(effects.Parameters):], eta, glm.Terms{LogDensity: logDensity, Score: score, Curvature: curvature})
	}
	for _, f := range effects.Fields {
		spec.Fields = append(spec.Fields, latent.NewField(f.Size, f.Loadings, (*latent.Precision)(f.Precision), f.Covariance).WithDerivative(f.Derivative))
	}
	engine, err := latent.Analyse(spec)
	if err != nil {
		return nil, fmt.Errorf("mcml: %w", err)
	}
	p.likelihood = engine.NewLikelihood(p.orthogonalColumns(last), p.space, len(effects.Parameters))
	p.origin = append(make([]float64, len(p.order)), p.space.Starts()[0]...)
	if field, parameter, found := p.likelihood.FalseDerivative(p.origin); found {
		return nil, fault.Input("mcml: the Derivative of field %s in %s is not that of its Covariance; correct it, or set it to nil", effects.Fields[field].Name, parameters[parameter].Name)
	}
	return p, nil
}

// orthogonalColumns sets order and factor, and returns columns whose root mean
// square is the likelihood's Scale.
func (p *problem) orthogonalColumns(last string) dense.Matrix {
	names, design := p.parts.Model.Design.Names(), p.parts.Design
	for j, name := range names {
		if name != last {
			p.order = append(p.order, j)
		}
	}
	if j := slices.Index(names, last); j >= 0 {
		p.order = append(p.order, j)
	}
	observed := regress.Columns(design, p.parts.Likelihood.Observed)
	var ordered [][]float64
	for _, j := range p.order {
		ordered = append(ordered, observed[j])
	}
	p.factor = regress.Orthonormalise(ordered)
	p.factor.ScaleTri(1/(p.parts.Likelihood.Scale*math.Sqrt(float64(len(ordered[0])))), p.factor)
	columns := dense.New(len(names), len(p.parts.Model.Y))
	for k, j := range p.order {
		column := mat.Col(columns.Row(k), j, design)
		for earlier := range k {
			dense.Axpy(-p.factor.At(earlier, k), columns.Row(earlier), column)
		}
		floats.Scale(1/p.factor.At(k, k), column)
	}
	return columns
}

// coefficients returns β at x, in the design's order.
func (p *problem) coefficients(x []float64) []float64 {
	beta := make([]float64, len(p.order))
	for k, j := range slices.Backward(p.order) {
		rest := x[k]
		for later := k + 1; later < len(beta); later++ {
			rest -= p.factor.At(k, later) * beta[p.order[later]]
		}
		beta[j] = rest / p.factor.At(k, k)
	}
	return beta
}

// setCoefficients is the inverse of coefficients.
func (p *problem) setCoefficients(x []float64, beta func(j int) float64) {
	for k := range p.order {
		x[k] = 0
		for later := k; later < len(p.order); later++ {
			x[k] += p.factor.At(k, later) * beta(p.order[later])
		}
	}
}

func (p *problem) theta(x []float64) []float64 {
	theta := make([]float64, len(p.space.Parameters))
	p.space.Constrain(x[len(p.order):], theta)
	return theta
}

// confine moves the parameters of x within reach.
func (p *problem) confine(x []float64) {
	for j := len(p.order); j < len(x); j++ {
		x[j] = min(max(x[j], p.origin[j]-reach), p.origin[j]+reach)
	}
}

// moved returns a copy of x with one coordinate changed.
func (p *problem) moved(x []float64, j int, to float64) []float64 {
	x = slices.Clone(x)
	x[j] = to
	p.confine(x)
	return x
}

// starts takes the coefficients from the model without effects. That fit also
// refuses separated data, for which no model has a maximum.
func (p *problem) starts(ctx context.Context) (points [][]float64, err error) {
	m, x := p.parts.Model, make([]float64, len(p.order))
	fit, err := glm.Model{Family: m.Family, Y: m.Y, Design: m.Design, Offset: m.Offset, IDs: m.IDs}.Fit(ctx, glm.FitOptions{})
	if err == nil {
		p.setCoefficients(x, func(j int) float64 { return fit.Coefficients[j].Value })
	} else if !errors.Is(err, ErrNumerical) {
		return nil, err
	}
	for _, u := range p.space.Starts() {
		points = append(points, slices.Concat(x, u))
	}
	return points, nil
}

// quantities lists what a fit reports. The point x settles the scale of the derived ones.
func (p *problem) quantities(x []float64) (list []quantity) {
	for j, name := range p.parts.Model.Design.Names() {
		list = append(list, quantity{name, func(x []float64) float64 { return p.coefficients(x)[j] }, wholeLine})
	}
	for k, parameter := range p.space.Parameters {
		list = append(list, quantity{parameter.Name, func(x []float64) float64 { return p.theta(x)[k] }, wholeLine})
	}
	for axis := range p.space.Dim() {
		k, interval := p.space.Axis(axis)
		list[len(p.order)+k].scale = interval
	}
	for _, derived := range p.parts.Latent.Derived {
		q := quantity{derived.Name, func(x []float64) float64 { return derived.Value(p.theta(x)) }, positive}
		for j := len(p.order); j < len(x); j++ {
			if !(q.value(p.moved(x, j, x[j]-reach)) > 0 && q.value(p.moved(x, j, x[j]+reach)) > 0) {
				q.scale = wholeLine
			}
		}
		list = append(list, q)
	}
	return list
}

// reportedAt returns the place among the quantities of the one that coordinate j stands for.
func (p *problem) reportedAt(j int) int {
	if j < len(p.order) {
		return p.order[j]
	}
	k, _ := p.space.Axis(j - len(p.order))
	return len(p.order) + k
}
