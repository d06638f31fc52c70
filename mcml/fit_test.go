package mcml_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
	"github.com/geohier/geohier/mcml"
)

type method func(context.Context, glm.Hierarchical, mcml.Options) (*mcml.Result, error)

var methods = map[string]method{"Laplace": mcml.Laplace, "Fit": mcml.Fit}

func wantSameFit(t *testing.T, what string, got, want *mcml.Result) {
	t.Helper()
	wantNear(t, what+": the log-likelihood", got.LogLikelihood, want.LogLikelihood, 1e-5)
	for k, e := range want.Estimates {
		wantNear(t, what+": "+e.Name, got.Estimates[k].Value, e.Value, 3e-3*e.SE)
		wantNear(t, what+": the standard error of "+e.Name, got.Estimates[k].SE, e.SE, 3e-3*e.SE)
	}
}

func TestWithoutEffectsTheFitIsTheGLM(t *testing.T) {
	s := newSurvey(1, 60, 0.1, 0.2, 0)
	model := with(s.observe(t, glm.Poisson{}, 1))
	model.Design = must(glm.NewDesign(glm.Covariate("metres", floats.ScaleTo(make([]float64, 60), 1e6, s.east)), glm.Covariate("other", s.other)))(t)
	want := must(glm.Model{Family: model.Family, Y: model.Y, Design: model.Design}.Fit(t.Context(), glm.FitOptions{}))(t)
	for name, fit := range methods {
		r := must(fit(t.Context(), model, mcml.Options{}))(t)
		wantNear(t, name+" AIC", r.AIC, want.AIC, 1e-8)
		for j, e := range want.Coefficients {
			wantNear(t, name+" "+e.Name, r.Estimates[j].Lower, e.Lower, 1e-4*e.SE)
			wantNear(t, name+" covariance", r.Covariance.At(0, j), want.Covariance.At(0, j), 1e-4*e.SE*want.Coefficients[0].SE)
		}
	}
}

func TestGaussianDataAreExact(t *testing.T) {
	s := newSurvey(1, 80, 1, 0.3, 0)
	model := s.observe(t, glm.Gaussian{}, 15, 0.5)
	exact := func(v []float64) float64 {
		law, _ := distmv.NewNormal(slices.Repeat(v[:1], 80), s.covariance(math.Exp(v[1]), math.Exp(v[2]), math.Exp(v[3])), nil)
		return law.LogProb(model.Y)
	}
	c := exactCase{names: []string{"intercept", "variance", "range", "noise"}, coefficients: 1, logLikelihood: exact}
	for name, fit := range methods {
		r := must(fit(t.Context(), model, mcml.Options{Draws: 100}))(t)
		wantClean(t, r)
		values, standardErrors, logLikelihood := c.maximum(t, r)
		wantNear(t, name+" log-likelihood", r.LogLikelihood, logLikelihood, 1e-6)
		for k, e := range r.Estimates[:4] {
			wantNear(t, name+" "+e.Name, e.Value, values[k], 1e-3*e.SE)
			wantNear(t, name+" standard error", e.SE, standardErrors[k], 0.01*e.SE)
			wantNear(t, name+" Monte Carlo error", e.MonteCarloError, 0, 1e-8)
		}
	}
}

func TestMissingResponsesOffsetsAndUnitsChangeNothing(t *testing.T) {
	s := newSurvey(2, 60, 1, 0.2, 0)
	model := s.observe(t, glm.Poisson{}, 2)
	model.Family = glm.Poisson{Exposure: slices.Repeat([]float64{math.E}, 60)}
	want := must(mcml.Laplace(t.Context(), model, mcml.Options{}))(t)
	wantClean(t, want)

	other := glm.Hierarchical{
		Family: glm.Poisson{}, Y: append(slices.Clone(model.Y), math.NaN()), Offset: slices.Repeat([]float64{1}, 61),
		Effects: process(t, append(s.east, 0.5), append(s.north, 0.5)),
	}
	got := must(mcml.Laplace(t.Context(), other, mcml.Options{}))(t)
	wantSameFit(t, "with an offset and a missing response", got, want)
	wantMention(t, got.Summary().Notes, "1 of 61 records")

	floats.Scale(1e6, s.east)
	floats.Scale(1e6, s.north)
	metres := must(mcml.Laplace(t.Context(), with(model, process(t, s.east, s.north)...), mcml.Options{}))(t)
	wantNear(t, "the range in metres", estimate(t, metres, "range").Value/1e6, estimate(t, want, "range").Value, 1e-4)
}

func TestArealModels(t *testing.T) {
	model, graph := northCarolina(t)
	fits := map[string]*mcml.Result{}
	for name, effect := range map[string]glm.Effect{"ICAR": car.ICAR{Graph: graph}, "BYM": car.BYM{Graph: graph}, "BYM2": car.BYM2{Graph: graph}, "Leroux": car.Leroux{Graph: graph}} {
		fits[name] = must(mcml.Fit(t.Context(), with(model, effect), mcml.Options{}))(t)
		wantFinite(t, fits[name].Estimates)
	}
	wantClean(t, fits["ICAR"])
	wantClean(t, fits["Leroux"])
	// These counts show no unstructured variation, so BYM and BYM2 end as the intrinsic CAR.
	for name, parameter := range map[string]string{"BYM": "tau_h", "BYM2": "mixing"} {
		r, icar := fits[name], fits["ICAR"]
		wantNear(t, name+" log-likelihood", r.LogLikelihood, icar.LogLikelihood, 4*math.Hypot(r.LogLikelihoodError, icar.LogLikelihoodError))
		if !r.Converged || !estimate(t, r, parameter).AtBoundary {
			t.Errorf("%v", r.Summary())
		}
	}
	tau, sigma := estimate(t, fits["ICAR"], "tau_c"), estimate(t, fits["ICAR"], "sigma")
	wantNear(t, "the derived interval", sigma.Lower, 1/math.Sqrt(tau.Upper), 1e-9)
}

func TestFixedParameterIsHeld(t *testing.T) {
	model := with(binaryPairs(t).model, glm.IID{Scale: glm.OnVariance(mcmc.Fixed{Value: 0.5})})
	r := must(mcml.Fit(t.Context(), model, mcml.Options{}))(t)
	if e := estimate(t, r, "nugget"); e.Value != 0.5 || e.SE != 0 || e.Upper != 0.5 || r.Estimated != 2 {
		t.Errorf("%v", r.Summary())
	}
}

func TestConditionalHoldsTheEstimates(t *testing.T) {
	r := must(mcml.Laplace(t.Context(), newSurvey(2, 30, 1, 0.2, 0).observe(t, glm.Poisson{}, 2), mcml.Options{}))(t)
	posterior := must(r.Conditional(t.Context()))(t)
	for _, e := range r.Estimates {
		if values := must(posterior.Draws().Values(e.Name))(t); slices.Min(values) != e.Value || slices.Max(values) != e.Value {
			t.Errorf("%s is not held at %v", e.Name, e.Value)
		}
	}
	if field := must(posterior.Field("process"))(t); len(posterior.Warnings()) > 0 || mat.Max(field) == mat.Min(field) {
		t.Errorf("the process has not been drawn: %v", posterior.Warnings())
	}
}

func TestFitIsTheSameAtAnyWorkerCount(t *testing.T) {
	model := withNugget(newSurvey(1, 60, 1, 0.2, 0.5).observe(t, glm.Poisson{}, 1))
	run := func(seed uint64, workers int) *mcml.Result {
		return must(mcml.Fit(t.Context(), model, mcml.Options{Seed: seed, Workers: workers, Draws: 400}))(t)
	}
	one := run(7, 1)
	for _, workers := range []int{2, 9} {
		if many := run(7, workers); !reflect.DeepEqual(one.Estimates, many.Estimates) || one.LogLikelihood != many.LogLikelihood {
			t.Errorf("1 worker:\n%v\n%d workers:\n%v", one.Summary(), workers, many.Summary())
		}
	}
	if run(8, 1).LogLikelihood == one.LogLikelihood {
		t.Error("the seed has no effect")
	}
}

func TestCancellation(t *testing.T) {
	model := binaryPairs(t).model
	for _, round := range []int{0, 1} {
		ctx, cancel := context.WithCancel(t.Context())
		r, err := mcml.Fit(ctx, model, mcml.Options{Progress: func(p mcml.Progress) {
			if p.Round == round {
				cancel()
			}
		}})
		if cancel(); r != nil || !errors.Is(err, context.Canceled) {
			t.Errorf("in round %d the error is %v", round, err)
		}
	}
}

func TestBadInputIsRefused(t *testing.T) {
	y, x := []float64{0, 0, 1, 1}, []float64{1, 2, 3, 4}
	good := glm.Hierarchical{Family: glm.Binomial{}, Y: y, Effects: []glm.Effect{glm.IID{}}}
	design := func(terms ...glm.Term) glm.Design { return must(glm.NewDesign(terms...))(t) }
	for words, spoil := range map[string]func(*glm.Hierarchical, *mcml.Options){
		"Family is nil": func(m *glm.Hierarchical, _ *mcml.Options) { m.Family = nil },
		"row 3":         func(m *glm.Hierarchical, _ *mcml.Options) { m.Y = []float64{0, 1, 2, 0} },
		"Offset is NaN": func(m *glm.Hierarchical, _ *mcml.Options) { m.Offset = []float64{0, math.NaN(), 0, 0} },
		"Effects[0]":    func(m *glm.Hierarchical, _ *mcml.Options) { m.Effects = []glm.Effect{nil} },
		"dose":          func(m *glm.Hierarchical, _ *mcml.Options) { m.Design = design(glm.Covariate("dose", x)) },
		"twin": func(m *glm.Hierarchical, _ *mcml.Options) {
			m.Design = design(glm.Covariate("x", x), glm.Covariate("twin", x))
		},
		"Level is 95":   func(_ *glm.Hierarchical, o *mcml.Options) { o.Level = 95 },
		"Draws is 3":    func(_ *glm.Hierarchical, o *mcml.Options) { o.Draws = 3 },
		"Workers is -1": func(_ *glm.Hierarchical, o *mcml.Options) { o.Workers = -1 },
	} {
		for _, fit := range methods {
			model, options := good, mcml.Options{}
			spoil(&model, &options)
			_, err := fit(t.Context(), model, options)
			wantRefusal(t, err, words)
		}
	}
	if _, err := mcml.Fit(t.Context(), good, mcml.Options{Draws: math.MaxInt}); !errors.Is(err, mcml.ErrTooLarge) {
		t.Errorf("got %v for endless draws", err)
	}
}
