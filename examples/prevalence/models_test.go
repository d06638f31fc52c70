package main

import (
	"math"
	"slices"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
	"github.com/geohier/geohier/mcml"
)

// The models of docs/prevalence.md run on part of the simulated survey.
func TestDocumentedModels(t *testing.T) {
	const n = 30
	ctx := t.Context()
	survey := must(simulateSurvey(ctx))
	column := func(name string) []float64 { return must(survey.Numbers(name))[:n] }
	east, north, tested, positive := column("x"), column("y"), column("tested"), column("positive")
	sites, places := must(geo.NewSites(east, north)), must(geo.NewSites([]float64{100, 250}, []float64{50, 80}))
	altitude, meanAge, clinic, year := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		altitude[i], meanAge[i], clinic[i], year[i] = float64(i*37%900), float64(15+i%11), float64(i%2), float64(2020+i%3)
	}
	placeAltitude, twenties, zeros := []float64{200, 600}, []float64{20, 20}, []float64{0, 0}
	wantPrevalences := func(p *kriging.Prediction, count int) {
		t.Helper()
		if len(p.Mean) != count || !(slices.Min(p.Lower) > 0 && slices.Max(p.Upper) < 1 && slices.Min(p.SD) > 0) || math.IsNaN(p.Mean[0]) {
			t.Errorf("got %+v", p)
		}
	}
	quickly := func(model glm.Hierarchical) *glm.Posterior {
		return must(model.Sample(ctx, mcmc.Options{Chains: 1, Draws: 100}))
	}

	model := glm.Hierarchical{
		Family:  glm.Binomial{Trials: tested},
		Y:       positive,
		Design:  must(glm.NewDesign(glm.Covariate("altitude", altitude), glm.Covariate("age", meanAge))),
		Effects: []glm.Effect{gp.Process{Sites: sites}, glm.IID{}},
	}
	posterior := must(model.Sample(ctx, mcmc.Options{Seed: 1}))
	estimate := must(mcml.Fit(ctx, model, mcml.Options{Seed: 1}))

	targets := kriging.Targets{
		Sites:  places,
		Design: must(model.Design.ForRecords(glm.Covariate("altitude", placeAltitude), glm.Covariate("age", twenties))),
	}
	options := kriging.Options{Thresholds: []float64{0.2}}
	bayesian := must(kriging.Predict(ctx, posterior, targets, options))
	plugIn := must(kriging.Predict(ctx, must(estimate.Conditional(ctx)), targets, options))

	wantPrevalences(bayesian, 2)
	wantPrevalences(plugIn, 2)

	model.Design = must(glm.NewDesign(glm.Covariate("clinic", clinic))) // 1 in a non-random survey, else 0
	model.Effects = []glm.Effect{gp.Process{Sites: sites}, gp.Process{Sites: sites, Weights: clinic, Name: "bias"}}
	targets = kriging.Targets{Sites: places, Effects: []int{0}, Design: must(model.Design.ForRecords(glm.Covariate("clinic", zeros)))}

	wantPrevalences(must(kriging.Predict(ctx, quickly(model), targets, options)), 2)

	suitability := must(glm.NewDesign(glm.Covariate("altitude", altitude)))
	model.Family = glm.ZeroInflated{Family: glm.Binomial{Trials: tested}, Design: suitability}
	targets.ZeroDesign = must(suitability.ForRecords(glm.Covariate("altitude", placeAltitude)))

	wantPrevalences(must(kriging.Predict(ctx, quickly(model), targets, options)), 2)
	model = glm.Hierarchical{Family: glm.Binomial{Trials: tested}, Y: positive}

	model.Effects = []glm.Effect{gp.Process{Sites: must(geo.NewSites(east, north, year)), Kernel: gp.SpaceTime{}}}

	wantPrevalences(must(kriging.Predict(ctx, quickly(model), kriging.Targets{Sites: must(geo.NewSites([]float64{100}, []float64{50}, []float64{2023}))}, options)), 1)
	model.Effects = []glm.Effect{gp.Process{Sites: sites}}
	posterior = quickly(model)
	districts := []geo.Region{{{{{X: 0, Y: 0}, {X: 150, Y: 0}, {X: 150, Y: 200}, {X: 0, Y: 200}}}}}

	blocks := must(kriging.NewBlocks(districts, kriging.BlockOptions{}))
	byDistrict := must(kriging.Predict(ctx, posterior, kriging.Targets{Sites: blocks.Sites, Loadings: blocks.Loadings}, options))

	wantPrevalences(byDistrict, 1)
}
