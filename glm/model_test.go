package glm_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/mcmc"
)

// publicColumns returns a reader of the numeric columns of a public data file.
func publicColumns(t *testing.T, file string) func(name string) []float64 {
	table, err := geo.ReadFile(testfiles.Public(file))
	if err != nil {
		t.Fatal(err)
	}
	return func(name string) []float64 {
		values, err := table.Numbers(name)
		if err != nil {
			t.Fatal(err)
		}
		return values
	}
}

func sidsRegression(t *testing.T) (deaths, births, share []float64) {
	column := publicColumns(t, "sids.shp")
	share = column("NWBIR74")
	floats.Div(share, column("BIR74"))
	return column("SID74"), column("BIR74"), share
}

func fitModel(t *testing.T, model glm.Model) *glm.Fit {
	t.Helper()
	fit, err := model.Fit(t.Context(), glm.FitOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if !fit.Converged {
		t.Errorf("not converged:\n%v", fit.Summary())
	}
	return fit
}

func TestModelMatchesReference(t *testing.T) {
	reference := testfiles.Reference[map[string]json.RawMessage](t, "glm.json")
	deaths, births, share := sidsRegression(t)
	expected := floats.ScaleTo(make([]float64, len(births)), floats.Sum(deaths)/floats.Sum(births), births)
	for name, family := range map[string]glm.Family{
		"sids_poisson": glm.Poisson{Exposure: expected},
		"sids_logit":   glm.Binomial{Trials: births},
		"sids_probit":  glm.Binomial{Trials: births, Link: glm.Probit{}},
		"sids_cloglog": glm.Binomial{Trials: births, Link: glm.CLogLog{}},
	} {
		var want struct {
			Beta, SE         []float64
			Deviance, LogLik float64
		}
		if err := json.Unmarshal(reference[name], &want); err != nil {
			t.Fatal(err)
		}
		fit := fitModel(t, glm.Model{Family: family, Y: deaths, Design: designOf(t, glm.Covariate("x", share))})
		for j, e := range fit.Coefficients {
			wantClose(t, name+" "+e.Name, e.Value, want.Beta[j], 1e-6)
			wantClose(t, name+" se ratio", e.SE/want.SE[j], 1, 1e-4) // R stops iterating early
		}
		wantClose(t, name+" deviance", fit.Deviance, want.Deviance, 1e-10)
		wantClose(t, name+" log-likelihood", fit.LogLikelihood, want.LogLik, 1e-10)
	}
}

type rootLink struct{}

func (rootLink) Predictor(mean float64) float64        { return math.Sqrt(mean) }
func (rootLink) Mean(eta float64) float64              { return eta * eta }
func (rootLink) Slopes(eta float64) (float64, float64) { return 2 * eta, 2 }

// testdata/fits.R makes the wanted values.
func TestModelMatchesR(t *testing.T) {
	var reference map[string]map[string][]float64
	text, err := os.ReadFile("testdata/fits.json")
	if err := errors.Join(err, json.Unmarshal(text, &reference)); err != nil {
		t.Fatal(err)
	}
	house := publicColumns(t, "baltimore.csv")
	covariate := func(name string) glm.Term { return glm.Covariate(name, house(name)) }
	var spaces []string
	for _, count := range house("GAR") {
		spaces = append(spaces, fmt.Sprint(min(count, 2)))
	}
	area, garages := covariate("SQFT"), glm.FactorAgainst("GAR", spaces, "1")
	deaths, births, share := sidsRegression(t)
	for i := range births {
		births[i] = math.Log(births[i])
	}
	for name, model := range map[string]glm.Model{
		"weighted_gaussian": {Family: glm.Gaussian{Weights: house("NROOM")}, Y: house("PRICE"), Design: designOf(t, area, garages, glm.Interaction(area, garages))},
		"slope_by_level":    {Family: glm.Gaussian{}, Y: house("PRICE"), Design: designOf(t, glm.NoIntercept(), garages, glm.Interaction(area, garages))},
		"bernoulli_probit":  {Family: glm.Binomial{Link: glm.Probit{}}, Y: house("AC"), Design: designOf(t, covariate("AGE"), covariate("PRICE"))},
		"poisson_identity":  {Family: glm.Poisson{Link: glm.Identity{}}, Y: house("NROOM"), Design: designOf(t, area)},
		"poisson_root":      {Family: glm.Poisson{Link: rootLink{}}, Y: house("NROOM"), Design: designOf(t, area)},
		"negative_binomial": {Family: glm.NegativeBinomial{}, Y: deaths, Offset: births, Design: designOf(t, glm.Covariate("x", share))},
	} {
		fit := fitModel(t, model)
		got := map[string][]float64{
			"loglik_aic_deviance_dispersion": {fit.LogLikelihood, fit.AIC, fit.Deviance, fit.Dispersion},
			"first_eta_se_residual":          {fit.Predictions[0].Predictor, fit.Predictions[0].SE, fit.Residuals[0]},
		}
		for j, e := range fit.Coefficients {
			got["beta"], got["se"] = append(got["beta"], e.Value), append(got["se"], math.Sqrt(fit.Covariance.At(j, j)))
		}
		for key, values := range got {
			if want := reference[name][key]; !floats.EqualApprox(values, want, 1e-6) {
				t.Errorf("%s %s = %v, want %v", name, key, values, want)
			}
		}
		if size, ok := fit.Summary().Lookup("size"); ok != (name == "negative_binomial") {
			t.Errorf("%s: size is %v", name, size)
		} else if ok {
			wantClose(t, "size", size.Value, reference[name]["parameter_se"][0], 1e-5)
			// R holds the coefficients still, where the profile lets them move.
			wantClose(t, "se of size", size.SE, reference[name]["parameter_se"][1], 0.01)
		}
	}
}

func TestModelIgnoresUnitsAndOrigins(t *testing.T) {
	deaths, births, share := sidsRegression(t)
	quadratic := func(origin, unit float64) *glm.Fit {
		values := floats.ScaleTo(make([]float64, len(share)), unit, share)
		floats.AddConst(origin, values)
		x := glm.Covariate("x", values)
		return fitModel(t, glm.Model{Family: glm.Poisson{Exposure: births}, Y: deaths, Design: designOf(t, x, glm.Interaction(x, x))})
	}
	want := quadratic(0, 1)
	for _, got := range []*glm.Fit{quadratic(4.6e6, 2e4), quadratic(0, 1e-12)} {
		wantClose(t, "log-likelihood", got.LogLikelihood, want.LogLikelihood, 1e-9)
		wantClose(t, "fitted", got.Fitted[5], want.Fitted[5], 1e-7)
		wantClose(t, "se", got.Predictions[5].SE, want.Predictions[5].SE, 1e-7)
	}
	wantClose(t, "fitted total", floats.Sum(want.Fitted), floats.Sum(deaths), 1e-10)
}

func TestModelWithCountsInTheMillions(t *testing.T) {
	const n = 200
	x, sizes := floats.Span(make([]float64, n), -2, 2), slices.Repeat([]float64{2e9}, n)
	eta := slices.Clone(x)
	floats.AddConst(-1.5, eta)
	for _, family := range []glm.Family{
		glm.Poisson{Exposure: sizes}, glm.Poisson{Exposure: sizes, Link: glm.Logit{}}, glm.NegativeBinomial{Exposure: sizes},
		glm.Binomial{Trials: sizes}, glm.Binomial{Trials: sizes, Link: glm.CLogLog{}}, glm.Gaussian{ErrorVariances: slices.Repeat([]float64{5}, n)},
	} {
		y := make([]float64, n)
		bindFamily(t, family, y...).Simulate(stream.New(2), []float64{50}, eta, y)
		fit := fitModel(t, glm.Model{Family: family, Y: y, Design: designOf(t, glm.Covariate("x", x))})
		for j, e := range fit.Summary().Estimates {
			wantClose(t, fmt.Sprint(family, " standardised error of ", e.Name), (e.Value-[]float64{-1.5, 1, 50}[j])/e.SE, 0, 4)
		}
		wantClose(t, fmt.Sprint(family, " deviance"), fit.Deviance, n, 4*math.Sqrt(2.0/n))
	}
}

// With one covariate, binary data are separated exactly when the two classes do not overlap.
func TestSeparationIsFoundExactly(t *testing.T) {
	rng := stream.New(3)
	for trial := range 900 {
		n := 4 + rng.IntN(12)
		x, y := make([]float64, n), make([]float64, n)
		low, high := [2]float64{math.Inf(1), math.Inf(1)}, [2]float64{math.Inf(-1), math.Inf(-1)}
		for i := range x {
			x[i] = float64(rng.IntN(8))
			if trial%2 == 0 {
				x[i] += rng.Float64()
			}
			class := min(max(int(x[i]-2.5+1.5*rng.NormFloat64()), 0), 1)
			y[i], low[class], high[class] = float64(class), min(low[class], x[i]), max(high[class], x[i])
		}
		link := []glm.Link{glm.Logit{}, glm.Probit{}, glm.CLogLog{}}[trial%3]
		fit, err := glm.Model{Family: glm.Binomial{Link: link}, Y: y, Design: designOf(t, glm.Covariate("x", x))}.Fit(t.Context(), glm.FitOptions{})
		if slices.Min(x) == slices.Max(x) {
			wantRefusal(t, err, `"x"`)
		} else if high[0] <= low[1] || high[1] <= low[0] {
			wantRefusal(t, err, "separation")
		} else if err != nil || !fit.Converged {
			t.Errorf("%v link, x %v, y %v: %v, %v", link, x, y, fit, err)
		}
	}
}

func TestSeparationNamesOnlyItsColumns(t *testing.T) {
	design := designOf(t, glm.Covariate("x", []float64{1, 5, 2, 7, 3, 4, 6}), glm.Factor("g", strings.Fields("a a b b c c a")))
	for _, family := range []glm.Family{glm.Poisson{}, glm.NegativeBinomial{}, glm.Binomial{Trials: slices.Repeat([]float64{9e6}, 7)}} {
		_, err := glm.Model{Family: family, Y: []float64{3e6, 1e6, 4e6, 2e6, 0, 0, 0}, Design: design}.Fit(t.Context(), glm.FitOptions{})
		wantRefusal(t, err, `by "g[c]", so`)
	}
	_, err := glm.Model{Family: glm.Poisson{}, Y: []float64{0, 0, 0}}.Fit(t.Context(), glm.FitOptions{})
	wantRefusal(t, err, "separation", "intercept")

	// A far point that is predicted perfectly does not separate the rest.
	far := designOf(t, glm.Covariate("x", []float64{0, 1, 2, 3, 1e6}))
	fit := fitModel(t, glm.Model{Family: glm.Binomial{}, Y: []float64{0, 1, 0, 1, 1}, Design: far})
	rest := fitModel(t, glm.Model{Family: glm.Binomial{}, Y: []float64{0, 1, 0, 1, math.NaN()}, Design: far})
	wantClose(t, "slope", fit.Coefficients[1].Value, rest.Coefficients[1].Value, 1e-7)
}

// Wild counts provoke long steps, which can leave the separated records with no weight.
func TestSeparationAmongOverdispersedCounts(t *testing.T) {
	const n = 12
	rng := stream.New(4)
	for range 1000 {
		x, y, labels := make([]float64, n), make([]float64, n), slices.Repeat([]string{"a", "b", "c"}, n/3)
		for i := range x {
			if x[i] = rng.NormFloat64(); labels[i] != "c" {
				y[i] = math.Ceil(math.Exp(8 + 3*rng.NormFloat64()))
			}
		}
		_, err := glm.Model{Family: glm.NegativeBinomial{}, Y: y, Design: designOf(t, glm.Covariate("x", x), glm.Factor("g", labels))}.Fit(t.Context(), glm.FitOptions{})
		wantRefusal(t, err, `by "g[c]", so`)
	}
}

func TestMissingResponsesArePredictedWithTheOffset(t *testing.T) {
	y, x, offset := []float64{2, 5, math.NaN(), 9, 14}, []float64{1, 2, 3, 4, 5}, []float64{0, 0.2, 0.7, 0.1, 0}
	design := designOf(t, glm.Covariate("x", x))
	fit := fitModel(t, glm.Model{Family: glm.Poisson{}, Y: y, Design: design, Offset: offset})
	kept, _ := design.Select([]int{0, 1, 3, 4})
	without := fitModel(t, glm.Model{Family: glm.Poisson{}, Y: []float64{2, 5, 9, 14}, Design: kept, Offset: []float64{0, 0.2, 0.1, 0}})
	third, _ := design.ForRecords(glm.Covariate("x", []float64{3}))
	predicted, err := without.Predict(third, []float64{0.7})
	if err != nil {
		t.Fatal(err)
	}
	wantClose(t, "mean", predicted[0].Mean, math.Exp(0.7+fit.Coefficients[0].Value+3*fit.Coefficients[1].Value), 1e-9)
	wantClose(t, "upper", predicted[0].Upper, fit.Fitted[2]*math.Exp(1.959963985*fit.Predictions[2].SE), 1e-8)
	if !math.IsNaN(fit.Residuals[2]) || fit.ResidualDF != 2 {
		t.Errorf("residuals %v on %d degrees of freedom", fit.Residuals, fit.ResidualDF)
	}
	_, err = fit.Predict(third, nil)
	wantRefusal(t, err, "offset")
	_, err = fit.Predict(glm.Design{}, []float64{0})
	wantRefusal(t, err, `"x"`)
}

func TestCensoredFitMaximisesTheLikelihood(t *testing.T) {
	// With one count of 2 and one of "at least 1", the score is 2 − μ + μ/(exp μ − 1).
	family := glm.Poisson{Censored: []geo.Censored{{Row: 1, Min: 1, Max: math.Inf(1)}}}
	mean := fitModel(t, glm.Model{Family: family, Y: []float64{2, math.NaN()}}).Fitted[0]
	wantClose(t, "score", 2-mean+mean/math.Expm1(mean), 0, 1e-8)
}

// The wanted values follow from a residual sum of squares of 7.2 on 3 degrees of freedom.
func TestLeastSquaresIntervals(t *testing.T) {
	design := designOf(t, glm.Covariate("x", []float64{0, 1, 2, 3, 4}))
	fit := fitModel(t, glm.Model{Family: glm.Gaussian{}, Y: []float64{1, 3, 2, 7, 6}, Design: design})
	wantClose(t, "upper slope", fit.Coefficients[1].Upper, 1.4+3.182446305*math.Sqrt(0.24), 1e-9)
	wantClose(t, "noise", fit.Parameters[0].Value, 7.2/5, 1e-12)
	wantClose(t, "lower noise", fit.Parameters[0].Lower, 7.2/9.348403604, 1e-9)
}

func TestKnownVariancesAndParametersAtABound(t *testing.T) {
	y, variances := []float64{1, 1.2, 0.9}, []float64{1, 2, 4}
	fixed := fitModel(t, glm.Model{Family: glm.Gaussian{ErrorVariances: variances, Noise: glm.OnVariance(mcmc.Fixed{})}, Y: y})
	wantClose(t, "weighted mean", fixed.Coefficients[0].Value, 1.825/1.75, 1e-12)
	wantClose(t, "se", fixed.Coefficients[0].SE, math.Sqrt(1/1.75), 1e-12)
	for word, model := range map[string]glm.Model{
		"noise tends to 0":   {Family: glm.Gaussian{ErrorVariances: variances}, Y: y},
		"size tends to +Inf": {Family: glm.NegativeBinomial{}, Y: []float64{4, 5, 6, 5}},
	} {
		if fit := fitModel(t, model); len(fit.Warnings()) != 1 || !strings.Contains(fit.Warnings()[0], word) {
			t.Errorf("warnings %q lack %q", fit.Warnings(), word)
		}
	}
	if fit := fitModel(t, glm.Model{Family: glm.Poisson{}, Y: []float64{0, 40, 3, 90}}); len(fit.Warnings()) != 1 {
		t.Errorf("overdispersion gave the warnings %q", fit.Warnings())
	}
}

// exponentialFamily sets only the required fields of a likelihood.
type exponentialFamily struct{}

func (exponentialFamily) Bind(data glm.Data) (glm.Likelihood, error) {
	return glm.Likelihood{Link: glm.Log{}, Evaluate: func(_, eta []float64, out glm.Terms) {
		for i, y := range data.Y {
			ratio := y * math.Exp(-eta[i])
			for k, dst := range [][]float64{out.LogDensity, out.Score, out.Curvature} {
				if dst != nil {
					dst[i] = []float64{-eta[i] - ratio, ratio - 1, ratio}[k]
				}
			}
		}
	}}, nil
}

func TestModelWithAUsersFamily(t *testing.T) {
	fit := fitModel(t, glm.Model{Family: exponentialFamily{}, Y: []float64{100, 700, math.NaN(), 400, 800}})
	wantClose(t, "mean", fit.Fitted[2], 500, 1e-9)
	wantClose(t, "se", fit.Coefficients[0].SE, 0.5, 1e-9)
}

func TestModelRefusals(t *testing.T) {
	y, x := []float64{1, 2, 4}, glm.Covariate("x", []float64{1, 2, 4})
	for words, model := range map[string]glm.Model{
		"Family":                    {Y: y},
		"Y is empty":                {Family: glm.Poisson{}},
		"no record":                 {Family: glm.Poisson{}, Y: []float64{math.NaN()}},
		"IDs":                       {Family: glm.Poisson{}, Y: y, IDs: []string{"a"}},
		"Offset is -Inf at row 2":   {Family: glm.Poisson{}, Y: y, Offset: []float64{0, math.Inf(-1), 0}},
		`"x" and "z" are collinear`: {Family: glm.Poisson{}, Y: y, Design: designOf(t, x, glm.Covariate("z", []float64{2, 4, 8}))},
		"fits the response exactly": {Family: glm.Gaussian{}, Y: y, Design: designOf(t, x)},
	} {
		_, err := model.Fit(t.Context(), glm.FitOptions{})
		wantRefusal(t, err, words)
	}
	_, err := glm.Model{Family: glm.Poisson{}, Y: y}.Fit(t.Context(), glm.FitOptions{Level: 95})
	wantRefusal(t, err, "Level")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (glm.Model{Family: glm.Poisson{}, Y: y}).Fit(ctx, glm.FitOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled fit gave %v", err)
	}
}
