package lockstep

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/stream"
)

func laneOf(x []float64, lane int) []float64 {
	values := make([]float64, len(x)/Lanes)
	for i := range values {
		values[i] = At(x, i)[lane]
	}
	return values
}

func TestAgainstGonum(t *testing.T) {
	random := stream.New(1)
	for _, n := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 31, 61} {
		var x, y, z []float64
		for range n * Lanes {
			x, y, z = append(x, random.Float64()), append(y, random.Float64()), append(z, random.Float64())
		}
		const guard = 7.0
		lags, a := make([]float64, TriangleLen(n)), append(make([]float64, TriangleLen(n)), guard)
		Differences(lags, x)
		Distances(a, x, y, z)
		for k, d := range a[:len(lags)] {
			a[k] = math.Exp(-d)
		}
		product, solved, both := make([]float64, len(x)), slices.Clone(y), slices.Clone(y)
		MulSymmetric(product, a, y)
		factor := Factor{a, make([]float64, len(x))}
		factor.Cholesky(0)
		factor.Solve(solved)
		factor.Solve(both)
		factor.SolveT(both)
		var inner Vector
		Dot(&inner, x, y)
		if a[len(lags)] != guard {
			t.Fatalf("order %d: wrote past the triangle", n)
		}
		for lane := range Lanes {
			x, y, z := laneOf(x, lane), laneOf(y, lane), laneOf(z, lane)
			matrix, wantLags := mat.NewSymDense(n, nil), []float64{}
			for i := range n {
				for j := range i + 1 {
					matrix.SetSym(i, j, math.Exp(-math.Hypot(x[i]-x[j], math.Hypot(y[i]-y[j], z[i]-z[j]))))
					wantLags = append(wantLags, x[i]-x[j])
				}
			}
			var cholesky mat.Cholesky
			var l mat.TriDense
			var wantProduct, wantSolved, wantBoth mat.VecDense
			cholesky.Factorize(matrix)
			cholesky.LTo(&l)
			wantProduct.MulVec(matrix, mat.NewVecDense(n, y))
			if wantSolved.SolveVec(&l, mat.NewVecDense(n, y)) != nil || cholesky.SolveVecTo(&wantBoth, mat.NewVecDense(n, y)) != nil {
				t.Fatal("gonum could not solve")
			}
			for name, pair := range map[string][2][]float64{
				"Differences":  {laneOf(lags, lane), wantLags},
				"MulSymmetric": {laneOf(product, lane), wantProduct.RawVector().Data},
				"Solve":        {laneOf(solved, lane), wantSolved.RawVector().Data},
				"SolveT":       {laneOf(both, lane), wantBoth.RawVector().Data},
				"Dot":          {{inner[lane]}, {floats.Dot(x, y)}},
				"last pivot":   {{At(a, Index(n-1, n-1))[lane]}, {math.Pow(l.At(n-1, n-1), 2)}},
			} {
				if !floats.EqualApprox(pair[0], pair[1], 1e-11) {
					t.Errorf("order %d, lane %d: %s gives %v, want %v", n, lane, name, pair[0], pair[1])
				}
			}
		}
	}
}

func TestRedundantRowsAreRemoved(t *testing.T) {
	// The second variable repeats the first, or has a pivot that is negative or NaN.
	factor := Factor{make([]float64, TriangleLen(3)), make([]float64, 3*Lanes)}
	for lane := range Lanes {
		for k, value := range []float64{4, 4, []float64{4, 3, math.NaN()}[lane%3], 2, 2, 5} {
			At(factor.Triangle, k)[lane] = value
		}
	}
	factor.Cholesky(1e-12)
	for lane := range Lanes {
		if got := laneOf(factor.Reciprocals, lane); !slices.Equal(got, []float64{0.5, 0, 0.5}) {
			t.Errorf("lane %d has reciprocals %v", lane, got)
		}
	}
}
