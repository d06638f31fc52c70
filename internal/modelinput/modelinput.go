// Package modelinput turns the parts of a model into the inputs of its fingerprint.
// A part that a user may implement is described by what it computes at fixed points.
//
// The names and the points are part of the file format, and must not change.
package modelinput

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/bijection"
	"github.com/geohier/geohier/internal/fingerprint"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/mcmc"
)

// computedTolerance leaves room for another algorithm in a later release.
const computedTolerance = 1e-6

// Given describes numbers that the user gave.
func Given(name string, values []float64) mcmc.Input { return mcmc.Input{Name: name, Values: values} }

// Computed describes numbers that the model worked out.
func Computed(name string, values []float64) mcmc.Input {
	return mcmc.Input{Name: name, Values: values, Tolerance: computedTolerance}
}

// Vector returns n fixed numbers in [0, 1). A matrix is described by its product
// with them, which does not depend on the order of its entries.
func Vector(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = fingerprint.Weight(-2-i) - 1
	}
	return v
}

// Records describes the response, the offset, which may be nil, and the columns of the design.
func Records(y, offset []float64, names []string, design *mat.Dense) []mcmc.Input {
	if offset == nil {
		offset = make([]float64, len(y))
	}
	return append([]mcmc.Input{Given("the response", y), Given("the offset", offset)}, Design(names, design)...)
}

// Design describes each column, under its name.
func Design(names []string, design *mat.Dense) (inputs []mcmc.Input) {
	for j, name := range names {
		inputs = append(inputs, Given("covariate "+name, mat.Col(nil, j, design)))
	}
	return inputs
}

// Coefficients describes the prior of p coefficients. The default has no values.
func Coefficients(prior mcmc.GaussianPrior, p int) []mcmc.Input {
	var mean, precision []float64
	if prior != nil && p > 0 {
		// A prior that fails is refused where it is used.
		if centre, matrix, err := prior.Gaussian(p); err == nil && matrix != nil {
			mean, precision = centre, mat.DenseCopyOf(matrix).RawMatrix().Data
		}
	}
	return []mcmc.Input{Computed("the coefficients' prior mean", mean), Computed("the coefficients' prior precision", precision)}
}

// levels are unround, so that none falls on a step of a discrete prior.
var levels = [...]float64{0, 0.01234, 0.23456, centralLevel, 0.78912, 0.98765, 1}

const centralLevel = 0.45678

// Priors describes each parameter by quantiles of its prior.
func Priors(parameters []hyper.Parameter) (inputs []mcmc.Input) {
	for _, p := range parameters {
		var quantiles []float64
		for _, level := range levels {
			quantiles = append(quantiles, p.Prior.Quantile(level))
		}
		inputs = append(inputs, Computed("the prior of "+p.Name, quantiles))
	}
	return inputs
}

// Held describes parameters for maximum likelihood, where a prior matters only if it holds one at a value.
func Held(parameters []hyper.Parameter) (inputs []mcmc.Input) {
	for _, p := range parameters {
		value := math.NaN()
		if low := p.Prior.Quantile(0); low == p.Prior.Quantile(1) {
			value = low
		}
		inputs = append(inputs, Given("parameter "+p.Name, []float64{value}))
	}
	return inputs
}

// Centre returns values of the parameters that depend on their priors alone.
func Centre(parameters []hyper.Parameter) []float64 {
	theta := make([]float64, len(parameters))
	for k, p := range parameters {
		support := bijection.Interval{Lower: p.Prior.Quantile(0), Upper: p.Prior.Quantile(1)}
		theta[k] = p.Prior.Quantile(centralLevel)
		_, discrete := p.Prior.(mcmc.DiscretePrior)
		if size := math.Abs(theta[k]); !discrete && !(size > 1e-30 && size < 1e30) { // the prior is vague or improper
			theta[k], _ = support.Constrain(centralLevel)
		}
	}
	return theta
}
