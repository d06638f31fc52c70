package car

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
)

// SAR is a simultaneous autoregression with mean zero:
//
//	Y = C Y + ε,  ε ~ N(0, D),  so that  Y ~ N(0, (I − C)⁻¹ D (I − C)⁻ᵀ),
//
// where D is diagonal. Make one with [NewSAR] or [Weights.SAR]. It never
// changes, and is safe for concurrent use.
type SAR struct{ gaussian }

// NewSAR returns the SAR with coefficients C, which need not be symmetric, and
// noise variances D. The error says which condition fails: C has a zero
// diagonal, D is positive, and I − C is non-singular.
func NewSAR(c mat.Matrix, variances []float64) (*SAR, error) {
	g, precision, err := checkedGaussian("C", c, variances)
	if err != nil {
		return nil, err
	}
	p, err := simultaneousPencil(g.coefficients, precision)
	if err != nil {
		return nil, err
	}
	if g.joint, err = newJoint(p); err != nil {
		return nil, err
	}
	if g.joint == nil {
		return nil, fault.Input("car: I − C is singular, or so nearly that rounding spoils its inverse; shrink C so that no eigenvalue is near 1")
	}
	return &SAR{g}, nil
}

// SAR returns the SAR with C = lambda W and D = variance I. A lambda outside
// [Weights.Interval] is an error.
func (w *Weights) SAR(lambda, variance float64) (*SAR, error) {
	if err := w.checkDependence(lambda, variance); err != nil {
		return nil, err
	}
	return NewSAR(w.scaled(lambda), slices.Repeat([]float64{variance}, w.Len()))
}

// CrossCovariance returns Cov(ε, Y) = D (I − C)⁻ᵀ among the given areas, as in
// Covariance: an area's noise reaches every area that depends on it.
func (s *SAR) CrossCovariance(areas ...int) (*mat.Dense, error) {
	return s.block(areas, func(i, _ int, column []float64) float64 { return column[i] - s.coefficients.rowDot(i, column) })
}

// CAR returns the CAR with the same distribution. Its B is not C: it also links
// any two areas that are neighbours of a third, and may be negative.
func (s *SAR) CAR() *CAR {
	variances := make([]float64, s.Len())
	for i := range variances {
		variances[i] = 1 / s.precision.At(i, i)
	}
	b := s.precision.mapped(func(i, j int, v float64) float64 {
		if i == j {
			return 0
		}
		return -v * variances[i]
	})
	return &CAR{gaussian{b, variances, s.joint}}
}
