package glm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/regress"
)

const (
	irlsIterations = 200
	irlsHalvings   = 60
)

// irls maximises a likelihood over the coefficients by iteratively reweighted
// least squares. It works in an orthonormal basis of the design, so the units
// and origins of covariates have no bearing on its accuracy.
type irls struct {
	likelihood Likelihood
	ids, names []string
	offset     []float64     // of every record
	rows       []int         // the records that have a likelihood term
	basis      [][]float64   // Q, by column, where the design at rows is QR
	factor     *mat.TriDense // R
	escape     []escape      // by position in rows

	eta, weights []float64 // workspace, by record
	terms        Terms
	weighted     [][]float64
}

// irlsPoint is a set of coefficients of the basis.
type irlsPoint struct {
	coordinates   []float64
	logLikelihood float64
	converged     bool
}

func newIRLS(likelihood Likelihood, x *mat.Dense, offset []float64, ids, names []string) *irls {
	n := len(offset)
	s := &irls{
		likelihood: likelihood, ids: ids, names: names, offset: offset,
		basis: regress.Columns(x, likelihood.Observed), weighted: regress.Columns(x, likelihood.Observed),
		eta: make([]float64, n), weights: make([]float64, n),
		terms: Terms{LogDensity: make([]float64, n), Score: make([]float64, n), Curvature: make([]float64, n)},
	}
	for i, seen := range likelihood.Observed {
		if seen {
			s.rows = append(s.rows, i)
		}
	}
	s.factor = regress.Orthonormalise(s.basis)
	return s
}

// expand returns the combination of the basis, by position in rows.
func (s *irls) expand(coordinates []float64) []float64 {
	sum := make([]float64, len(s.rows))
	for j, column := range s.basis {
		floats.AddScaled(sum, coordinates[j], column)
	}
	return sum
}

// project returns the product of the basis with values given by record.
func (s *irls) project(values []float64) []float64 {
	product := make([]float64, len(s.basis))
	for j, column := range s.basis {
		for k, i := range s.rows {
			product[j] += column[k] * values[i]
		}
	}
	return product
}

// evaluate fills eta and terms, and returns the log-likelihood.
func (s *irls) evaluate(theta, coordinates []float64) float64 {
	copy(s.eta, s.likelihood.Start)
	for k, value := range s.expand(coordinates) {
		s.eta[s.rows[k]] = value + s.offset[s.rows[k]]
	}
	s.likelihood.Evaluate(theta, s.eta, s.terms)
	sum := 0.0
	for _, i := range s.rows {
		sum += s.terms.LogDensity[i]
	}
	return sum
}

// information returns the expected curvatures at the point last evaluated.
func (s *irls) information(theta []float64) []float64 {
	if s.likelihood.Information == nil {
		for i, curvature := range s.terms.Curvature {
			s.weights[i] = max(curvature, 0)
		}
	} else {
		s.likelihood.Information(theta, s.eta, s.weights)
	}
	return s.weights
}

// root returns U with UᵀU = QᵀWQ, or nil if the weights leave a direction undetermined.
func (s *irls) root(weights []float64) *mat.TriDense {
	for k, i := range s.rows {
		scale := math.Sqrt(weights[i])
		if !isFinite(scale) {
			return nil
		}
		for j, column := range s.basis {
			s.weighted[j][k] = scale * column[k]
		}
	}
	root := regress.Orthonormalise(s.weighted)
	for j := range s.basis {
		if !(root.At(j, j) > 1e-14*floats.Norm(mat.Col(nil, j, root), 2)) {
			return nil
		}
	}
	return root
}

// solveTriangular returns U⁻¹b, or U⁻ᵀb.
func solveTriangular(u *mat.TriDense, transpose blas.Transpose, b []float64) []float64 {
	x := slices.Clone(b)
	blas64.Trsv(transpose, u.RawTriangular(), blas64.Vector{N: len(x), Data: x, Inc: 1})
	return x
}

// solveNormal returns (UᵀU)⁻¹b.
func solveNormal(u *mat.TriDense, b []float64) []float64 {
	return solveTriangular(u, blas.NoTrans, solveTriangular(u, blas.Trans, b))
}

// start returns the likeliest of a few guesses. A regression on the family's
// own guess is usually close, but may leave the range that the link allows.
func (s *irls) start(theta []float64) ([]float64, error) {
	guess, n := s.likelihood.Start, len(s.offset)
	copy(s.eta, guess)
	s.likelihood.Evaluate(theta, s.eta, s.terms)
	weights := s.information(theta)
	targets, weightedTargets := make([]float64, n), make([]float64, n)
	low, high, mean := math.Inf(1), math.Inf(-1), 0.0
	for _, i := range s.rows {
		targets[i] = guess[i] - s.offset[i]
		weightedTargets[i] = weights[i] * targets[i]
		low, high, mean = min(low, targets[i]), max(high, targets[i]), mean+targets[i]/float64(len(s.rows))
	}
	candidates := [][]float64{s.project(targets)}
	if root := s.root(weights); root != nil {
		candidates = append(candidates, solveNormal(root, s.project(weightedTargets)))
	}
	for _, constant := range []float64{mean, low, high, 0} {
		candidates = append(candidates, s.project(filled(nil, n, constant)))
	}
	best := irlsPoint{logLikelihood: math.Inf(-1)}
	for _, candidate := range candidates {
		if value := s.evaluate(theta, candidate); value > best.logLikelihood {
			best = irlsPoint{coordinates: candidate, logLikelihood: value}
		}
	}
	if best.coordinates == nil {
		return nil, fault.Numerical("glm: found no coefficients that give every record a valid mean; check Offset, or use the family's default link")
	}
	return best.coordinates, nil
}

// climb maximises over the coefficients, at fixed parameters of the family.
func (s *irls) climb(ctx context.Context, theta, from []float64) (irlsPoint, error) {
	point := irlsPoint{coordinates: from, logLikelihood: s.evaluate(theta, from)}
	if !isFinite(point.logLikelihood) {
		return point, fault.Numerical("glm: the likelihood is not finite at the starting values; check the family's parameters")
	}
	var step []float64
	previous := math.Inf(1)
	for range irlsIterations {
		if err := ctx.Err(); err != nil {
			return point, err
		}
		// Newton's method where every curvature allows it, and Fisher scoring elsewhere.
		root := s.root(s.terms.Curvature)
		if root == nil {
			root = s.root(s.information(theta))
		}
		if root == nil {
			break
		}
		gradient := s.project(s.terms.Score)
		step = solveNormal(root, gradient)
		moves := s.expand(step)
		if s.escapes(moves, exactEscape) {
			return point, s.separation(step)
		}
		// The decrement is the squared length of the step, in standard errors.
		// Under separation it vanishes while η still moves.
		decrement := floats.Dot(step, gradient)
		settled := s.isSettled(moves)
		stalled := decrement < 1e-6 && decrement >= previous
		if settled && (decrement < 1e-18 || stalled) {
			point.converged = true
			return point, nil
		}
		previous = decrement
		if !s.advance(theta, &point, step, decrement) {
			point.converged = settled && decrement < 1e-6
			break
		}
	}
	if point.converged {
		return point, nil
	}
	for _, direction := range [][]float64{s.escapedDirection(theta, point), step, point.coordinates} {
		if direction != nil && s.escapes(s.expand(direction), roughEscape) {
			return point, s.separation(direction)
		}
	}
	return point, nil
}

// isSettled reports whether the moves are small beside the η last evaluated.
func (s *irls) isSettled(moves []float64) bool {
	for k, i := range s.rows {
		if !(math.Abs(moves[k]) < 1e-5*max(s.likelihood.Scale, math.Abs(s.eta[i]))) {
			return false
		}
	}
	return true
}

// advance moves along the step, halving it until the likelihood rises.
func (s *irls) advance(theta []float64, point *irlsPoint, step []float64, slope float64) bool {
	next, length := make([]float64, len(step)), 1.0
	for range irlsHalvings {
		floats.AddScaledTo(next, point.coordinates, length, step)
		if slices.Equal(next, point.coordinates) {
			break
		}
		value := s.evaluate(theta, next)
		// Near the top a rise is lost in rounding, but a flatter slope is not.
		if value > point.logLikelihood || slope < 1e-2 && value > point.logLikelihood-1e-2 &&
			math.Abs(floats.Dot(step, s.project(s.terms.Score))) < 0.9*slope {
			point.coordinates, point.logLikelihood = next, value
			return true
		}
		length /= 2
	}
	return false
}
