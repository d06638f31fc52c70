package car_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/internal/stream"
)

func statistics(t *testing.T, a car.Autocorrelation) [2]car.Statistic {
	return [2]car.Statistic{must(a.Moran(t.Context())), must(a.Geary(t.Context()))}
}

// wantEnumerated compares the tests of Positive with every arrangement. sign is −1 for Geary's C.
func wantEnumerated(t *testing.T, all []float64, value, sign float64, randomisation, permutation car.Null, permutations float64) {
	t.Helper()
	mean, variance := stat.PopMeanVariance(all, nil)
	wantClose(t, "mean", randomisation.Mean, mean, 1e-10)
	wantClose(t, "variance", randomisation.Variance, variance, 1e-10)
	p := 0.0
	for _, v := range all {
		if sign*(v-value) > -1e-9 {
			p += 1 / float64(len(all))
		}
	}
	if math.Abs(permutation.P-p) > 4*math.Sqrt(p*math.Abs(1-p)/permutations)+1e-9 || math.Abs(permutation.Mean-mean) > 4*math.Sqrt(variance/permutations) {
		t.Errorf("the permutations give %+v, want p = %v and the mean %v", permutation, p, mean)
	}
}

func TestRandomisationMatchesEveryArrangement(t *testing.T) {
	w := car.RowStandardised(must(car.NewGraph([][]int{{1, 2}, {0}, {1, 3, 4}, {4}, {3, 0}, {}})))
	y := []float64{9, 4, 4, 1, 0, 2.5}
	var global [2][]float64
	local := make([][]float64, len(y))
	for _, order := range combin.Permutations(6, 6) {
		a := car.Autocorrelation{Weights: w, Permutations: -1}
		for _, i := range order {
			a.Y = append(a.Y, y[i])
		}
		for k, s := range statistics(t, a) {
			global[k] = append(global[k], s.Value)
		}
		for i, l := range must(a.LocalMoran(t.Context())) {
			if order[i] == i {
				local[i] = append(local[i], l.Value)
			}
		}
	}
	a := car.Autocorrelation{Weights: w, Y: y, Alternative: car.Positive, Permutations: 20000}
	both, sum := statistics(t, a), 0.0
	for k, s := range both {
		wantEnumerated(t, global[k], s.Value, float64(1-2*k), s.Randomisation, s.Permutation, 20000)
	}
	for i, l := range must(a.LocalMoran(t.Context())) {
		wantEnumerated(t, local[i], l.Value, 1, l.Randomisation, l.Permutation, 20000)
		sum += l.Value
	}
	wantClose(t, "sum of the local values", sum, 5*both[0].Value, 1e-12)
}

func TestResidualMomentsMatchSimulation(t *testing.T) {
	const draws = 4000
	m, rng := columbus(car.SARError, car.Binary(columbusNearest())), stream.New(1)
	a := car.Autocorrelation{Weights: m.Weights, Y: m.Y, Design: m.Design, Permutations: 20000}
	crime := statistics(t, a)
	var simulated [2][]float64
	for a.Permutations = -1; len(simulated[0]) < draws; {
		for i := range a.Y {
			a.Y[i] = rng.NormFloat64()
		}
		for k, s := range statistics(t, a) {
			simulated[k] = append(simulated[k], s.Value)
		}
	}
	for k, s := range crime {
		mean, variance := stat.MeanVariance(simulated[k], nil)
		if math.Abs(mean-s.Normality.Mean) > 4*math.Sqrt(variance/draws) {
			t.Errorf("%s has the mean %v, but %v in simulation", s.Name, s.Normality.Mean, mean)
		}
		wantClose(t, "normal variance of "+s.Name, s.Normality.Variance, variance, 0.1)
		wantClose(t, "randomised variance of "+s.Name, s.Randomisation.Variance, s.Permutation.Variance, 0.1)
	}
}

func TestPermutationsDependOnTheSeedAlone(t *testing.T) {
	m := columbus(car.SARError, car.RowStandardised(publicGraph("columbus.gal")))
	run := func(seed uint64, workers int) ([2]car.Statistic, []car.Local) {
		a := car.Autocorrelation{Weights: m.Weights, Y: m.Y, Seed: seed, Workers: workers}
		return statistics(t, a), must(a.LocalMoran(t.Context()))
	}
	global, local := run(1, 1)
	if g, l := run(1, 3); g != global || !reflect.DeepEqual(l, local) {
		t.Error("the results depend on Workers")
	}
	if g, l := run(2, 1); g == global || reflect.DeepEqual(l, local) {
		t.Error("the results ignore Seed")
	}
}

func TestAlternativesOnAChessboard(t *testing.T) {
	a := car.Autocorrelation{Weights: car.Binary(must(car.Lattice(5, 5, car.Rook))), Y: slices.Repeat([]float64{0, 1}, 13)[:25]}
	a.Y[3] = math.NaN()
	for alternative, want := range map[car.Alternative]float64{car.TwoSided: 0.002, car.Positive: 1, car.Negative: 0.001} {
		a.Alternative = alternative
		for _, s := range statistics(t, a) {
			if s.Permutation.P != want || s.Normality.Z > -4 || math.Abs(s.Normality.P-want) > 0.002 {
				t.Errorf("alternative %d: %v", alternative, s)
			}
		}
	}
	if locals := must(a.LocalMoran(t.Context())); !math.IsNaN(locals[3].Adjusted) || !(locals[4].Own < 0 && locals[4].Lag > 0) {
		t.Errorf("the missing area is %+v, and the next %+v", locals[3], locals[4])
	}
}

func TestAutocorrelationRefusals(t *testing.T) {
	y, nan := []float64{1, 4, 2, 8, 5}, math.NaN()
	chain := car.Binary(must(car.Lattice(1, 5, car.Rook)))
	for mention, a := range map[string]car.Autocorrelation{
		"not set":          {Y: y},
		"constant":         {Weights: chain, Y: slices.Repeat([]float64{0.1}, 5)},
		"needs 4":          {Weights: chain, Y: []float64{1, nan, 2, nan, 5}},
		"Alternative is 9": {Weights: chain, Y: y, Alternative: 9},
		"no two areas":     {Weights: car.Binary(must(car.FromEdges(5, nil))), Y: y},
		"same for any Y":   {Weights: car.RowStandardised(scatteredNearest(5, 4, 1)), Y: y},
	} {
		wantInputError(t, errorOf(a.Moran(t.Context())), mention)
		wantInputError(t, errorOf(a.Geary(t.Context())), mention)
	}
}
