package car

import (
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
)

// CAR is a conditional autoregression with mean zero. Given the other areas,
//
//	Y[i] ~ N(Σ B[i,j] Y[j], Δ[i]),  so that  Y ~ N(0, (I − B)⁻¹Δ).
//
// Its noise is ε = Y − B Y. Make one with [NewCAR], [Weights.CAR] or [SAR.CAR].
// It never changes, and is safe for concurrent use.
type CAR struct{ gaussian }

// NewCAR returns the CAR with coefficients B and conditional variances Δ. The
// error says which condition fails: B has a zero diagonal, Δ is positive, and
// Δ⁻¹(I − B) is symmetric and positive definite.
func NewCAR(b mat.Matrix, variances []float64) (*CAR, error) {
	g, precision, err := checkedGaussian("B", b, variances)
	if err != nil {
		return nil, err
	}
	if i, j, found := unbalancedLink(g.coefficients, precision); found {
		return nil, fault.Input("car: Δ⁻¹(I − B) is asymmetric: B[i,j]/Δ[i] is %.12g from row %d to row %d, but %.12g the other way; make them equal, as Weights.CAR does",
			b.At(i, j)*precision[i], i+1, j+1, b.At(j, i)*precision[j])
	}
	if g.joint, err = newJoint(conditionalPencil(g.coefficients, precision)); err != nil {
		return nil, err
	}
	if g.joint == nil {
		return nil, fault.Input("car: Δ⁻¹(I − B) is not positive definite, or is singular to rounding; shrink B until its eigenvalues are below 1")
	}
	return &CAR{g}, nil
}

// CAR returns the CAR with B = lambda W, and with the Δ that keeps it symmetric:
//
//   - for symmetric weights, Δ[i] = variance;
//   - for those made by row-standardising symmetric weights, variance over the
//     row's former sum, which for binary weights is the number of neighbours;
//   - for any others that some Δ makes symmetric, that Δ, scaled so that in each
//     component the largest W[i,j]/Δ[i] is 1/variance.
//
// An island has Δ[i] = variance. Weights that no Δ makes symmetric, such as those
// of the k nearest neighbours, are an error, as is a lambda outside [Weights.Interval].
func (w *Weights) CAR(lambda, variance float64) (*CAR, error) {
	if err := w.checkSet(); err != nil {
		return nil, err
	}
	if err := w.requireBalance(); err != nil {
		return nil, err
	}
	if err := w.checkDependence(lambda, variance); err != nil {
		return nil, err
	}
	variances := make([]float64, w.Len())
	for i, d := range w.balance {
		variances[i] = variance / d
	}
	return NewCAR(w.scaled(lambda), variances)
}

func (w *Weights) scaled(lambda float64) *matrix {
	return w.links.mapped(func(_, _ int, v float64) float64 { return lambda * v })
}

// CrossCovariance returns Cov(ε, Y) = Δ among the given areas, as in Covariance:
// an area's noise is independent of the values of the other areas.
func (c *CAR) CrossCovariance(areas ...int) (*mat.Dense, error) {
	return c.block(areas, func(i, j int, _ []float64) float64 {
		if i != j {
			return 0
		}
		return c.noise[i]
	})
}
