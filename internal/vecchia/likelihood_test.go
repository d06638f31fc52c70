package vecchia

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/maximise"
	"github.com/geohier/geohier/internal/stream"
)

func TestSumsAndPrecision(t *testing.T) {
	const n = 45
	points, z := scattered(1, n, 2), uniform(2, 2*n)
	for _, c := range []Covariance{{exponential(2, 0.3), 0}, {sheared(1, 2, 3), 0.1}} {
		for _, neighbours := range []int{1, 6, n} {
			for _, errors := range [][]float64{nil, uniform(3, n)} {
				g, full := must(NewGraph(t.Context(), points, Metric{}, neighbours, 1)), covarianceOf(c, points, errors)
				want := inverse(full)
				if neighbours < n {
					want = plainPrecision(g, full)
				}
				sums := must(NewData(g, [][]float64{z[:n], z[n:]}, errors).Sums(t.Context(), c, 1))
				logDet, _ := mat.LogDet(want)
				near(t, "the log determinant", sums.LogDet, -logDet, 1e-11)
				if columns := mat.NewDense(2, n, z); !mat.EqualApprox(mat.NewDense(2, 2, sums.Cross.Data), product(columns, want, columns.T()), 1e-10) {
					t.Errorf("the cross-products with %d neighbours are %v", neighbours, sums.Cross.Data)
				}
				if errors != nil {
					continue
				}
				p := NewPrecision(g)
				values, got := make([]float64, len(p.Rows)), mat.NewSymDense(n, nil)
				near(t, "the precision's log determinant", must(p.Fill(c, values)), logDet, 1e-11)
				for k, value := range values {
					got.SetSym(p.Rows[k], p.Cols[k], value)
				}
				if !mat.EqualApprox(got, want, 1e-9) {
					t.Errorf("the precision with %d neighbours is wrong", neighbours)
				}
			}
		}
	}
}

// simulated has two variances, a stretch and a nugget, and a linear trend.
func simulated(t *testing.T, n, neighbours int, errors []float64) (*Likelihood, covmat.Points) {
	points := scattered(1, n, 2)
	g, random := must(NewGraph(t.Context(), points, Metric{}, neighbours, 1)), stream.New(2)
	y := dense.New(n, 1)
	for i := range n {
		y.Data[i] = random.NormFloat64()
	}
	must(g.Unconditional().Weigh(t.Context(), Covariance{Function: sheared(1, 2, 3)}, nil, 1)).Deviate(y)
	for i := range n {
		y.Data[i] += points.Axes[0][i] + 0.5*random.NormFloat64()
	}
	return &Likelihood{
		Data: NewData(g, [][]float64{slices.Repeat([]float64{1}, n), points.Axes[0], y.Data}, errors), Nugget: 3, Variances: []int{0, 1}, Workers: 1,
		At: func(u []float64) (Covariance, error) {
			return Covariance{sheared(math.Exp(u[0]), math.Exp(u[1]), math.Exp(u[2])), math.Exp(u[3])}, nil
		},
	}, points
}

func moved(u []float64, k int, step float64) []float64 {
	u = slices.Clone(u)
	u[k] += step
	return u
}

func TestGradientAgainstDifferences(t *testing.T) {
	l, _ := simulated(t, 101, 9, uniform(3, 101))
	u := []float64{0.2, 0.5, 1, -1}
	for _, l.Restricted = range []bool{false, true} {
		for _, l.Variances = range [][]int{nil, {0, 1}} {
			for k, slope := range must(l.Score(t.Context(), u)).Gradient {
				up, down := must(l.Score(t.Context(), moved(u, k, 1e-5))), must(l.Score(t.Context(), moved(u, k, -1e-5)))
				near(t, "a slope", slope, (up.Value-down.Value)/2e-5, 1e-7)
			}
		}
	}
}

func TestInformationWithAllNeighboursIsExact(t *testing.T) {
	l, points := simulated(t, 35, 35, nil)
	u := []float64{0.2, 0.5, 1, -1}
	at := func(u []float64) *mat.Dense { return covarianceOf(must(l.At(u)), points, nil) }
	information := must(l.Score(t.Context(), u)).Information
	var slopes []*mat.Dense
	for k := range u {
		slope := at(moved(u, k, 1e-5))
		slope.Sub(slope, at(moved(u, k, -1e-5)))
		slope.Scale(1/2e-5, slope)
		slopes = append(slopes, product(inverse(at(u)), slope))
		for j := range slopes {
			near(t, "the information", information.At(j, k), mat.Trace(product(slopes[j], slopes[k]))/2, 1e-7)
		}
	}
}

func TestClimbReachesThePeak(t *testing.T) {
	l, _ := simulated(t, 300, 6, nil)
	problem := maximise.Problem{Value: func(u []float64) float64 { return must(l.Score(t.Context(), u)).Value }}
	problem.Gradient = func(u, dst []float64) { copy(dst, must(l.Score(t.Context(), u)).Gradient) }
	want := must(problem.From(t.Context(), []float64{0, 0, 1, -1}))
	for _, start := range [][]float64{{0, 0, 0, 0}, {3, -3, 2, -25}, {-4, 1, 0, 3}} {
		best, converged, err := l.Climb(t.Context(), start, 1e-8)
		if err != nil || !converged || best.Value < want.Value-1e-5 {
			t.Errorf("from %v: %+v, %v, %v; want %+v", start, best, converged, err, want)
		}
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	l, _ := simulated(t, 3000, 4, nil)
	u := []float64{0, 0, 1, -1}
	one := must(l.Score(t.Context(), u))
	if l.Workers = 5; !reflect.DeepEqual(one, must(l.Score(t.Context(), u))) {
		t.Error("five workers give another score")
	}
	l.Data = l.Data.Thinned(1000)
	near(t, "the thinned likelihood", must(l.Score(t.Context(), u)).Value, one.Value, 0.05)
}

func TestRepeatWithoutNuggetIsNamed(t *testing.T) {
	var points covmat.Points
	points.Gather(scattered(1, 5, 2), []int{0, 1, 2, 3, 1, 4})
	data := NewData(must(NewGraph(t.Context(), points, Metric{}, 3, 1)), [][]float64{uniform(1, 6)}, nil)
	var singular SingularError
	if _, err := data.Sums(t.Context(), Covariance{Function: exponential(1, 1)}, 1); !errors.As(err, &singular) || singular.Row != 4 {
		t.Errorf("got %v", err)
	}
}
