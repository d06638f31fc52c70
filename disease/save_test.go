package disease_test

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/mcmc"
)

// ticking is a family that reports each evaluation.
type ticking struct {
	glm.Family
	tick func()
}

func (f ticking) Bind(data glm.Data) (glm.Likelihood, error) {
	l, err := f.Family.Bind(data)
	evaluate := l.Evaluate
	l.Evaluate = func(theta, eta []float64, out glm.Terms) { f.tick(); evaluate(theta, eta, out) }
	return l, err
}

func TestKilledEngineResumes(t *testing.T) {
	m := northCarolina()
	for name, c := range map[string]struct {
		family glm.Family
		fields mcmc.FieldStorage
	}{"Poisson": {glm.Poisson{Exposure: m.expected}, mcmc.KeepFields}, "dispersed": {glm.NegativeBinomial{Exposure: m.expected}, mcmc.SummariseFields}} {
		t.Run(name, func(t *testing.T) {
			savecheck.Resume(t, mcmc.Options{Seed: 1, Chains: 2, Warmup: 200, Draws: 80, Fields: c.fields}, func(o mcmc.Options, tick func()) (savecheck.Saver, error) {
				return glm.Hierarchical{Family: ticking{c.family, tick}, Y: m.cases, Effects: []glm.Effect{car.BYM2{Graph: m.graph}}}.Sample(t.Context(), o)
			})
		})
	}
}

func TestMapsMergeAndLoad(t *testing.T) {
	m := northCarolina()
	bym2 := disease.BYM2{Graph: m.graph, Cases: m.cases, Expected: m.expected, Design: m.design}
	generative := disease.Generative{Graph: m.graph, Cases: m.cases, Population: m.births}
	for name, fields := range map[string]mcmc.FieldStorage{"kept": mcmc.KeepFields, "summarised": mcmc.SummariseFields} {
		options := mcmc.Options{Seed: 1, Warmup: 30, Draws: 40, Fields: fields}
		t.Run("BYM2 "+name, func(t *testing.T) {
			savecheck.Merge(t, options, func(o mcmc.Options, _ func()) (savecheck.Saver, error) { return bym2.Sample(t.Context(), o) },
				func(paths ...string) (savecheck.Saver, error) { return bym2.MergePosterior(paths...) })
			fit := orPanic(bym2.Sample(t.Context(), options))
			sameMap(t, orPanic(bym2.LoadPosterior(savecheck.Path(t, fit))), fit)
		})
		t.Run("generative "+name, func(t *testing.T) {
			savecheck.Merge(t, options, func(o mcmc.Options, _ func()) (savecheck.Saver, error) { return generative.Sample(t.Context(), o) },
				func(paths ...string) (savecheck.Saver, error) { return generative.MergePosterior(paths...) })
			fit := orPanic(generative.Sample(t.Context(), options))
			sameMap(t, orPanic(generative.LoadPosterior(savecheck.Path(t, fit))).Posterior, fit.Posterior)
		})
	}
}

func sameMap(t *testing.T, got, want *disease.Posterior) {
	t.Helper()
	if !slices.Equal(orPanic(got.Risks(0)), orPanic(want.Risks(0))) || !slices.Equal(got.Exceedance(1.2), want.Exceedance(1.2)) || got.Summary().String() != want.Summary().String() {
		t.Error("the loaded map differs")
	}
}

func TestWrongModelIsNamed(t *testing.T) {
	m := northCarolina()
	model := disease.BYM2{Graph: m.graph, Cases: m.cases, Expected: m.expected, Design: m.design}
	fit := orPanic(model.Sample(t.Context(), mcmc.Options{Warmup: 5, Draws: 5}))
	path := savecheck.Path(t, fit)
	if plain := orPanic(mcmc.LoadDraws(path)); plain.Summary().String() != fit.Summary().String() {
		t.Error("as plain draws, the summary differs")
	}
	changed := func(values []float64, i int, by float64) []float64 {
		values = slices.Clone(values)
		values[i] += by
		return values
	}
	rook := orPanic(car.Contiguity(orPanic(geo.ReadFile(testfiles.Public("sids.shp"))).Regions(), car.Rook))
	for words, change := range map[string]func(*disease.BYM2){
		"the response (first at value 17)":                 func(b *disease.BYM2) { b.Cases = changed(m.cases, 16, 1) },
		"the response (first at value 3)":                  func(b *disease.BYM2) { b.Cases = changed(m.cases, 2, math.NaN()) },
		"exposure, trials or censoring (first at value 9)": func(b *disease.BYM2) { b.Expected = changed(m.expected, 8, 0.001) },
		"covariate x (only in the file)":                   func(b *disease.BYM2) { b.Design = glm.Design{} },
		"covariate x (first at value 1)":                   func(b *disease.BYM2) { b.Design = orPanic(glm.NewDesign(glm.Covariate("x", m.births))) },
		"the graph":                                        func(b *disease.BYM2) { b.Graph = rook },
		"the prior of mixing":                              func(b *disease.BYM2) { b.Mixing = mcmc.Beta{Alpha: 1, Beta: 1.1} },
		"the coefficients' prior":                          func(b *disease.BYM2) { b.Coefficients = mcmc.Flat{} },
	} {
		other := model
		change(&other)
		savecheck.Refused(t, errorOf(other.LoadPosterior(path)), disease.ErrInput, words, path)
		savecheck.Refused(t, errorOf(other.MergePosterior(path)), disease.ErrInput, words)
	}
	savecheck.Refused(t, errorOf(disease.ICAR{Graph: m.graph, Cases: m.cases, Expected: m.expected, Design: m.design}.LoadPosterior(path)), disease.ErrInput, "another model")
	savecheck.Refused(t, errorOf(model.LoadPosterior(savecheck.Path(t, orPanic(fit.Draws().Select([]string{"x"}))))), disease.ErrInput, "the names")

	// Another machine may round differently, and a default may be spelt out.
	model.Expected, model.Mixing = changed(m.expected, 8, 1e-13), mcmc.Beta{Alpha: 1, Beta: 1}
	sameMap(t, orPanic(model.LoadPosterior(path)), fit)
}

func TestPosteriorAtGivenValuesLoads(t *testing.T) {
	m := northCarolina()
	model := disease.PoissonLognormal{Cases: m.cases, Expected: m.expected}.Hierarchical()
	given := orPanic(model.SampleGiven(t.Context(), []glm.Estimate{{Name: "intercept", Value: 0.1}, {Name: "variance", Value: 0.2}}, mcmc.Options{Warmup: 5, Draws: 5}))
	if !bytes.Equal(savecheck.Bytes(t, orPanic(model.LoadPosterior(savecheck.Path(t, given)))), savecheck.Bytes(t, given)) {
		t.Error("the loaded posterior differs")
	}
	model.Y = m.births
	savecheck.Refused(t, errorOf(model.LoadPosterior(savecheck.Path(t, given))), glm.ErrInput, "the response")
}

func TestPoissonGammaLoadsAgainstItsModelOnly(t *testing.T) {
	model := disease.PoissonGamma{Cases: []float64{3, 6, math.NaN()}, Expected: []float64{3, 6, 2}, Censored: []geo.Censored{{Row: 2, Max: 4}}}
	fit := orPanic(model.Fit(t.Context(), glm.FitOptions{}))
	path := savecheck.Path(t, fit)
	if loaded := orPanic(model.LoadFit(path)); !math.IsInf(loaded.Shape, 1) || !slices.Equal(orPanic(loaded.Risks(0)), orPanic(fit.Risks(0))) {
		t.Error("a fit that is shrunk fully loads as another")
	}
	for words, change := range map[string]func(*disease.PoissonGamma){
		"Cases (first at value 3)": func(m *disease.PoissonGamma) { m.Censored = nil },
		"Expected":                 func(m *disease.PoissonGamma) { m.Expected = []float64{3, 6, 1} },
		"Prior":                    func(m *disease.PoissonGamma) { m.Prior = mcmc.Gamma{Shape: 4, Rate: 4} },
	} {
		other := model
		change(&other)
		savecheck.Refused(t, errorOf(other.LoadFit(path)), disease.ErrInput, words, path)
	}
}
