package records

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/internal/regress"
	"github.com/geohier/geohier/mcmc"
)

// Scale is the size of the response's variation, to which default priors are scaled.
func (s *Set) Scale() float64 {
	y := s.Response
	if len(s.Names) > 0 && slices.Min(y) < slices.Max(y) {
		return stat.StdDev(y, nil)
	}
	return cmp.Or(floats.Norm(y, 2)/math.Sqrt(float64(len(y))), 1)
}

// CoefficientPrior returns the stated prior of β, or the default if that is nil.
// Sampling and prediction must agree on it.
func (s *Set) CoefficientPrior(stated mcmc.GaussianPrior) (regress.Prior, error) {
	if len(s.Names) == 0 {
		return regress.Prior{}, nil
	}
	design := regress.Design{X: s.Matrix, Names: s.Names, Use: s.Seen, Intercept: s.Design.HasIntercept()}
	return regress.CoefficientPrior(stated, design, stat.Mean(s.Response, nil), s.Scale())
}
