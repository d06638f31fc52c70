package vecchia

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/stream"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*(1+math.Abs(want))) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func uniform(seed uint64, n int) []float64 {
	random, values := stream.New(seed), make([]float64, n)
	for i := range values {
		values[i] = random.Float64()
	}
	return values
}

func scattered(seed uint64, n, dim int) covmat.Points {
	return covmat.FromCoordinates(uniform(seed, n*dim), dim)
}

func grid(side int, origin, step float64) covmat.Points {
	var coordinates []float64
	for i := range side * side {
		coordinates = append(coordinates, origin+step*float64(i%side), origin+step*float64(i/side))
	}
	return covmat.FromCoordinates(coordinates, 2)
}

func distance(a, b [3]float64) float64 {
	return math.Hypot(a[0]-b[0], math.Hypot(a[1]-b[1], a[2]-b[2]))
}

func exponential(variance, reach float64) covmat.Function {
	return covmat.Function{OfDistance: func(dst, distances []float64) {
		for i, d := range distances {
			dst[i] = variance * math.Exp(-d/reach)
		}
	}}
}

// sheared is two exponentials, isotropic in (x + 2y, stretch y).
func sheared(short, long, stretch float64) covmat.Function {
	return covmat.Function{OfLag: func(dst []float64, lags [][]float64) {
		for i := range dst {
			d := math.Hypot(lags[0][i]+2*lags[1][i], stretch*lags[1][i])
			dst[i] = short*math.Exp(-d/0.1) + long*math.Exp(-d)
		}
	}}
}

func between(f covmat.Function, a, b covmat.Points) *mat.Dense {
	m := mat.NewDense(a.Len(), b.Len(), nil)
	for i := range a.Len() {
		new(covmat.Filler).Row(f, a.At(i), b, m.RawRowView(i))
	}
	return m
}

func covarianceOf(c Covariance, points covmat.Points, errors []float64) *mat.Dense {
	m := between(c.Function, points, points)
	for i := range points.Len() {
		if m.Set(i, i, m.At(i, i)+c.Nugget); errors != nil {
			m.Set(i, i, m.At(i, i)+errors[i])
		}
	}
	return m
}

func inverse(m mat.Matrix) *mat.Dense {
	var result mat.Dense
	if err := result.Inverse(m); err != nil {
		panic(err)
	}
	return &result
}

func product(factors ...mat.Matrix) *mat.Dense {
	var result mat.Dense
	result.Product(factors...)
	return &result
}

// plainPrecision builds the approximation's precision from its definition.
func plainPrecision(g *Graph, full *mat.Dense) *mat.Dense {
	precision := mat.NewDense(g.Len(), g.Len(), nil)
	for place := range g.Len() {
		rows := []int{g.Rows[place]}
		for _, neighbour := range g.neighbours.of(place) {
			rows = append(rows, g.Rows[neighbour])
		}
		block := mat.NewDense(len(rows), len(rows), nil)
		block.Apply(func(i, j int, _ float64) float64 { return full.At(rows[i], rows[j]) }, block)
		block = inverse(block)
		for i, a := range rows {
			for j, b := range rows {
				precision.Set(a, b, precision.At(a, b)+block.At(0, i)*block.At(0, j)/block.At(0, 0))
			}
		}
	}
	return precision
}
