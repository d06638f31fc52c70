package maximise

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestClimbsRosenbrockBesideAWall(t *testing.T) {
	value := func(x []float64) float64 {
		if x[0] > 1.2 {
			return math.NaN()
		}
		return -100*math.Pow(x[1]-x[0]*x[0], 2) - math.Pow(1-x[0], 2)
	}
	gradient := func(x, dst []float64) {
		dst[0], dst[1] = 400*x[0]*(x[1]-x[0]*x[0])+2*(1-x[0]), -200*(x[1]-x[0]*x[0])
	}
	for _, problem := range []Problem{{Value: value}, {Value: value, Gradient: gradient}} {
		result, err := problem.From(t.Context(), []float64{-1.2, 1})
		if err != nil || !result.Converged || !floats.EqualApprox(result.X, []float64{1, 1}, 1e-3) {
			t.Fatalf("got %+v, %v", result, err)
		}
		want := mat.NewSymDense(2, []float64{802, -400, -400, 200})
		if got := problem.Curvature([]float64{1, 1}); !mat.EqualApprox(got, want, 1e-3) {
			t.Errorf("curvature %v", mat.Formatted(got))
		}
	}
}

func TestCovarianceHoldsFlatDirections(t *testing.T) {
	got, regular := Covariance(mat.NewSymDense(2, []float64{4, 0, 0, -1}), 9)
	if regular || !mat.EqualApprox(got, mat.NewSymDense(2, []float64{0.25, 0, 0, 9}), 1e-12) {
		t.Errorf("got %v, regular %v", mat.Formatted(got), regular)
	}
}
