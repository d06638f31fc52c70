package car_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/internal/testfiles"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errorOf[T any](_ T, err error) error { return err }

func wantInputError(t *testing.T, err error, mentions ...string) {
	t.Helper()
	for _, mention := range mentions {
		if !errors.Is(err, car.ErrInput) || !strings.Contains(err.Error(), mention) {
			t.Errorf("got error %v, want an input error that mentions %q", err, mention)
		}
	}
}

// wantClose takes a relative tolerance.
func wantClose(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)+1e-13) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func wantMatrix(t *testing.T, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	if !mat.EqualApprox(got, want, tolerance) {
		t.Errorf("%s is\n%.5g\nwant\n%.5g", what, mat.Formatted(got, mat.Excerpt(4)), mat.Formatted(want, mat.Excerpt(4)))
	}
}

func product(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

func inverse(a mat.Matrix) *mat.Dense {
	var m mat.Dense
	return must(&m, m.Inverse(a))
}

func diagonal(n int, element func(i int) float64) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, element(i))
	}
	return m
}

func elementwise(a mat.Matrix, element func(i, j int, v float64) float64) *mat.Dense {
	var m mat.Dense
	m.Apply(element, a)
	return &m
}

// identityLess returns I − λW.
func identityLess(lambda float64, w mat.Matrix) *mat.Dense {
	return elementwise(w, func(i, j int, v float64) float64 {
		if i == j {
			return 1 - lambda*v
		}
		return -lambda * v
	})
}

func submatrix(a mat.Matrix, rows, cols []int) *mat.Dense {
	return elementwise(mat.NewDense(len(rows), len(cols), nil), func(i, j int, _ float64) float64 { return a.At(rows[i], cols[j]) })
}

func normalLogDensity(deviation mat.Vector, covariance mat.Matrix) float64 {
	logDet, _ := mat.LogDet(covariance)
	return -(float64(deviation.Len())*math.Log(2*math.Pi) + logDet + mat.Inner(deviation, inverse(covariance), deviation)) / 2
}

// archipelago has a queen lattice of 20 areas, a triangle, a pair, and the islands 25 and 26.
func archipelago() *car.Graph {
	lattice, edges := must(car.Lattice(4, 5, car.Queen)), [][2]int{{20, 21}, {21, 22}, {20, 22}, {23, 24}}
	for i := range lattice.Len() {
		for _, j := range lattice.Neighbours(i) {
			edges = append(edges, [2]int{i, j})
		}
	}
	return must(car.FromEdges(27, edges))
}

// scatteredNearest links random points to their k nearest.
func scatteredNearest(n, k int, seed uint64) *car.Graph {
	rng, x, y := stream.New(seed), make([]float64, n), make([]float64, n)
	for i := range x {
		x[i], y[i] = rng.Float64(), rng.Float64()
	}
	return must(car.Nearest(must(geo.NewSites(x, y)), k))
}

func publicTable(name string) *geo.Table { return must(geo.ReadFile(testfiles.Public(name))) }

func publicGraph(name string) *car.Graph { return must(car.ReadGraph(testfiles.Public(name))) }

func regressionOn(table *geo.Table, response string, covariates ...string) car.Regression {
	var terms []glm.Term
	for _, name := range covariates {
		terms = append(terms, glm.Covariate(name, must(table.Numbers(name))))
	}
	return car.Regression{Y: must(table.Numbers(response)), Design: must(glm.NewDesign(terms...))}
}

func columbus(form car.Form, w *car.Weights) car.Regression {
	m := regressionOn(publicTable("columbus.shp"), "CRIME", "INC", "HOVAL")
	m.Form, m.Weights = form, w
	return m
}

func columbusNearest() *car.Graph {
	table := publicTable("columbus.shp")
	return must(car.Nearest(must(geo.NewSites(must(table.Numbers("X")), must(table.Numbers("Y")))), 4))
}

func newYork(form car.Form, weighted bool) car.Regression {
	table := publicTable("NY8_utm18.shp")
	m := regressionOn(table, "Z", "PEXPOSURE", "PCTAGE65P", "PCTOWNHOME")
	m.Form, m.Weights = form, car.Binary(publicGraph("NY_nb.gal"))
	if weighted {
		m.CaseWeights = must(table.Numbers("POP8"))
	}
	return m
}
