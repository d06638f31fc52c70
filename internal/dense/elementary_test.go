package dense

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func precise(x float64) *big.Float { return new(big.Float).SetPrec(128).SetFloat64(x) }

// preciseExp sums the series at x/2²⁰ and squares twenty times.
func preciseExp(x float64) *big.Float {
	r, sum := precise(x/(1<<20)), precise(1)
	for k := 10.0; k > 0; k-- {
		sum.Add(sum.Quo(sum.Mul(sum, r), precise(k)), precise(1))
	}
	for range 20 {
		sum.Mul(sum, sum)
	}
	return sum
}

// ulps is the size of an error in units of the last place of x.
func ulps(err *big.Float, x float64) float64 {
	x = math.Abs(x)
	u, _ := err.Quo(err.Abs(err), precise(math.Nextafter(x, math.Inf(1))-x)).Float64()
	return u
}

func TestExpAndLogAccuracy(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		limit := 1.1
		if kernels == portable {
			limit = 2 // package math's own error
		}
		x := []float64{709.78, 709.5, -708.5, -745.1, 1e-300}
		for range 1500 {
			x = append(x, rng.NormFloat64(), 1454*rng.Float64()-745)
		}
		y, worstExp, worstLog := make([]float64, len(x)), 0.0, 0.0
		Exp(y, x)
		for i := range x {
			want := preciseExp(x[i])
			worstExp = max(worstExp, ulps(want.Sub(want, precise(y[i])), y[i]))
			// Otherwise each true logarithm would all but equal a float64.
			y[i] *= 1 - 1e-3*rng.Float64()
		}
		Log(x, y)
		for i := range x {
			// To first order, the error of x is exp(x)/y − 1.
			err := preciseExp(x[i])
			worstLog = max(worstLog, ulps(err.Sub(err.Quo(err, precise(y[i])), precise(1)), x[i]))
		}
		t.Logf("worst errors: Exp %.2f ulp, Log %.2f ulp", worstExp, worstLog)
		if worstExp > limit || worstLog > limit {
			t.Fail()
		}
	})
}

func TestSpecialValues(t *testing.T) {
	inf, nan, minusZero := math.Inf(1), math.NaN(), math.Copysign(0, -1)
	onEachPath(t, func(t *testing.T, _ *rand.Rand) {
		for _, c := range []struct {
			name    string
			f       func(dst, x []float64)
			x, want []float64
		}{
			{"Exp", Exp,
				[]float64{0, minusZero, inf, -inf, nan, 709.79, 1e300, -745.14, -1e300, -745.13, 5e-324},
				[]float64{1, 1, inf, 0, nan, inf, inf, 0, 0, 5e-324, 1}},
			{"Log", Log,
				[]float64{1, 0, minusZero, -1, -5e-324, inf, -inf, nan, 5e-324, math.MaxFloat64},
				[]float64{0, -inf, -inf, nan, nan, inf, nan, nan, -1074 * math.Ln2, 1024 * math.Ln2}},
			{"Sqrt", Sqrt,
				[]float64{0, minusZero, -1, inf, nan, 5e-324, 2},
				[]float64{0, minusZero, nan, inf, nan, 0x1p-537, math.Sqrt2}},
		} {
			// Repeats put each value in the unrolled, single and masked steps.
			got := slices.Repeat(c.x, 7)
			c.f(got, got)
			for i, v := range got {
				want := c.want[i%len(c.x)]
				if math.Float64bits(v) != math.Float64bits(want) && !(math.IsNaN(v) && math.IsNaN(want)) {
					t.Errorf("%s(%v) = %v, want %v", c.name, c.x[i%len(c.x)], v, want)
				}
			}
		}
	})
}

func TestElementwiseAtEveryLength(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for _, c := range []struct {
			name   string
			vector func(dst, x []float64)
			scalar func(float64) float64
		}{{"Exp", Exp, math.Exp}, {"Log", Log, math.Log}, {"Sqrt", Sqrt, math.Sqrt}} {
			for n := range 80 {
				x := newGuarded(rng, 1, n, false, func(int, int) float64 { return rng.ExpFloat64() })
				dst := random(rng, 1, n, false)
				var want mat.Dense
				want.Apply(func(_, _ int, v float64) float64 { return c.scalar(v) }, x.gonum())
				c.vector(dst.Row(0), x.Row(0))
				dst.expect(t, c.name, &want)
			}
		}
	})
}
