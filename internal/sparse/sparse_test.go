package sparse

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/geohier/geohier/internal/fault"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/geohier/geohier/internal/property"
)

func near(t rapid.TB, what string, got, want float64) {
	if !(math.Abs(got-want) <= 1e-10*(1+math.Abs(want))) {
		t.Helper()
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
}

// checkAgainstDense compares every result with gonum's, on a factor that has been used before.
func checkAgainstDense(t rapid.TB, s *Symbolic, p pattern, rng *rand.Rand) {
	f, values, n := s.NewFactor(), p.values(rng), p.n
	diagonal, entries := make([]float64, n), make([]float64, len(values))
	for _, v := range [][]float64{p.values(rng), values} {
		if err := f.Factorise(v); err != nil {
			t.Fatal(err)
		}
		f.InverseDiagonal(diagonal)
	}
	f.InverseAt(entries)
	place := make([]int, n)
	for k, i := range s.Order() {
		place[i] = k
	}
	a := mat.NewSymDense(n, nil)
	for e, v := range values {
		i, j := place[p.rows[e]], place[p.cols[e]]
		a.SetSym(i, j, a.At(i, j)+v)
	}
	var chol mat.Cholesky
	var l mat.TriDense
	var inverse mat.SymDense
	if !chol.Factorize(a) || chol.InverseTo(&inverse) != nil {
		t.Fatal("the test matrix is singular")
	}
	chol.LTo(&l)
	near(t, "LogDet", f.LogDet(), chol.LogDet())
	for i, k := range place {
		near(t, "InverseDiagonal", diagonal[i], inverse.At(k, k))
	}
	for e, got := range entries {
		near(t, "InverseAt", got, inverse.At(place[p.rows[e]], place[p.cols[e]]))
	}
	want := mat.NewVecDense(n, normals(n, rng))
	var lower, upper, full mat.VecDense
	lower.MulVec(&l, want)
	upper.MulVec(l.T(), want)
	full.MulVec(a, want)
	x := make([]float64, n)
	for i, k := range place {
		x[i] = full.AtVec(k)
	}
	f.SolveL(lower.RawVector().Data)
	f.SolveLT(upper.RawVector().Data)
	f.Solve(x)
	for i, k := range place {
		near(t, "SolveL", lower.AtVec(k), want.AtVec(k))
		near(t, "SolveLT", upper.AtVec(k), want.AtVec(k))
		near(t, "Solve", x[i], want.AtVec(k))
	}
}

func analysed(t rapid.TB, p pattern) *Symbolic {
	s, err := Analyse(p.n, p.rows, p.cols)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func drawPattern(t *rapid.T) (pattern, *rand.Rand) {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	n := rapid.IntRange(1, 150).Draw(t, "n")
	return randomPattern(n, n*rapid.IntRange(0, 24).Draw(t, "density")/4, rng), rng
}

func TestRandomPatternsMatchDense(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		p, rng := drawPattern(t)
		checkAgainstDense(t, analysed(t, p), p, rng)
	})
}

func awkwardPatterns(t *testing.T) map[string]pattern {
	repeats := band(30, 2)
	for e := range len(repeats.rows) {
		repeats.add(repeats.cols[e], repeats.rows[e])
		repeats.add(e%30, e%30)
	}
	return map[string]pattern{
		"one":          {n: 1},
		"diagonal":     {n: 23},
		"path":         band(90, 1),
		"band":         band(260, 70),
		"arrow":        pattern{n: 200}.withHubs(3),
		"dense":        band(110, 110),
		"repeats":      repeats,
		"disconnected": planar(7).beside(pattern{n: 9}).beside(band(2, 1)).beside(band(70, 70)).beside(band(3, 2)),
		"counties":     northCarolina(t),
		"pendants":     northCarolina(t).withPendants(),
		"lattice":      planar(16).withHubs(2),
		"expander":     randomPattern(400, 1600, rand.New(rand.NewPCG(1, 2))),
	}
}

func TestAwkwardPatternsMatchDense(t *testing.T) {
	for name, p := range awkwardPatterns(t) {
		t.Run(name, func(t *testing.T) {
			p = p.withDiagonal()
			checkAgainstDense(t, analysed(t, p), p, rand.New(rand.NewPCG(3, 4)))
		})
	}
}

func TestEmptyMatrix(t *testing.T) {
	s := analysed(t, pattern{})
	f := s.NewFactor()
	if err := f.Factorise(nil); err != nil {
		t.Fatal(err)
	}
	for _, method := range []func([]float64){f.Solve, f.SolveL, f.SolveLT, f.InverseDiagonal, f.InverseAt} {
		method(nil)
	}
	if f.LogDet() != 0 || s.NonZeros() != 0 || s.Flops() != 0 || len(s.Order()) != 0 {
		t.Errorf("LogDet %v, NonZeros %v, Flops %v, Order %v", f.LogDet(), s.NonZeros(), s.Flops(), s.Order())
	}
}

func TestBadInput(t *testing.T) {
	for _, p := range []pattern{{n: -1}, {2, []int{0}, nil}, {2, []int{2}, []int{0}}, {2, []int{0}, []int{-1}}} {
		if _, err := Analyse(p.n, p.rows, p.cols); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%v: %v", p, err)
		}
	}
	if _, err := Analyse(maxIndex+1, nil, nil); !errors.Is(err, fault.ErrTooLarge) {
		t.Errorf("too many rows: %v", err)
	}
	// An arrow that is ordered point first fills completely.
	p := pattern{n: 50000}.withHubs(1)
	g, order := newGraph(p.n, p.rows, p.cols), make([]int32, p.n)
	for k := range order {
		order[k] = int32(p.n - 1 - k)
	}
	if _, err := newSymbolic(g, newElimination(g, order), p.rows, p.cols); !errors.Is(err, fault.ErrTooLarge) {
		t.Errorf("too much fill: %v", err)
	}
	f := analysed(t, pattern{2, []int{0}, []int{0}}).NewFactor()
	if err := f.Factorise(nil); !errors.Is(err, fault.ErrInput) {
		t.Errorf("too few values: %v", err)
	}
	if err := f.Factorise([]float64{1}); err != (NotPositiveError{1}) {
		t.Errorf("no diagonal entry: %v", err)
	}
}

func TestBadPivotIsNamedAndTheFactorRecovers(t *testing.T) {
	for name, p := range awkwardPatterns(t) {
		p = p.withDiagonal()
		f, values := analysed(t, p).NewFactor(), p.values(rand.New(rand.NewPCG(5, 6)))
		if err := f.Factorise(values); err != nil {
			t.Fatal(err)
		}
		want := f.LogDet()
		for i := 0; i < p.n; i += 1 + p.n/40 {
			for _, bad := range []float64{-1e6, math.NaN(), math.Inf(1), math.Inf(-1)} {
				spoilt := slices.Clone(values)
				spoilt[len(values)-p.n+i] = bad
				if err := f.Factorise(spoilt); err != (NotPositiveError{i}) || !errors.Is(err, fault.ErrNumerical) {
					t.Fatalf("%s with %v at %d: %v", name, bad, i, err)
				}
			}
		}
		if err := f.Factorise(values); err != nil || f.LogDet() != want {
			t.Errorf("%s after failures: error %v, LogDet %v, want %v", name, err, f.LogDet(), want)
		}
	}
}

func TestExtremeScales(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	p := planar(20).beside(band(70, 70)).withDiagonal()
	f, values := analysed(t, p).NewFactor(), p.values(rng)
	if err := f.Factorise(values); err != nil {
		t.Fatal(err)
	}
	plain := f.LogDet()
	for _, decades := range [][2]float64{{-140, -140}, {140, 140}, {-140, 140}, {1, 2}} {
		scales, scaled, want := make([]float64, p.n), make([]float64, len(values)), plain
		for i := range scales {
			scales[i] = math.Pow(10, decades[0]+(decades[1]-decades[0])*rng.Float64())
			want += 2 * math.Log(scales[i])
		}
		for e, v := range values {
			scaled[e] = v * scales[p.rows[e]] * scales[p.cols[e]]
		}
		if err := f.Factorise(scaled); err != nil {
			t.Fatal(err)
		}
		near(t, "LogDet", f.LogDet(), want)
	}
}

func TestRefillingDoesNotAllocate(t *testing.T) {
	p := planar(60).withPendants().beside(band(200, 70)).withDiagonal()
	f, values, x := analysed(t, p).NewFactor(), p.values(rand.New(rand.NewPCG(1, 2))), make([]float64, p.n)
	allocations := testing.AllocsPerRun(3, func() {
		if err := f.Factorise(values); err != nil {
			t.Fatal(err)
		}
		f.InverseDiagonal(x)
		f.Solve(x)
		f.LogDet()
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestGoroutinesShareOneSymbolic(t *testing.T) {
	p := planar(40).beside(band(200, 70)).withDiagonal()
	s, values := analysed(t, p), p.values(rand.New(rand.NewPCG(1, 2)))
	var results [3][]float64
	var group sync.WaitGroup
	for k := range results {
		group.Go(func() {
			f := s.NewFactor()
			if err := f.Factorise(values); err != nil {
				t.Error(err)
			}
			results[k] = make([]float64, p.n)
			f.InverseDiagonal(results[k])
			f.Solve(results[k])
		})
	}
	group.Wait()
	if !slices.Equal(results[0], results[1]) || !slices.Equal(results[0], results[2]) {
		t.Error("the goroutines disagree")
	}
}

// Matrices too large for a dense check must still satisfy A x = b and diag(A A⁻¹) = 1.
func TestLargePatterns(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	p := planar(150).beside(planar(50).withPendants()).beside(pattern{n: 500}).withHubs(2).withDiagonal()
	f, values, want := analysed(t, p).NewFactor(), p.values(rng), normals(p.n, rng)
	if err := f.Factorise(values); err != nil {
		t.Fatal(err)
	}
	x, ones, inverse := make([]float64, p.n), make([]float64, p.n), make([]float64, len(values))
	f.InverseAt(inverse)
	for e, v := range values {
		i, j := p.rows[e], p.cols[e]
		x[i], ones[i] = x[i]+v*want[j], ones[i]+v*inverse[e]
		if i != j {
			x[j], ones[j] = x[j]+v*want[i], ones[j]+v*inverse[e]
		}
	}
	f.Solve(x)
	for i := range x {
		near(t, "Solve", x[i], want[i])
		near(t, "diag(A A⁻¹)", ones[i], 1)
	}
}
