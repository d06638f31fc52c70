package glm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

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
	basis, err := b.orthonormalBasis()
	p := len(b.coefficients)
	if err != nil || p == 0 {
		return basis, err
	}
	var half mat.Dense
	precision := mat.NewDense(p, p, basis.precision.Data)
	if b.model.Coefficients == nil {
		half.Mul(b.defaultPrior(basis), basis.transform)
		precision.Mul(half.T(), &half)
		return basis, nil
	}
	mean, stated, err := b.model.Coefficients.Gaussian(p)
	if err != nil {
		return nil, fmt.Errorf("glm: Coefficients (%s): %w", strings.Join(b.coefficients, ", "), err)
	}
	if len(mean) != p || stated == nil || stated.SymmetricDim() != p {
		return nil, fault.Input("glm: Coefficients is not a prior on %d values", p)
	}
	basis.mean, basis.priors = mean, []string{fmt.Sprintf("%s ~ %v", strings.Join(b.coefficients, ", "), b.model.Coefficients)}
	half.Mul(stated, basis.transform)
	precision.Mul(basis.transform.T(), &half)
	if mat.Trace(stated) == 0 {
		err = b.checkSeparation(ctx)
	}
	return basis, err
}

// defaultPrior fills in the default's mean and description, and returns a root
// U of its precision UᵀU.
func (b *bound) defaultPrior(basis *coefficientBasis) *mat.Dense {
	p, width := len(b.coefficients), 10*b.likelihood.Scale
	root, centred := mat.NewDense(p, p, nil), b.model.Design.HasIntercept()
	for j, column := range regress.Columns(b.design, b.likelihood.Observed) {
		count, mean, square := float64(len(column)), 0.0, 0.0
		if centred {
			for _, x := range column {
				mean += x / count
			}
			root.Set(0, j, mean/width)
		}
		if centred && j == 0 {
			for i, seen := range b.likelihood.Observed {
				if seen {
					basis.mean[0] += (b.likelihood.Start[i] - b.model.Offset[i]) / count
				}
			}
			where := ""
			if p > 1 {
				where = " at the mean covariates"
			}
			basis.priors = append(basis.priors, fmt.Sprintf("intercept%s ~ Normal(%.3g, %.3g)", where, basis.mean[0], width))
			continue
		}
		for _, x := range column {
			square += (x - mean) * (x - mean) / count
		}
		root.Set(j, j, math.Sqrt(square)/width)
		basis.priors = append(basis.priors, fmt.Sprintf("%s ~ Normal(0, %.3g)", b.coefficients[j], 1/root.At(j, j)))
	}
	return root
}

// checkSeparation refuses data under which a flat prior has no posterior.
func (b *bound) checkSeparation(ctx context.Context) error {
	m := b.model
	_, err := Model{Family: m.Family, Y: m.Y, Design: m.Design, Offset: m.Offset, IDs: m.IDs}.Fit(ctx)
	if errors.Is(err, ErrInput) {
		return fmt.Errorf("%w (under a flat prior; the default prior gives a stable fit)", err)
	}
	return ctx.Err()
}

// restore writes β for γ.
func (c *coefficientBasis) restore(beta, gamma []float64) {
	for i := range beta {
		beta[i] = c.mean[i]
		for j := i; j < len(beta); j++ {
			beta[i] += c.transform.At(i, j) * gamma[j]
		}
	}
}
