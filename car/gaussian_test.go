package car_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/internal/stream"
)

type autoregression interface {
	Len() int
	Coefficients() mat.Matrix
	Precision() mat.Symmetric
	Variances() []float64
	Covariance(...int) (*mat.SymDense, error)
	CrossCovariance(...int) (*mat.Dense, error)
	LogDensity([]float64) (float64, error)
	Rand(*rand.Rand) []float64
}

// wantDistribution checks the covariance of Y and Cov(ε, Y), in closed form and by simulation.
func wantDistribution(t *testing.T, d autoregression, covariance, cross mat.Matrix) {
	t.Helper()
	n, some, rng := d.Len(), []int{7, 2, 3}, stream.New(1)
	wantMatrix(t, "covariance", must(d.Covariance()), covariance, 1e-10)
	wantMatrix(t, "precision", d.Precision(), inverse(covariance), 1e-10)
	wantMatrix(t, "Cov(ε, Y)", must(d.CrossCovariance()), cross, 1e-10)
	wantMatrix(t, "block", must(d.Covariance(some...)), submatrix(covariance, some, some), 1e-10)
	wantMatrix(t, "cross block", must(d.CrossCovariance(some...)), submatrix(cross, some, some), 1e-10)
	for i, v := range d.Variances() {
		wantClose(t, "variance", v, covariance.At(i, i), 1e-10)
	}
	y := d.Rand(rng)
	wantClose(t, "log density", must(d.LogDensity(y)), normalLogDensity(mat.NewVecDense(n, y), covariance), 1e-10)

	const draws = 10000
	sample := mat.NewSymDense(n, nil)
	for range draws {
		sample.SymRankOne(sample, 1.0/draws, mat.NewVecDense(n, d.Rand(rng)))
	}
	filter := identityLess(1, d.Coefficients())
	sampleCross, noise := product(filter, sample), product(filter, covariance, filter.T())
	for i := range n {
		for j := range n {
			for _, c := range [][3]float64{{sample.At(i, j), covariance.At(i, j), covariance.At(i, i)}, {sampleCross.At(i, j), cross.At(i, j), noise.At(i, i)}} {
				if se := math.Sqrt((c[1]*c[1] + c[2]*covariance.At(j, j)) / draws); math.Abs(c[0]-c[1]) > 5*se {
					t.Errorf("simulated covariance %v at (%d, %d), want %v", c[0], i, j, c[1])
				}
			}
		}
	}
}

func TestCARKeepsSymmetry(t *testing.T) {
	graph := archipelago()
	overDegree := func(i int) float64 { return 2 / float64(max(len(graph.Neighbours(i)), 1)) }
	sums := must(car.NewWeights(graph, func(i, j int) float64 { return float64(i + j) }))
	for name, c := range map[string]struct {
		weights *car.Weights
		lambda  float64
		delta   func(i int) float64
	}{
		"binary":          {car.Binary(graph), -0.2, func(int) float64 { return 2 }},
		"standardised":    {car.RowStandardised(graph), 0.9, overDegree},
		"as dense matrix": {must(car.WeightsOf(mat.DenseCopyOf(car.RowStandardised(graph)))), 0.9, overDegree},
		"uneven":          {sums.RowStandardised(), 0.5, func(i int) float64 { return 2 / max(mat.Sum(mat.DenseCopyOf(sums).RowView(i)), 1) }},
	} {
		t.Run(name, func(t *testing.T) {
			delta := diagonal(graph.Len(), c.delta)
			wantDistribution(t, must(c.weights.CAR(c.lambda, 2)), product(inverse(identityLess(c.lambda, c.weights)), delta), delta)
		})
	}
}

func TestSARAndItsEqualCAR(t *testing.T) {
	const n = 20
	rng, variances := stream.New(2), make([]float64, n)
	c := elementwise(car.Binary(scatteredNearest(n, 3, 1)), func(_, _ int, v float64) float64 { return v * (rng.Float64() - 0.4) })
	for i := range variances {
		variances[i] = 0.5 + rng.ExpFloat64()
	}
	sar, d, spread := must(car.NewSAR(c, variances)), mat.NewDiagDense(n, variances), inverse(identityLess(1, c))
	covariance := product(spread, d, spread.T())
	wantDistribution(t, sar, covariance, product(d, spread.T()))

	equal := sar.CAR()
	delta := mat.NewDiagDense(n, equal.NoiseVariances())
	wantDistribution(t, equal, covariance, delta)
	wantDistribution(t, must(car.NewCAR(equal.Coefficients(), equal.NoiseVariances())), covariance, delta)
}

func TestEqualCARHasOtherWeights(t *testing.T) {
	w := car.RowStandardised(must(car.Lattice(1, 5, car.Rook)))
	sar := must(w.SAR(0.6, 3))
	spread := inverse(identityLess(0.6, w))
	wantMatrix(t, "covariance", must(sar.Covariance()), product(spread, diagonal(5, func(int) float64 { return 3 }), spread.T()), 1e-12)
	if b := sar.CAR().Coefficients().At(0, 2); w.At(0, 2) != 0 || b >= 0 {
		t.Errorf("B links second neighbours by %v, want a negative value", b)
	}
}

func TestValidityChecksNameTheCondition(t *testing.T) {
	pair := func(forth, back float64) mat.Matrix { return mat.NewDense(2, 2, []float64{0, forth, back, 0}) }
	unit, intrinsic := []float64{1, 1}, car.RowStandardised(publicGraph("columbus.gal"))
	proper := must(intrinsic.CAR(0.5, 1))
	wantInputError(t, errorOf(car.NewCAR(pair(0.5, 0.25), unit)), "asymmetric", "row 1 to row 2")
	must(car.NewCAR(pair(0.5, 0.25), []float64{2, 1}))
	wantInputError(t, errorOf(car.NewCAR(pair(2, 2), unit)), "not positive definite")
	wantInputError(t, errorOf(car.NewCAR(intrinsic, proper.NoiseVariances())), "singular")
	wantInputError(t, errorOf(car.NewCAR(pair(0.5, 0.5), []float64{1, 0})), "variances is 0 at row 2")
	wantInputError(t, errorOf(car.NewCAR(pair(0.5, math.NaN()), unit)), "row 2, column 1")
	wantInputError(t, errorOf(car.NewSAR(mat.NewDiagDense(2, unit), unit)), "diagonal")
	wantInputError(t, errorOf(car.NewSAR(pair(2, 0.5), unit)), "singular")
	wantInputError(t, errorOf(car.NewSAR(intrinsic, proper.NoiseVariances())), "singular")
	wantInputError(t, errorOf(car.NewSAR(pair(0.5, 0.5), unit[:1])), "1 values for 2 areas")
	must(car.NewSAR(pair(2, 2), unit)) // a SAR needs only an inverse

	wantInputError(t, errorOf(proper.Covariance(49)), "no area 49")
	wantInputError(t, errorOf(proper.LogDensity(unit)), "49 areas")
	large := must(car.Binary(must(car.Lattice(1, 5001, car.Rook))).CAR(0.2, 1))
	if _, err := large.Covariance(); !errors.Is(err, car.ErrTooLarge) {
		t.Errorf("a dense covariance of 5,001 areas gave %v", err)
	}
}
