package dense

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"
)

func TestCholeskyAndInverse(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		var w Work
		for _, n := range append(awkwardSizes(), 3*block+10) {
			a := covariance(rng, n)
			want := a.gonum()
			raw := want.RawMatrix()
			if !(gonum.Implementation{}).Dpotrf(blas.Lower, n, raw.Data, raw.Stride) {
				t.Fatal("gonum could not factor the matrix")
			}
			if err := w.Cholesky(a.Matrix); err != nil {
				t.Fatal(err)
			}
			a.expect(t, "Cholesky", want)
			(gonum.Implementation{}).Dpotri(blas.Lower, n, raw.Data, raw.Stride)
			w.Inverse(a.Matrix)
			a.expect(t, "Inverse", want)
		}
	})
}

// A smooth kernel with a tiny nugget has a condition number near 1e13.
func TestCholeskyIsBackwardStable(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		const n = 150
		a := newGuarded(rng, n, n, true, func(i, j int) float64 {
			if i == j {
				return 1 + 1e-11
			}
			return math.Exp(-float64((i-j)*(i-j)) / (n * n))
		})
		original := a.gonum()
		if err := new(Work).Cholesky(a.Matrix); err != nil {
			t.Fatal(err)
		}
		rebuilt := times(a.gonum(), a.gonum().T())
		for i := range n {
			for j := range i + 1 {
				if d := math.Abs(rebuilt.At(i, j) - original.At(i, j)); !(d < 5e-15) {
					t.Fatalf("L Lᵀ errs by %g at (%d, %d)", d, i, j)
				}
			}
		}
	})
}

func TestCholeskyNamesTheBadPivot(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		var w Work
		for _, n := range []int{1, 7, 30, 2*block + 7} {
			for _, row := range []int{0, n / 3, n - 1} {
				for name, spoil := range map[string]func(a Matrix){
					"negative":         func(a Matrix) { a.Set(row, row, -1) },
					"zero row":         func(a Matrix) { clear(a.Row(row)[:row+1]) },
					"NaN on diagonal":  func(a Matrix) { a.Set(row, row, math.NaN()) },
					"NaN off diagonal": func(a Matrix) { a.Set(row, row/2, math.NaN()) },
				} {
					a := covariance(rng, n)
					spoil(a.Matrix)
					var bad NotPositiveError
					if err := w.Cholesky(a.Matrix); !errors.As(err, &bad) || bad.Index != row {
						t.Errorf("%s at index %d of %d: got %v", name, row, n, err)
					}
				}
			}
		}
	})
}

func TestLogDet(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range []float64{1, 1e-3, 1e5, 1e-140, 1e140, 1e-300, 1e300} {
		l, want := randomFactor(rng, 300), 0.0
		for i := range l.Rows {
			l.Set(i, i, size*l.At(i, i))
			want += 2 * math.Log(l.At(i, i))
		}
		if got := LogDet(l.Matrix); !(math.Abs(got-want) <= 1e-13*math.Abs(want)) {
			t.Errorf("diagonal near %g: got %v, want %v", size, got, want)
		}
	}
	if got := LogDet(New(2, 2)); !math.IsInf(got, -1) {
		t.Errorf("singular: got %v", got)
	}
}

func TestTriangularRoutines(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		var w Work
		var packed Packed
		eachRow := func(routine func(Matrix, []float64)) func(l, b Matrix) {
			return func(l, b Matrix) {
				for i := range b.Rows {
					routine(l, b.Row(i))
				}
			}
		}
		routines := []struct {
			name           string
			inverse, trans bool
			run            func(l, b Matrix)
		}{
			{"SolveRows", true, false, w.SolveRows},
			{"SolveRowsPacked", true, false, func(_, b Matrix) { w.SolveRowsPacked(&packed, b) }},
			{"SolveRowsT", true, true, w.SolveRowsT},
			{"MulRows", false, false, w.MulRows},
			{"Solve", true, false, eachRow(Solve)},
			{"SolveT", true, true, eachRow(SolveT)},
			{"MulLower", false, false, eachRow(MulLower)},
			{"MulLowerT", false, true, eachRow(MulLowerT)},
		}
		for _, n := range awkwardSizes() {
			l := randomFactor(rng, n)
			plain, inverse := l.gonum(), inverseOf(t, l)
			packed.Pack(l.Matrix)
			for _, routine := range routines {
				op := inverse
				if !routine.inverse {
					op = plain
				}
				for _, rows := range []int{0, 1, 8 + rng.IntN(12)} {
					b := random(rng, rows, n, false)
					want := times(b.gonum(), transposeIf(!routine.trans, op))
					routine.run(l.Matrix, b.Matrix)
					b.expect(t, routine.name, want)
				}
			}
			l.expect(t, "L as an input", plain)
		}
	})
}
