package latent

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/stream"
)

// knownField is a Field with its covariance by dense algebra. θ[0] is its variance.
type knownField struct {
	Field
	unit *mat.Dense // the covariance at θ[0] = 1
}

func randomLoadings(rng *rand.Rand, records, size, each int) (loadings []Loading) {
	for record := range records {
		for range each {
			loadings = append(loadings, Loading{record, rng.IntN(size), 0.5 + rng.Float64()})
		}
	}
	return loadings
}

// walkField is a random walk cut into two pieces, each summing to zero. It
// leaves its log determinant to the engine.
func walkField(size int, loadings []Loading) knownField {
	f := Field{Size: size, Loadings: loadings, SumToZero: make([][]int, 2)}
	var entries []float64
	q := mat.NewDense(size, size, nil)
	add := func(i, j int, value float64) {
		f.Rows, f.Cols, entries = append(f.Rows, i), append(f.Cols, j), append(entries, value)
		q.Set(i, j, q.At(i, j)+value)
		q.Set(j, i, q.At(i, j))
	}
	means := mat.NewDense(size, size, nil)
	for i := range size {
		piece := 2 * i / size
		f.SumToZero[piece] = append(f.SumToZero[piece], i)
		if i > 0 && 2*(i-1)/size == piece {
			add(i, i, 1)
			add(i-1, i-1, 1)
			add(i, i-1, -1)
		}
	}
	for _, set := range f.SumToZero {
		for _, i := range set {
			for _, j := range set {
				means.Set(i, j, 1/float64(len(set)))
			}
		}
	}
	f.Precision = func(theta, values []float64) (float64, error) {
		floats.ScaleTo(values, 1/theta[0], entries)
		return math.NaN(), nil
	}
	q.Add(q, means)
	var unit mat.Dense
	if err := unit.Inverse(q); err != nil {
		panic(err)
	}
	unit.Sub(&unit, means)
	return knownField{f, &unit}
}

func independentField(size int, loadings []Loading) knownField {
	f, unit := Field{Size: size, Loadings: loadings}, mat.NewDense(size, size, nil)
	for i := range size {
		f.Rows, f.Cols = append(f.Rows, i), append(f.Cols, i)
		unit.Set(i, i, 1)
	}
	f.Precision = func(theta, values []float64) (float64, error) {
		for i := range values {
			values[i] = 1 / theta[0]
		}
		return -float64(size) * math.Log(theta[0]), nil
	}
	return knownField{f, unit}
}

func processField(size int, loadings []Loading) knownField {
	unit := mat.NewDense(size, size, nil)
	unit.Apply(func(i, j int, _ float64) float64 { return math.Exp(-math.Abs(float64(i-j)) / 3) }, unit)
	return knownField{Field{Size: size, Loadings: loadings, Covariance: func(theta []float64, dst dense.Matrix) error {
		for i := range size {
			floats.ScaleTo(dst.Row(i)[:i+1], theta[0], unit.RawRowView(i)[:i+1])
		}
		return nil
	}}, unit}
}

// gaussianCase has normal data of variance θ[1], so the engine's approximation is exact.
type gaussianCase struct {
	spec   Spec
	fields []knownField
	y      []float64
}

func newGaussianCase(rng *rand.Rand, records, coefficients int, fields ...knownField) gaussianCase {
	c := gaussianCase{fields: fields, y: make([]float64, records)}
	c.spec = Spec{Offset: make([]float64, records), Start: c.y, Scale: 1, Dispersed: true,
		Columns: dense.New(coefficients, records), CoefficientPrecision: dense.New(coefficients, coefficients)}
	for _, values := range [][]float64{c.y, c.spec.Offset, c.spec.Columns.Data} {
		for i := range values {
			values[i] = rng.NormFloat64()
		}
	}
	for j := range coefficients {
		c.spec.CoefficientPrecision.Set(j, j, 1)
	}
	for _, f := range fields {
		c.spec.Fields = append(c.spec.Fields, f.Field)
	}
	c.spec.Evaluate = func(theta, eta, logDensity, score, curvature []float64) {
		for i, y := range c.y {
			residual := y - eta[i]
			if logDensity != nil {
				logDensity[i] = -(residual*residual/theta[1] + math.Log(2*math.Pi*theta[1])) / 2
			}
			if score != nil {
				score[i] = residual / theta[1]
			}
			if curvature != nil {
				curvature[i] = 1 / theta[1]
			}
		}
	}
	return c
}

// byAlgebra returns the log density of the data, and the mean and covariance of η given them.
func (c gaussianCase) byAlgebra(theta []float64) (logDensity float64, mean []float64, covariance *mat.Dense) {
	n := len(c.y)
	prior := mat.NewDense(n, n, nil)
	if p := c.spec.Columns.Rows; p > 0 {
		x := mat.NewDense(p, n, c.spec.Columns.Data)
		prior.Mul(x.T(), x)
	}
	for _, f := range c.fields {
		a := mat.NewDense(n, f.Size, nil)
		for _, l := range f.Loadings {
			a.Set(l.Record, l.Index, a.At(l.Record, l.Index)+l.Weight*math.Sqrt(theta[0]))
		}
		var term mat.Dense
		term.Product(a, f.unit, a.T())
		prior.Add(prior, &term)
	}
	total := mat.NewSymDense(n, mat.DenseCopyOf(prior).RawMatrix().Data)
	for i := range n {
		total.SetSym(i, i, total.At(i, i)+theta[1])
	}
	marginal, _ := distmv.NewNormal(c.spec.Offset, total, nil)
	var gain mat.Dense
	if err := gain.Solve(total, prior); err != nil {
		panic(err)
	}
	shift := mat.NewVecDense(n, nil)
	shift.MulVec(gain.T(), mat.NewVecDense(n, floats.SubTo(make([]float64, n), c.y, c.spec.Offset)))
	gain.Scale(theta[1], &gain)
	return marginal.LogProb(c.y), floats.AddTo(make([]float64, n), c.spec.Offset, shift.RawVector().Data), &gain
}

func gaussianCases() map[string]gaussianCase {
	const n = 30
	rng := stream.New(1)
	onto := func(size, each int) []Loading { return randomLoadings(rng, n, size, each) }
	return map[string]gaussianCase{
		"coefficients alone":    newGaussianCase(rng, n, 3),
		"constrained":           newGaussianCase(rng, n, 2, walkField(12, onto(12, 1))),
		"two sparse":            newGaussianCase(rng, n, 0, walkField(12, onto(12, 2)), independentField(9, onto(9, 1))),
		"process":               newGaussianCase(rng, n, 2, processField(14, onto(14, 1))),
		"process over blocks":   newGaussianCase(rng, n, 1, processField(20, onto(20, 3))),
		"process and nugget":    newGaussianCase(rng, n, 2, processField(14, onto(14, 1)), independentField(200, onto(200, 1))),
		"two processes":         newGaussianCase(rng, n, 0, processField(14, onto(14, 1)), processField(6, onto(6, 1)[:11])),
		"process beside a walk": newGaussianCase(rng, n, 2, processField(9, onto(9, 1)), walkField(60, onto(60, 2))),
		"everything, entangled": newGaussianCase(rng, n, 3, processField(7, onto(7, 1)), walkField(10, onto(10, 1)), processField(5, onto(5, 2)), independentField(4, onto(4, 1))),
	}
}

func TestGaussianDataAreExact(t *testing.T) {
	for name, c := range gaussianCases() {
		t.Run(name, func(t *testing.T) {
			m, err := Analyse(c.spec)
			if err != nil {
				t.Fatal(err)
			}
			laplace := m.NewLaplace()
			for _, theta := range [][]float64{{1, 1}, {0.02, 3}, {40, 0.05}} {
				want, mean, covariance := c.byAlgebra(theta)
				got, err := laplace.LogMarginal(theta)
				if err != nil || !(math.Abs(got-want) < 1e-7*math.Abs(want)) {
					t.Errorf("at %v the log marginal is %v (%v), want %v", theta, got, err, want)
				}
				if !floats.EqualApprox(laplace.Mode.Predictor, mean, 1e-7) {
					t.Errorf("at %v the mode is %v, want %v", theta, laplace.Mode.Predictor, mean)
				}
				if got := placedCovariance(laplace.State, mean); !mat.EqualApprox(got, covariance, 1e-6) {
					t.Errorf("at %v a standard normal z does not give the posterior covariance", theta)
				}
			}
		})
	}
}

// placedCovariance is the covariance of η when z is standard normal.
func placedCovariance(s *State, mean []float64) *mat.Dense {
	root, point := mat.NewDense(s.model.size(), len(mean), nil), s.model.NewPoint()
	for k := range s.model.size() {
		z := make([]float64, s.model.size())
		z[k] = 1
		s.place(point, z)
		floats.SubTo(root.RawRowView(k), point.Predictor, mean)
	}
	var covariance mat.Dense
	covariance.Mul(root.T(), root)
	return &covariance
}

// With Gaussian data the density of θ given z is the marginal likelihood, whatever z is.
func TestWhitenedValuesAreFreeOfTheParameters(t *testing.T) {
	rng := stream.New(2)
	for name, c := range gaussianCases() {
		m, err := Analyse(c.spec)
		if err != nil {
			t.Fatal(err)
		}
		s, z := m.NewState(), make([]float64, m.size())
		for k := range z {
			z[k] = rng.NormFloat64()
		}
		for _, theta := range [][]float64{{1, 1}, {0.1, 2}, {9, 0.3}} {
			if err := s.SetParameters(theta); err != nil {
				t.Fatal(err)
			}
			s.expand(c.y, nil)
			if err := s.condition(); err != nil {
				t.Fatal(err)
			}
			want, _, _ := c.byAlgebra(theta)
			if got := s.logDensity(m.NewPoint(), z) + floats.Dot(z, z)/2; !(math.Abs(got-want) < 1e-6) {
				t.Errorf("%s at %v: %v, want %v", name, theta, got, want)
			}
		}
	}
}

func TestRedundantConstraintIsRefused(t *testing.T) {
	rng := stream.New(3)
	field := walkField(6, randomLoadings(rng, 5, 6, 1))
	field.SumToZero = append(field.SumToZero, []int{0, 1, 2, 3, 4, 5})
	if _, err := Analyse(newGaussianCase(rng, 5, 1, field).spec); err == nil {
		t.Error("no error")
	}
}
