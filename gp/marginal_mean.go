package gp

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/regress"
)

// meanBasis writes β = centre + R⁻¹γ, where X = QR. Cross-products of Q and of
// the residual from centre lose no digits to the units or origins of the data.
type meanBasis struct {
	centre []float64
	root   dense.Matrix // Rᵀ
	// columns has a row for each column of Q, and then one for the residual.
	columns dense.Matrix
	// penalty is what the prior of β adds to the columns' cross-products.
	penalty dense.Matrix
	// variance is the mean square of the least-squares residuals.
	variance float64
	priors   []string
}

// flatBasis returns the basis that is centred by least squares, with no penalty.
func (b *boundMarginal) flatBasis() (*meanBasis, error) {
	n, p := len(b.data.Observed), len(b.data.Names)
	m := &meanBasis{centre: make([]float64, p), root: dense.New(p, p), columns: dense.New(p+1, n), penalty: dense.New(p+1, p+1)}
	copy(m.residual(), b.data.Response)
	columns := regress.Columns(b.data.Matrix, b.data.Seen)
	mat.NewDense(p, p, m.root.Data).Copy(regress.Orthonormalise(columns).T())
	gamma := make([]float64, p)
	for j, column := range columns {
		copy(m.columns.Row(j), column)
		gamma[j] = dense.Dot(column, m.residual())
	}
	m.recentre(gamma)
	length := floats.Norm(m.residual(), 2)
	m.variance = length * length / float64(max(n-p, 1))
	exact := length <= 1e-13*floats.Norm(b.data.Response, 2)
	switch {
	case exact && n > p && len(b.free()) > 0:
		return nil, fault.Input("gp: the mean fits Y exactly, which leaves no variation to estimate a covariance from; check Y and the design")
	case exact:
		m.variance = b.scale * b.scale
	case !(m.variance > 1e-150 && m.variance < 1e150):
		return nil, fault.Input("gp: Y varies by about %.1g, which is too extreme to compute with; rescale it", length/math.Sqrt(float64(n)))
	}
	return m, nil
}

// priorBasis returns the basis for the model's prior of β. It is centred where
// the posterior would be with independent errors, so a tight prior costs no digits.
func (b *boundMarginal) priorBasis() (*meanBasis, error) {
	m, err := b.flatBasis()
	p := len(b.data.Names)
	if err != nil {
		return nil, err
	}
	prior, err := b.data.CoefficientPrior(b.model.Coefficients)
	if err != nil {
		return nil, fmt.Errorf("gp: %w", err)
	}
	if m.priors = prior.Lines; prior.Root == nil {
		return m, nil
	}
	m.penalise(prior)
	precision, gamma := dense.New(p, p), slices.Clone(m.penalty.Row(p)[:p])
	for j := range p {
		copy(precision.Row(j), m.penalty.Row(j))
		precision.Row(j)[j] += 1 / m.variance
	}
	if new(dense.Work).Cholesky(precision) == nil {
		dense.Solve(precision, gamma)
		dense.SolveT(precision, gamma)
		m.recentre(gamma)
		m.penalise(prior)
	}
	return m, nil
}

// penalise treats each row of the prior's root as one more record.
func (m *meanBasis) penalise(prior regress.Prior) {
	p := len(m.centre)
	rows, gap := dense.New(p, p+1), floats.SubTo(make([]float64, p), prior.Mean, m.centre)
	for i := range p {
		row := rows.Row(i)
		copy(row, prior.Root.RawRowView(i))
		row[p] = dense.Dot(gap, row)
		dense.Solve(m.root, row[:p])
	}
	new(dense.Work).RankK(true, 1, rows, 0, m.penalty)
}

func (m *meanBasis) residual() []float64 { return m.columns.Row(len(m.centre)) }

func (m *meanBasis) recentre(gamma []float64) {
	for j, g := range gamma {
		dense.Axpy(-g, m.columns.Row(j), m.residual())
	}
	m.toCoefficients(gamma)
	copy(m.centre, gamma)
}

// toCoefficients replaces γ with β.
func (m *meanBasis) toCoefficients(gamma []float64) {
	dense.SolveT(m.root, gamma)
	floats.Add(gamma, m.centre)
}
