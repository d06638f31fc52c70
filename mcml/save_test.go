package mcml_test

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/mcmc"
	"github.com/geohier/geohier/mcml"
)

func TestLoadedFitGivesTheSameDraws(t *testing.T) {
	model := glm.Hierarchical{Family: glm.Poisson{}, Y: []float64{1, 9, 4, 0, 15, 6, 2, 3, 11, 0}, Effects: []glm.Effect{glm.IID{}}}
	fit := must(mcml.Fit(t.Context(), model, mcml.Options{Seed: 7, Draws: 200, Level: 0.8}))(t)
	path := savecheck.Path(t, fit)
	model.Effects = []glm.Effect{glm.IID{Scale: glm.OnSD(mcmc.HalfNormal{Scale: 3})}} // priors play no part
	loaded := must(mcml.LoadFit(model, path))(t)
	if !reflect.DeepEqual(loaded.Estimates, fit.Estimates) || !mat.Equal(loaded.Covariance, fit.Covariance) || loaded.Summary().String() != fit.Summary().String() {
		t.Errorf("got\n%v\nwant\n%v", loaded.Summary(), fit.Summary())
	}
	if !mat.Equal(must(loaded.Conditional(t.Context()))(t).Draws(), must(fit.Conditional(t.Context()))(t).Draws()) {
		t.Error("the draws for prediction differ")
	}
	for words, other := range map[string]glm.Hierarchical{
		"the likelihood":   {Family: glm.Poisson{Exposure: []float64{1, 1, 1, 2, 1, 1, 1, 1, 1, 1}}, Y: model.Y, Effects: model.Effects},
		"parameter nugget": {Family: model.Family, Y: model.Y, Effects: []glm.Effect{glm.IID{Scale: glm.OnSD(mcmc.Fixed{Value: 1})}}},
	} {
		_, err := mcml.LoadFit(other, path)
		savecheck.Refused(t, err, mcml.ErrInput, words, path)
	}
}

func TestUnnormalisedFitLoadsAgainstItsModelOnly(t *testing.T) {
	model := mcml.Unnormalised[float64]{
		Parameters: []mcml.Parameter{{Name: "mean"}}, Data: 0.7, Warmup: 1,
		LogDensity: func(theta []float64, y float64) float64 { return theta[0]*y - y*y/2 },
		Simulate:   func(rng *rand.Rand, theta []float64, _ float64) float64 { return theta[0] + rng.NormFloat64() },
	}
	path := savecheck.Path(t, must(model.Fit(t.Context(), mcml.Options{Draws: 100}))(t))
	model.Parameters[0].Start = 3 // a start plays no part
	must(model.LoadFit(path))(t)
	model.Data = 2
	_, err := model.LoadFit(path)
	savecheck.Refused(t, err, mcml.ErrInput, "LogDensity or Data", path)
	_, err = mcml.LoadFit(glm.Hierarchical{Family: glm.Poisson{}, Y: []float64{1, 2}}, path)
	savecheck.Refused(t, err, mcml.ErrInput, "another model")
	savecheck.Refused(t, new(mcml.Result).Save(path), mcml.ErrInput, "no fit")
}
