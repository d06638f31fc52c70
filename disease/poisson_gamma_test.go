package disease_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/mcmc"
)

var _ disease.Fit = (*disease.PoissonGammaFit)(nil)

// The example of Gelfand's lecture.
func TestPoissonGammaLectureExample(t *testing.T) {
	prior := succeed(disease.GammaFromMoments(1, 0.25))
	if prior != (mcmc.Gamma{Shape: 4, Rate: 4}) {
		t.Fatalf("prior is %v", prior)
	}
	fit := succeed(disease.PoissonGamma{Cases: []float64{27}, Expected: []float64{21}, Prior: prior}.Fit(t.Context(), glm.FitOptions{}))
	risk := succeed(fit.Risks(0))[0]
	wantWithin(t, "mean", risk.Mean, 1.24, 1e-15)
	wantWithin(t, "sd", risk.SD, math.Sqrt(31)/25, 1e-15)
	wantWithin(t, "lower", risk.Lower, 0.8425198, 5e-8)
	wantWithin(t, "upper", risk.Upper, 1.7130746, 5e-8)
	wantWithin(t, "exceedance", fit.Exceedance(1)[0], 0.8633089, 5e-8)
	wantWithin(t, "weight", fit.Weights[0], 21.0/25, 1e-15)
}

// Integrating the Poisson likelihood against the prior must give the negative
// binomial marginal, and the posterior of exact, suppressed and missing counts.
func TestPoissonGammaMatchesQuadrature(t *testing.T) {
	const expected = 6
	for _, in := range []geo.Censored{{Min: 3, Max: 3}, {Max: 4}, {Min: 1, Max: 9}, {Min: 20, Max: math.Inf(1)}, {Max: math.Inf(1)}} {
		model := disease.PoissonGamma{Cases: []float64{3}, Expected: []float64{expected}, Prior: mcmc.Gamma{Shape: 3, Rate: 2.5}}
		if in.Min != in.Max {
			model.Cases, model.Censored = []float64{math.NaN()}, []geo.Censored{in}
		}
		moment := func(power, upTo float64) float64 {
			return quad.Fixed(func(risk float64) float64 {
				probability := 0.0
				for k := in.Min; k <= min(in.Max, 250); k++ {
					probability += distuv.Poisson{Lambda: expected * risk}.Prob(k)
				}
				return math.Pow(risk, power) * probability * distuv.Gamma{Alpha: 3, Beta: 2.5}.Prob(risk)
			}, 0, upTo, 150, nil, 0)
		}
		fit := succeed(model.Fit(t.Context(), glm.FitOptions{}))
		risk, total := succeed(fit.Risks(0.9))[0], moment(0, 20)
		mean := moment(1, 20) / total
		got := []float64{fit.LogLikelihood, risk.Mean, risk.SD, 0.05, 0.5, 0.95, 1 - fit.Exceedance(1.3)[0]}
		want := []float64{
			math.Log(total), mean, math.Sqrt(moment(2, 20)/total - mean*mean),
			moment(0, risk.Lower) / total, moment(0, risk.Median) / total, moment(0, risk.Upper) / total, moment(0, 1.3) / total,
		}
		if !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("%v: got %v, want %v", in, got, want)
		}
	}
}

func sidsPoissonGamma() (model disease.PoissonGamma, share []float64) {
	table := succeed(geo.ReadFile(testfiles.Public("sids.shp")))
	deaths, births, share := succeed(table.Numbers("SID74")), succeed(table.Numbers("BIR74")), succeed(table.Numbers("NWBIR74"))
	floats.Div(share, births)
	return disease.PoissonGamma{Cases: deaths, Expected: succeed(disease.Standardisation{Cases: deaths, Population: births}.Internal()).Expected}, share
}

func TestEmpiricalBayesMatchesReference(t *testing.T) {
	type prior struct{ Shape, Rate, LogLik float64 }
	reference := testfiles.Reference[struct {
		SIDS     prior `json:"sids_poisson_gamma"`
		Scotland prior `json:"scotland_poisson_gamma"`
	}](t, "glm.json")
	compare := func(t *testing.T, model disease.PoissonGamma, want prior) {
		fit := succeed(model.Fit(t.Context(), glm.FitOptions{}))
		rate, _ := fit.Summary().Lookup("rate")
		wantWithin(t, "shape ratio", fit.Shape/want.Shape, 1, 1e-5)
		wantWithin(t, "rate ratio", rate.Value/want.Rate, 1, 1e-5)
		wantWithin(t, "log-likelihood", fit.LogLikelihood, want.LogLik, 1e-8)
		if fit.Warnings() != nil {
			t.Errorf("warnings: %q", fit.Warnings())
		}
	}
	t.Run("SIDS", func(t *testing.T) {
		model, _ := sidsPoissonGamma()
		compare(t, model, reference.SIDS)
	})
	t.Run("Scotland", func(t *testing.T) {
		table := succeed(geo.ReadFile(testfiles.External(t, "scotland.geojson")))
		compare(t, disease.PoissonGamma{Cases: succeed(table.Numbers("cases")), Expected: succeed(table.Numbers("expected"))}, reference.Scotland)
	})
}

func TestPosteriorMeanIsAWeightedMean(t *testing.T) {
	model, share := sidsPoissonGamma()
	model.Design = succeed(glm.NewDesign(glm.Covariate("x", share)))
	model.Cases[0], model.Expected[0] = math.NaN(), math.NaN()
	model.Cases[1], model.Expected[1] = 0, 0
	for _, model.Prior = range []mcmc.Gamma{{}, {Shape: 4, Rate: 2}} {
		fit := succeed(model.Fit(t.Context(), glm.FitOptions{}))
		// At the maximum, posterior over prior means average 1 and are uncorrelated with x.
		var level, slope float64
		for i, risk := range succeed(fit.Risks(0)) {
			want := fit.PriorMeans[i]
			if i > 1 {
				want += fit.Weights[i] * (model.Cases[i]/model.Expected[i] - want)
			} else if fit.Weights[i] != 0 {
				t.Errorf("area %d has weight %v without data", i, fit.Weights[i])
			}
			wantWithin(t, fmt.Sprint("mean of area ", i), risk.Mean, want, 1e-12)
			level, slope = level+risk.Mean/fit.PriorMeans[i]-1, slope+share[i]*(risk.Mean/fit.PriorMeans[i]-1)
		}
		wantWithin(t, "score", math.Hypot(level, slope), 0, 1e-7)
		if model.Prior.Shape != 0 && fit.Shape != model.Prior.Shape {
			t.Errorf("shape %v is not the stated one", fit.Shape)
		}
	}
}

func TestEmpiricalBayesWithSuppressedCountsIsAMaximum(t *testing.T) {
	model, _ := sidsPoissonGamma()
	for i, cases := range model.Cases {
		if cases < 5 {
			model.Cases[i], model.Censored = math.NaN(), append(model.Censored, geo.Censored{Row: i, Max: 4})
		}
	}
	fit := succeed(model.Fit(t.Context(), glm.FitOptions{}))
	at := func(shapeFactor, meanFactor float64) float64 {
		shape := fit.Shape * shapeFactor
		model.Prior = mcmc.Gamma{Shape: shape, Rate: shape / (fit.PriorMeans[0] * meanFactor)}
		return succeed(model.Fit(t.Context(), glm.FitOptions{})).LogLikelihood
	}
	wantWithin(t, "log-likelihood", at(1, 1), fit.LogLikelihood, 1e-9)
	if nearby := max(at(1.001, 1), at(0.999, 1), at(1, 1.001), at(1, 0.999)); nearby >= fit.LogLikelihood {
		t.Errorf("log-likelihood %v nearby beats %v", nearby, fit.LogLikelihood)
	}
}

func TestNoExtraPoissonVariationShrinksFully(t *testing.T) {
	for _, scale := range []float64{1, 1e6} {
		expected := []float64{10 * scale, 20 * scale, 30 * scale, 40 * scale}
		cases := []float64{12*scale + 1, 24*scale - 1, 36 * scale, 48 * scale}
		fit := succeed(disease.PoissonGamma{Cases: cases, Expected: expected}.Fit(t.Context(), glm.FitOptions{}))
		text := fit.Summary().String()
		if !math.IsInf(fit.Shape, 1) || !strings.Contains(text, "no extra-Poisson") || strings.Contains(text, "NaN") || slices.Max(fit.Weights) != 0 {
			t.Errorf("weights %v:\n%s", fit.Weights, text)
		}
		for i, risk := range succeed(fit.Risks(0)) {
			got := []float64{risk.Mean, risk.Lower, risk.Upper, risk.SD, fit.Exceedance(1)[i], fit.Exceedance(1.5)[i]}
			if !floats.EqualApprox(got, []float64{1.2, 1.2, 1.2, 0, 1, 0}, 1e-9) {
				t.Errorf("area %d: %v", i, got)
			}
		}
	}
}

func TestPoissonGammaRefusals(t *testing.T) {
	model := disease.PoissonGamma{Cases: []float64{0, 0}, Expected: []float64{1, 2}}
	_, err := model.Fit(t.Context(), glm.FitOptions{})
	wantRefusal(t, err, "state Prior")
	model.Prior.Shape = 2
	_, err = model.Fit(t.Context(), glm.FitOptions{})
	wantRefusal(t, err, "Prior is")
	model.Prior.Rate = 2
	_, err = succeed(model.Fit(t.Context(), glm.FitOptions{})).Risks(1)
	wantRefusal(t, err, "level")
	_, err = disease.GammaFromMoments(-1, -1)
	wantRefusal(t, err, "positive")
}
