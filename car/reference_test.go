package car_test

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/testfiles"
)

type referenceFit struct {
	Beta, SE, Residuals                     []float64
	Lambda, Rho, Variance, Loglik, Ratio, P float64
	LambdaSE                                float64 `json:"lambda_se"`
	Impacts                                 struct{ Direct, Indirect, Total []float64 }
}

func reference[T any](t *testing.T, key string) (value T) {
	entries := testfiles.Reference[map[string]json.RawMessage](t, "autoregression.json")
	if err := json.Unmarshal(entries[key], &value); err != nil {
		t.Fatal(err)
	}
	return value
}

type spdepStatistics struct {
	Fits  map[string]referenceFit
	Tests map[string][5]float64
	Local [][6]float64
}

func spdep() (s spdepStatistics) {
	err := json.Unmarshal(must(os.ReadFile("testdata/spdep_statistics.json")), &s)
	return must(s, err)
}

func wantFit(t *testing.T, fit *car.Fit, want referenceFit) {
	t.Helper()
	const tolerance = 1e-4
	if math.Abs(fit.LogLikelihood-want.Loglik) > 1e-6 || !fit.Converged || len(fit.Warnings()) > 0 {
		t.Errorf("want the log-likelihood %v and no warning:\n%v", want.Loglik, fit.Summary())
	}
	wantClose(t, "lambda", fit.Lambda.Value, want.Lambda+want.Rho, tolerance)
	wantClose(t, "variance", fit.Variance.Value, want.Variance, tolerance)
	for j, beta := range want.Beta {
		wantClose(t, fit.Coefficients[j].Name, fit.Coefficients[j].Value, beta, tolerance)
	}
	for j, se := range want.SE {
		wantClose(t, "se of "+fit.Coefficients[j].Name, fit.Coefficients[j].SE, se, tolerance)
	}
}

func TestRegressionMatchesReference(t *testing.T) {
	graph := publicGraph("columbus.gal")
	for key, model := range map[string]car.Regression{
		"columbus_sar_error_row_standardised":          columbus(car.SARError, car.RowStandardised(graph)),
		"columbus_sar_lag_row_standardised":            columbus(car.SARLag, car.RowStandardised(graph)),
		"columbus_car_binary":                          columbus(car.CARError, car.Binary(graph)),
		"new_york_sar_error_binary":                    newYork(car.SARError, false),
		"new_york_car_binary":                          newYork(car.CARError, false),
		"new_york_sar_error_binary_variance_over_POP8": newYork(car.SARError, true),
	} {
		t.Run(key, func(t *testing.T) {
			wantFit(t, must(model.Fit(t.Context(), glm.FitOptions{})), reference[referenceFit](t, key))
		})
	}
}

func lucas(t testing.TB) car.Regression {
	table := must(geo.ReadFile(testfiles.External(t, "lucas_houses.csv.gz")))
	logOf := func(name string) []float64 {
		values := must(table.Numbers(name))
		for i, v := range values {
			values[i] = math.Log(v)
		}
		return values
	}
	return car.Regression{
		Weights: car.RowStandardised(must(car.ReadGraph(testfiles.External(t, "lucas_houses.gal.gz")))), Y: logOf("price"),
		Design: must(glm.NewDesign(glm.Covariate("age", must(table.Numbers("age"))), glm.Covariate("living_area", logOf("living_area")),
			glm.Covariate("lot", logOf("lot")), glm.Covariate("rooms", must(table.Numbers("rooms"))))),
	}
}

func TestLucasMatchesReference(t *testing.T) {
	wantFit(t, must(lucas(t).Fit(t.Context(), glm.FitOptions{})), reference[referenceFit](t, "lucas_sar_error_row_standardised"))
}

func BenchmarkLucas(b *testing.B) {
	model := lucas(b)
	for b.Loop() {
		model.Weights = car.RowStandardised(model.Weights.Graph())
		must(model.Fit(b.Context(), glm.FitOptions{}))
	}
}

func TestRegressionMatchesSpatialreg(t *testing.T) {
	contiguous, nearest := car.RowStandardised(publicGraph("columbus.gal")), car.RowStandardised(columbusNearest())
	for key, model := range map[string]car.Regression{
		"error": columbus(car.SARError, contiguous), "error_nearest": columbus(car.SARError, nearest),
		"lag": columbus(car.SARLag, contiguous), "lag_nearest": columbus(car.SARLag, nearest),
	} {
		t.Run(key, func(t *testing.T) {
			fit, want := must(model.Fit(t.Context(), glm.FitOptions{})), spdep().Fits[key]
			wantFit(t, fit, want)
			wantClose(t, "se of lambda", fit.Lambda.SE, want.LambdaSE, 1e-4)
			wantClose(t, "likelihood ratio", fit.LikelihoodRatio, want.Ratio, 1e-8)
			wantClose(t, "p", fit.P, want.P, 1e-8)
			for i, residual := range want.Residuals {
				wantClose(t, "residual", fit.Residuals[i], residual, 1e-4)
			}
			if len(fit.Impacts) != len(want.Impacts.Total) {
				t.Fatalf("impacts %v, want %v", fit.Impacts, want.Impacts)
			}
			for j, impact := range fit.Impacts {
				wantClose(t, "direct", impact.Direct.Value, want.Impacts.Direct[j], 1e-4)
				wantClose(t, "indirect", impact.Indirect.Value, want.Impacts.Indirect[j], 1e-4)
				wantClose(t, "total", impact.Total.Value, want.Impacts.Total[j], 1e-4)
			}
		})
	}
}

func TestMoranMatchesReference(t *testing.T) {
	m := columbus(car.SARError, car.RowStandardised(publicGraph("columbus.gal")))
	got := must(car.Autocorrelation{Weights: m.Weights, Y: m.Y}.Moran(t.Context()))
	want := reference[map[string]float64](t, "columbus_crime_moran_row_standardised_randomisation")
	wantClose(t, "I", got.Value, want["Moran I statistic"], 1e-10)
	wantClose(t, "mean", got.Randomisation.Mean, want["Expectation"], 1e-10)
	wantClose(t, "variance", got.Randomisation.Variance, want["Variance"], 1e-10)
}

func TestAutocorrelationMatchesSpdep(t *testing.T) {
	graph, ctx, want := publicGraph("columbus.gal"), t.Context(), spdep()
	m, york := columbus(car.SARError, car.RowStandardised(graph)), newYork(car.SARError, true)
	nearest := car.Autocorrelation{Weights: car.RowStandardised(columbusNearest()), Y: m.Y, Permutations: -1}
	gaps := append([]float64(nil), m.Y...)
	gaps[2], gaps[19], gaps[20] = math.NaN(), math.NaN(), math.NaN()
	for _, island := range []int{0, 29} {
		for _, j := range graph.Neighbours(island) {
			graph = must(graph.Unlink([2]int{island, j}))
		}
	}
	wantNull := func(what string, value float64, null car.Null, want []float64) {
		for k, got := range []float64{value, null.Mean, null.Variance, null.Z, null.P} {
			wantClose(t, what, got, want[k], 1e-8)
		}
	}
	for key, c := range map[string]struct {
		statistic car.Statistic
		normality bool
	}{
		"moran_normality":     {must(nearest.Moran(ctx)), true},
		"moran_randomisation": {must(nearest.Moran(ctx)), false},
		"geary_normality":     {must(nearest.Geary(ctx)), true},
		"geary_randomisation": {must(nearest.Geary(ctx)), false},
		"moran_missing":       {must(car.Autocorrelation{Weights: m.Weights, Y: gaps}.Moran(ctx)), false},
		"moran_islands":       {must(car.Autocorrelation{Weights: car.RowStandardised(graph), Y: m.Y}.Moran(ctx)), false},
		"moran_residuals":     {must(car.Autocorrelation{Weights: m.Weights, Y: m.Y, Design: m.Design}.Moran(ctx)), true},
		"moran_weighted_residuals": {
			must(car.Autocorrelation{Weights: york.Weights, Y: york.Y, Design: york.Design, CaseWeights: york.CaseWeights}.Moran(ctx)), true},
	} {
		null, want := c.statistic.Randomisation, want.Tests[key]
		if c.normality {
			null = c.statistic.Normality
		}
		wantNull(key, c.statistic.Value, null, want[:])
	}
	for i, local := range must(nearest.LocalMoran(ctx)) {
		wantNull("local", local.Value, local.Randomisation, want.Local[i][:])
		wantClose(t, "adjusted p", local.Adjusted, want.Local[i][5], 1e-8)
	}
}
