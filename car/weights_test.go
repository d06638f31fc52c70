package car_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/stream"
)

func TestWeightsAsMatrices(t *testing.T) {
	graph := must(car.ReadGraphFrom(strings.NewReader("0 4 m k\na b 1\nb a 1\nb c 3\nc b 3\nd d 0\n")))
	given := must(car.NewWeights(graph, nil))
	for name, c := range map[string]struct {
		got  mat.Matrix
		want []float64
	}{
		"binary":             {car.Binary(graph), []float64{0, 1, 0, 0, 1, 0, 1, 0, 0, 1, 0, 0}},
		"standardised":       {car.RowStandardised(graph), []float64{0, 1, 0, 0, .5, 0, .5, 0, 0, 1, 0, 0}},
		"given":              {given, []float64{0, 1, 0, 0, 1, 0, 3, 0, 0, 3, 0, 0}},
		"given standardised": {given.RowStandardised(), []float64{0, 1, 0, 0, .25, 0, .75, 0, 0, 1, 0, 0}},
		"transposed":         {must(car.WeightsOf(given.RowStandardised().T())), []float64{0, .25, 0, 0, 1, 0, 1, 0, 0, .75, 0, 0}},
		"symmetrised":        {car.RowStandardised(graph).Symmetrise(), []float64{0, .75, 0, 0, .75, 0, .75, 0, 0, .75, 0, 0}},
		"function":           {must(car.NewWeights(graph, func(i, j int) float64 { return float64(j) })), []float64{0, 1, 0, 0, 0, 0, 2, 0, 0, 1, 0, 0}},
	} {
		wantMatrix(t, name, c.got, mat.NewDense(4, 4, append(c.want, 0, 0, 0, 0)), 0)
	}
	if lag := must(given.Lag([]float64{1, 2, 3, 4})); !slices.Equal(lag, []float64{2, 10, 6, 0}) {
		t.Errorf("lag %v", lag)
	}
	if got := given.Graph().String(); got != graph.String() {
		t.Errorf("the graph is %q", got)
	}
}

func TestWeightsRefusals(t *testing.T) {
	graph := archipelago()
	wantInputError(t, errorOf(car.NewWeights(nil, nil)), "graph")
	wantInputError(t, errorOf(car.NewWeights(graph, nil)), "no weights")
	for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
		wantInputError(t, errorOf(car.NewWeights(graph, func(_, _ int) float64 { return bad })), "from row 1 to row 2")
	}
	wantInputError(t, errorOf(car.WeightsOf(nil)), "not set")
	wantInputError(t, errorOf(car.WeightsOf(mat.NewDense(2, 3, nil))), "square")
	wantInputError(t, errorOf(car.WeightsOf(mat.NewDense(2, 2, []float64{0, 1, 1, 1}))), "diagonal in row 2")
	wantInputError(t, errorOf(car.Binary(graph).Lag(nil)), "27 areas")
	for _, unset := range []*car.Weights{car.RowStandardised(nil).Symmetrise(), {}} {
		wantInputError(t, errorOf(unset.CAR(0, 1)), "not set")
		wantInputError(t, errorOf(unset.SAR(0, 1)), "not set")
	}
	wantInputError(t, errorOf(car.Binary(must(car.FromEdges(3, nil))).SAR(0, 1)), "no edges")
}

func wantInterval(t *testing.T, name string, w *car.Weights) {
	t.Helper()
	var eigen mat.Eigen
	eigen.Factorize(w, mat.EigenNone)
	lowest, highest := 0.0, 0.0
	for _, value := range eigen.Values(nil) {
		if math.Abs(imag(value)) < 1e-7 {
			lowest, highest = min(lowest, real(value)), max(highest, real(value))
		}
	}
	lower, upper, err := w.Interval(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	lowest = min(lowest, -highest/10)
	wantClose(t, name+": lower", lower, 1/lowest, 1e-7)
	wantClose(t, name+": upper", upper, 1/highest, 1e-7)
	if max(lower*lowest, upper*highest) > 1+1e-12 {
		t.Errorf("%s: (%v, %v) is too wide for the eigenvalues %v and %v", name, lower, upper, lowest, highest)
	}
}

func TestIntervalMatchesEigenvalues(t *testing.T) {
	graphs := map[string]*car.Graph{
		"archipelago": archipelago(), "columbus": publicGraph("columbus.gal"), "columbus nearest": columbusNearest(),
		"rook": must(car.Lattice(6, 7, car.Rook)), "odd cycle": must(car.NewGraph([][]int{{1}, {2}, {0}})),
		"even cycle with a tail": must(car.NewGraph([][]int{{1}, {2}, {3}, {0, 4}, {}})),
	}
	for k := 1; k <= 8; k++ {
		graphs[fmt.Sprint(k, " nearest")] = scatteredNearest(70, k, uint64(k))
	}
	for name, graph := range graphs {
		rng := stream.New(1)
		uneven := must(car.NewWeights(graph, func(_, _ int) float64 { return rng.ExpFloat64() }))
		wantInterval(t, name+" binary", car.Binary(graph))
		wantInterval(t, name+" standardised", car.RowStandardised(graph))
		wantInterval(t, name+" uneven", uneven)
		wantInterval(t, name+" uneven symmetric", uneven.Symmetrise().RowStandardised())
	}
}

func TestIntervalInClosedForm(t *testing.T) {
	for name, c := range map[string]struct {
		weights          *car.Weights
		upper, tolerance float64
	}{
		"lattice":      {car.Binary(must(car.Lattice(60, 60, car.Rook))), 1 / (4 * math.Cos(math.Pi/61)), 1e-9},
		"standardised": {car.RowStandardised(archipelago()), 1, 0},
		"no cycle":     {car.Binary(must(car.NewGraph([][]int{{1, 2}, {2}, {}}))), 0.5, 0},
	} {
		lower, upper, err := c.weights.Interval(t.Context())
		if err != nil || math.Abs(upper/c.upper-1) > c.tolerance || math.Abs(lower/c.upper+1) > c.tolerance {
			t.Errorf("%s: (%v, %v) and %v, want ±%v", name, lower, upper, err, c.upper)
		}
	}
}

func TestDependenceAtOrPastItsBound(t *testing.T) {
	w := car.RowStandardised(archipelago())
	for _, lambda := range []float64{1, -1, 1.5, -7, math.NaN()} {
		wantInputError(t, errorOf(w.CAR(lambda, 1)), "strictly between -1 and 1")
		wantInputError(t, errorOf(w.SAR(lambda, 1)), "strictly between -1 and 1")
	}
	wantInputError(t, errorOf(car.Binary(columbusNearest()).SAR(0.25, 1)), "and 0.25")
	wantInputError(t, errorOf(w.CAR(0.5, 0)), "variance is 0")
}

func TestAsymmetricWeightsGiveNoCAR(t *testing.T) {
	graph := columbusNearest()
	for _, w := range []*car.Weights{car.Binary(graph), car.RowStandardised(graph), must(car.NewWeights(graph.Symmetrise(), func(i, j int) float64 { return float64(1+i*j+i) + float64(i%3*j) }))} {
		wantInputError(t, errorOf(w.CAR(1e-5, 1)), "asymmetric", "Symmetrise")
		wantInputError(t, errorOf(columbus(car.CARError, w).Fit(t.Context(), glm.FitOptions{})), "asymmetric", "Symmetrise")
		must(columbus(car.CARError, w.Symmetrise()).Fit(t.Context(), glm.FitOptions{}))
	}
	must(car.RowStandardised(graph.Symmetrise()).CAR(0.9, 1))
}
