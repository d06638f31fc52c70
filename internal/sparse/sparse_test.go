package sparse

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

// pattern lists the entries of a test matrix.
type pattern struct {
	n          int
	rows, cols []int
}

func (p *pattern) add(i, j int) { p.rows, p.cols = append(p.rows, i), append(p.cols, j) }

// withDiagonal appends the n diagonal entries.
func (p pattern) withDiagonal() pattern {
	for i := range p.n {
		p.add(i, i)
	}
	return p
}

// values fills a pattern that ends in its diagonal so that the diagonal dominates.
func (p pattern) values(rng *rand.Rand) []float64 {
	values := make([]float64, len(p.rows))
	diagonal := values[len(values)-p.n:]
	for e := range len(values) - p.n {
		values[e] = rng.NormFloat64() - 1
		diagonal[p.rows[e]] += math.Abs(values[e])
		diagonal[p.cols[e]] += math.Abs(values[e])
	}
	for i := range diagonal {
		diagonal[i] += 0.05 + rng.Float64()
	}
	return values
}

func randomPattern(n, entries int, rng *rand.Rand) pattern {
	p := pattern{n: n}
	for range entries {
		p.add(rng.IntN(n), rng.IntN(n))
	}
	return p.withDiagonal()
}

func normals(n int, rng *rand.Rand) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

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
	rapid.Check(t, func(t *rapid.T) {
		p, rng := drawPattern(t)
		checkAgainstDense(t, analysed(t, p), p, rng)
	})
}
