//go:build slow

package car_test

import (
	"math"
	"slices"
	"testing"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/stream"
)

func TestIntervalsCover(t *testing.T) {
	const n, replicates, lambda, slope = 400, 600, 0.6, 1.5
	rng, x := stream.New(1), make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	for _, form := range forms {
		w := car.RowStandardised(scatteredNearest(n, 5, 1))
		var noise autoregression = must(w.SAR(lambda, 2))
		if form == car.CARError {
			w = car.RowStandardised(w.Graph().Symmetrise())
			noise = must(w.CAR(lambda, 2))
		}
		trend := slices.Clone(x)
		for step := 0; step < 100 && form == car.SARLag; step++ {
			for i, lagged := range must(w.Lag(trend)) {
				trend[i] = x[i] + lambda*lagged
			}
		}
		covered := map[string]float64{}
		count := func(name string, lower, truth, upper float64) {
			if lower < truth && truth < upper {
				covered[name] += 1.0 / replicates
			}
		}
		for r := range replicates {
			truth := noise.Rand(rng)
			for i := range truth {
				truth[i] += slope * trend[i]
			}
			y := slices.Clone(truth)
			for _, i := range rng.Perm(n)[:n/5] {
				y[i] = math.NaN()
			}
			fit := must(car.Regression{Form: form, Weights: w, Y: y, Design: must(glm.NewDesign(glm.Covariate("x", x)))}.Fit(t.Context(), glm.FitOptions{}))
			if !fit.Converged {
				t.Errorf("%v, replicate %d:\n%v", form, r, fit.Summary())
			}
			p := fit.Predictions[r%len(fit.Predictions)]
			count("prediction", p.Lower, truth[p.Area], p.Upper)
			count("slope", fit.Coefficients[1].Lower, slope, fit.Coefficients[1].Upper)
			count("lambda", fit.Lambda.Lower, lambda, fit.Lambda.Upper)
			count("variance", fit.Variance.Lower, 2, fit.Variance.Upper)
		}
		t.Log(form, covered)
		for _, name := range []string{"prediction", "slope", "lambda", "variance"} {
			if math.Abs(covered[name]-0.95) > 4*math.Sqrt(0.95*0.05/replicates) {
				t.Errorf("%v: the interval of the %s covers %.3f", form, name, covered[name])
			}
		}
	}
}

func TestIntervalOfManyNearestGraphs(t *testing.T) {
	for seed := range uint64(60) {
		graph, rng := scatteredNearest(100+3*int(seed), 2+int(seed%9), seed), stream.New(seed)
		wantInterval(t, "standardised", car.RowStandardised(graph))
		wantInterval(t, "uneven", must(car.NewWeights(graph, func(_, _ int) float64 { return rng.ExpFloat64() })))
	}
}
