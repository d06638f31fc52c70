package glm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/maximise"
)

// jointRoot returns U, where UᵀU is the inverse covariance of the basis'
// coefficients when the family's parameters are estimated too, from the observed
// information. An extra zero and a low mean can stand in for each other, so
// holding π would understate the errors. It returns nil away from a maximum.
func (p *profile) jointRoot(ctx context.Context) *mat.TriDense {
	s, k := p.solver, len(p.solver.basis)
	s.evaluate(p.theta(p.bestAt), p.best.coordinates)
	curvature, weighted := mat.NewSymDense(k, nil), make([]float64, len(s.eta))
	for j, column := range s.basis {
		for at, i := range s.rows {
			weighted[i] = s.terms.Curvature[i] * column[at]
		}
		for l, value := range s.project(weighted) {
			curvature.SetSym(j, l, value)
		}
	}
	var factor mat.Cholesky
	var held mat.SymDense
	if !factor.Factorize(curvature) || factor.InverseTo(&held) != nil {
		return nil
	}
	total := mat.DenseCopyOf(&held)
	if len(p.free) > 0 {
		probe := *p // so that the best point stays as it is
		parameters, _ := maximise.Covariance(probe.problem(ctx).Curvature(p.bestAt), 1e6)
		var drift, added mat.Dense // of the best coefficients as the parameters move
		drift.Mul(&held, p.gradientSlopes())
		added.Product(&drift, parameters, drift.T())
		total.Add(total, &added)
	}
	var precision mat.SymDense
	if !factor.Factorize(mat.NewSymDense(k, total.RawMatrix().Data)) || factor.InverseTo(&precision) != nil || !factor.Factorize(&precision) {
		return nil
	}
	root := new(mat.TriDense)
	factor.UTo(root)
	return root
}

// gradientSlopes differentiates the gradient in the coefficients by each free parameter.
func (p *profile) gradientSlopes() *mat.Dense {
	const step = 1e-4
	s := p.solver
	slopes := mat.NewDense(len(s.basis), len(p.free), nil)
	for j := range p.free {
		column := make([]float64, len(s.basis))
		for _, shift := range []float64{step, -step} {
			at := slices.Clone(p.bestAt)
			at[j] += shift
			s.evaluate(p.theta(at), p.best.coordinates)
			floats.AddScaled(column, 1/(2*shift), s.project(s.terms.Score))
		}
		slopes.SetCol(j, column)
	}
	return slopes
}

// inflate turns the base family's fitted values into those of the mixture, and
// sets the Pearson residuals to match.
func (f *Fit) inflate(family ZeroInflated, data Data, theta []float64) error {
	z, err := family.bind(data)
	if err != nil {
		return err
	}
	eta, information := make([]float64, len(data.Y)), make([]float64, len(data.Y))
	for i, prediction := range f.Predictions {
		eta[i] = prediction.Predictor
	}
	if base, _ := z.split(theta); z.base.Information != nil {
		z.base.Information(base, eta, information)
	}
	sizes := filled(family.sizes(), len(eta), 1)
	for i, logOdds := range z.logOdds(theta) {
		extra, keep := logistic(logOdds)
		mean := f.Fitted[i]
		f.Fitted[i] *= keep
		if math.IsNaN(f.Residuals[i]) {
			continue
		}
		// In an exponential family, information = (d mean/dη)² / variance.
		if slope, _ := f.link.Slopes(eta[i]); information[i] > 0 {
			variance := keep * (sizes[i]*slope*sizes[i]*slope/information[i] + extra*mean*mean)
			f.Residuals[i] = (data.Y[i] - f.Fitted[i]) / math.Sqrt(variance)
		}
	}
	return nil
}
