package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

var coefficients = [][2]float64{{1, 0}, {-1, 1}, {0.7, -1.3}, {2, math.Copysign(0, -1)}, {0, 0.5}}

// operandOf returns an A for which op(A) is r × c.
func operandOf(rng *rand.Rand, trans bool, r, c int) guarded {
	if trans {
		r, c = c, r
	}
	return random(rng, r, c, false)
}

// prepareUpdate returns alpha A B + beta C, and fills C with NaN if beta is zero.
func prepareUpdate(alpha float64, a, b mat.Matrix, beta float64, c guarded) mat.Matrix {
	want, old := times(a, b), c.gonum()
	want.Apply(func(i, j int, v float64) float64 {
		if beta == 0 && c.holds(i, j) {
			c.Set(i, j, math.NaN())
		}
		return alpha*v + beta*old.At(i, j)
	}, want)
	return want
}

func TestMul(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		var w Work
		sizes := awkwardSizes()
		for trial := range 400 {
			m, n, k := sizes[rng.IntN(len(sizes))], sizes[rng.IntN(len(sizes))], sizes[rng.IntN(len(sizes))]
			transA, transB := trial&1 != 0, trial&2 != 0
			alpha, beta := coefficients[trial%5][0], coefficients[trial%5][1]
			a, b, c := operandOf(rng, transA, m, k), operandOf(rng, transB, k, n), random(rng, m, n, false)
			want := prepareUpdate(alpha, transposeIf(transA, a.gonum()), transposeIf(transB, b.gonum()), beta, c)
			w.Mul(transA, transB, alpha, a.Matrix, b.Matrix, beta, c.Matrix)
			c.expect(t, fmt.Sprintf("Mul(%v, %v, %v, %v), k = %d", transA, transB, alpha, beta, k), want)
		}
	})
}

func TestRankK(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		var w Work
		for i, n := range awkwardSizes() {
			for trial, k := range []int{0, 1, 13, 24, 2*depth + 3, depth + 1} {
				if n > block+1 && k > depth {
					continue
				}
				trans, alpha, beta := (i+trial)&1 != 0, coefficients[i%5][0], coefficients[i%5][1]
				a, c := operandOf(rng, trans, n, k), random(rng, n, n, true)
				op := transposeIf(trans, a.gonum())
				want := prepareUpdate(alpha, op, op.T(), beta, c)
				w.RankK(trans, alpha, a.Matrix, beta, c.Matrix)
				c.expect(t, fmt.Sprintf("RankK(%v, %v, %v), k = %d", trans, alpha, beta, k), want)
			}
		}
	})
}

func TestLowerTMul(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		var w Work
		for _, n := range awkwardSizes() {
			l, b, c := randomFactor(rng, n), random(rng, n, n, true), random(rng, n, n, true)
			want := prepareUpdate(1, l.gonum().T(), b.gonum(), 0, c)
			w.LowerTMul(l.Matrix, b.Matrix, c.Matrix)
			c.expect(t, "LowerTMul", want)
		}
	})
}

func TestMulVec(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for i, n := range awkwardSizes() {
			for _, m := range []int{0, 1, 3, 4, 9, 38} {
				for _, trans := range []bool{false, true} {
					alpha, beta := coefficients[(i+m)%5][0], coefficients[(i+m)%5][1]
					x, y := random(rng, 1, n, false), random(rng, 1, m, false)
					a := operandOf(rng, trans, m, n)
					want := prepareUpdate(alpha, x.gonum(), transposeIf(!trans, a.gonum()), beta, y)
					MulVec(trans, alpha, a.Matrix, x.Row(0), beta, y.Row(0))
					y.expect(t, fmt.Sprintf("MulVec(%v), n = %d", trans, n), want)
				}
			}
		}
	})
}

func TestDotAndAxpy(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range awkwardSizes() {
			x, y := random(rng, 1, n, false), random(rng, 1, n, false)
			got, want := Dot(x.Row(0), y.Row(0)), mat.Dot(x.gonum().RowView(0), y.gonum().RowView(0))
			if !(math.Abs(got-want) <= 1e-13) {
				t.Fatalf("Dot, n = %d: got %v, want %v", n, got, want)
			}
			sum := prepareUpdate(-0.3, mat.NewDense(1, 1, []float64{1}), x.gonum(), 1, y)
			Axpy(-0.3, x.Row(0), y.Row(0))
			y.expect(t, "Axpy", sum)
		}
	})
}
