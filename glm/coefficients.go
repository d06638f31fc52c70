package glm

import (
	"context"
	"errors"
	"fmt"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/regress"
	"gonum.org/v1/gonum/mat"
)

// coefficientBasis writes β = mean + transform γ, so that the engine sees a
// prior mean of zero and orthonormal columns, whatever the covariates' units.
type coefficientBasis struct {
	mean      []float64
	transform *mat.TriDense
	columns   dense.Matrix // a row for each γ
	precision dense.Matrix // of γ
	priors    []string
}

// orthonormalBasis returns the basis for a flat prior.
func (b *bound) orthonormalBasis() (*coefficientBasis, error) {
	p := len(b.coefficients)
	basis := &coefficientBasis{mean: make([]float64, p), columns: dense.New(p, len(b.model.Y)), precision: dense.New(p, p)}
	if p == 0 {
		return basis, nil
	}
	r := regress.Orthonormalise(regress.Columns(b.design, b.likelihood.Observed))
	basis.transform = mat.NewTriDense(p, mat.Upper, nil)
	// CheckRank has passed, so a large condition number only reflects units.
	if err := basis.transform.InverseTri(r); err != nil && !isFinite(mat.Sum(basis.transform)) {
		return nil, fault.Numerical("glm: the design cannot be inverted: %w", err)
	}
	mat.NewDense(p, len(b.model.Y), basis.columns.Data).Mul(basis.transform.T(), b.design.T())
	return basis, nil
}

// coefficientBasis returns the basis for the model's prior.
func (b *bound) coefficientBasis(ctx context.Context) (*coefficientBasis, error) {
	if held, ok := b.model.Coefficients.(heldValues); ok {
		return held.basis(b)
	}
	basis, err := b.orthonormalBasis()
	p := len(b.coefficients)
	if err != nil || p == 0 {
		return basis, err
	}
	centre := 0.0
	for i, seen := range b.likelihood.Observed {
		if seen {
			centre += (b.likelihood.Start[i] - b.model.Offset[i]) / float64(len(b.model.Y)-len(b.unobserved))
		}
	}
	design := regress.Design{X: b.design, Names: b.coefficients, Use: b.likelihood.Observed, Intercept: b.model.Design.HasIntercept()}
	prior, err := regress.CoefficientPrior(b.model.Coefficients, design, centre, b.likelihood.Scale)
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	basis.mean, basis.priors = prior.Mean, prior.Lines
	if prior.Root == nil {
		return basis, b.checkSeparation(ctx)
	}
	var root mat.Dense
	root.Mul(prior.Root, basis.transform)
	mat.NewDense(p, p, basis.precision.Data).Mul(root.T(), &root)
	return basis, nil
}

// checkSeparation refuses data under which a flat prior has no posterior.
func (b *bound) checkSeparation(ctx context.Context) error {
	_, err := b.model.withoutEffects().Fit(ctx, FitOptions{})
	if errors.Is(err, ErrInput) {
		return fmt.Errorf("%w (under a flat prior; the default prior gives a stable fit)", err)
	}
	return ctx.Err()
}

// restore writes β for γ.
func (c *coefficientBasis) restore(beta, gamma []float64) {
	for i := range beta {
		beta[i] = c.mean[i]
		for j := i; j < len(gamma); j++ {
			beta[i] += c.transform.At(i, j) * gamma[j]
		}
	}
}
