package dense

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

var pathNames = [...]string{portable: "portable", avx2: "AVX2", avx512: "AVX512"}

// onEachPath runs test with every set of kernels that this processor has.
func onEachPath(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	defer use(kernels)
	for set := portable; set <= bestInstructions(); set++ {
		use(set)
		t.Run(pathNames[set], func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

// awkwardSizes straddles the edges of vectors, panels and blocks.
func awkwardSizes() []int {
	sizes := []int{47, 48, 49, 90, block - 1, block, block + 1, depth + 5, 2*block + 7}
	for n := range 34 {
		sizes = append(sizes, n)
	}
	return sizes
}

// guard is a signalling NaN: reading it spoils a result, and any arithmetic on it changes its bits.
const guard = 0x7ff0000000c0ffee

// guarded is a view whose surroundings, and upper triangle if lower is set, hold guards.
type guarded struct {
	Matrix
	whole Matrix
	left  int
	lower bool
}

func newGuarded(rng *rand.Rand, r, c int, lower bool, value func(i, j int) float64) guarded {
	g := guarded{left: rng.IntN(4), lower: lower}
	g.whole = New(r+2, g.left+c+rng.IntN(4))
	for i := range g.whole.Data {
		g.whole.Data[i] = math.Float64frombits(guard)
	}
	g.Matrix = g.whole.View(1, g.left, r, c)
	for i := range r {
		for j := range c {
			if g.holds(i, j) {
				g.Set(i, j, value(i, j))
			}
		}
	}
	return g
}

func random(rng *rand.Rand, r, c int, lower bool) guarded {
	return newGuarded(rng, r, c, lower, func(int, int) float64 { return 2*rng.Float64() - 1 })
}

// randomFactor returns a well-conditioned lower triangle with a positive diagonal.
func randomFactor(rng *rand.Rand, n int) guarded {
	return newGuarded(rng, n, n, true, func(i, j int) float64 {
		if i == j {
			return 1 + rng.Float64()
		}
		return (2*rng.Float64() - 1) / math.Sqrt(float64(n))
	})
}

// covariance is an exponential covariance with a nugget, on random sites.
func covariance(rng *rand.Rand, n int) guarded {
	sites := random(rng, n, 2, false)
	return newGuarded(rng, n, n, true, func(i, j int) float64 {
		if i == j {
			return 1.1
		}
		return math.Exp(-math.Hypot(sites.At(i, 0)-sites.At(j, 0), sites.At(i, 1)-sites.At(j, 1)))
	})
}

func (g guarded) holds(i, j int) bool {
	return 0 <= i && i < g.Rows && 0 <= j && j < g.Cols && (!g.lower || j <= i)
}

// gonum copies g, with zeros above the diagonal if it is lower. gonum has no
// empty matrices, so those become a single zero.
func (g guarded) gonum() *mat.Dense {
	d := mat.NewDense(max(1, g.Rows), max(1, g.Cols), nil)
	for i := range g.Rows {
		for j := range g.Cols {
			if g.holds(i, j) {
				d.Set(i, j, g.At(i, j))
			}
		}
	}
	return d
}

// expect checks g's values against want, and that its guards are untouched.
func (g guarded) expect(t *testing.T, name string, want mat.Matrix) {
	t.Helper()
	for i := -1; i <= g.Rows; i++ {
		for column, got := range g.whole.Row(i + 1) {
			j := column - g.left
			if !g.holds(i, j) {
				if math.Float64bits(got) != guard {
					t.Fatalf("%s, %d × %d: wrote %v outside, at (%d, %d)", name, g.Rows, g.Cols, got, i, j)
				}
			} else if w := want.At(i, j); !(math.Abs(got-w) <= 1e-12*(1+math.Abs(w))) {
				t.Fatalf("%s, %d × %d: (%d, %d) is %v, want %v", name, g.Rows, g.Cols, i, j, got, w)
			}
		}
	}
}

func times(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}

func transposeIf(trans bool, a mat.Matrix) mat.Matrix {
	if trans {
		return a.T()
	}
	return a
}

func triangleOf(l guarded) *mat.TriDense {
	return mat.NewTriDense(max(1, l.Rows), mat.Lower, l.gonum().RawMatrix().Data)
}

func inverseOf(t *testing.T, l guarded) mat.Matrix {
	var inverse mat.TriDense
	if l.Rows == 0 {
		return l.gonum()
	}
	if err := inverse.InverseTri(triangleOf(l)); err != nil {
		t.Fatal(err)
	}
	return mat.DenseCopyOf(&inverse)
}
