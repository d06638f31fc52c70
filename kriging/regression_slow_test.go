//go:build slow

package kriging_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/calibration"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
)

// together returns the targets of a, then those of b.
func together(a, b kriging.Targets) kriging.Targets {
	var both kriging.Targets
	var x, y []float64
	for k, t := range []kriging.Targets{a, b} {
		loadings := t.Loadings
		for i := 0; t.Loadings == nil && i < t.Len(); i++ {
			loadings = append(loadings, glm.Loading{Record: i, Index: i, Weight: 1})
		}
		for _, l := range loadings {
			both.Loadings = append(both.Loadings, glm.Loading{Record: l.Record + k*a.Len(), Index: l.Index + len(x), Weight: l.Weight})
		}
		for site := range slices.Chunk(t.Sites.Coordinates(), 2) {
			x, y = append(x, site[0]), append(y, site[1])
		}
	}
	both.Sites = must(geo.NewSites(x, y))
	return both
}

func withNoise(rng *rand.Rand, values []float64, intercept, slope, sd float64) []float64 {
	return mapped(values, func(v float64) float64 { return intercept + slope*v + sd*rng.NormFloat64() })
}

// The covariate's mean, variance and range are estimated, as a user's would be.
func TestMisalignedSlopesCoverWherePluggingInDoesNot(t *testing.T) {
	const replicates, slope = 150, 2.0
	rng := stream.New(24)
	grid := func(side int) kriging.Targets {
		return must(kriging.NewBlocks(squares(0, 0, 1/float64(side), side, side), kriging.BlockOptions{Nodes: 4})).Targets()
	}
	points := func(n int) kriging.Targets { return kriging.Targets{Sites: scatter(rng, n)} }
	for _, c := range []struct {
		name string
		x, y kriging.Targets
	}{{"points to points", points(25), points(64)}, {"points to blocks", points(25), grid(8)}, {"blocks to points", grid(4), points(64)}, {"blocks to blocks", grid(4), grid(7)}} {
		root := rootOf(exposureKernel, together(c.x, c.y))
		var joint, plugIn, mean float64
		for replicate := range replicates {
			truth, options := drawFrom(rng, root), mcmc.Options{Seed: uint64(replicate), Chains: 1, Draws: 2000}
			x := gp.Marginal{Sites: c.x.Sites, Loadings: c.x.Loadings, Y: withNoise(rng, truth[:c.x.Len()], 0, 1, 0.3), Nugget: 0.09}
			y := gp.Marginal{Sites: c.y.Sites, Loadings: c.y.Loadings, Y: withNoise(rng, truth[c.x.Len():], 1, slope, 0.3)}
			e, _ := must(kriging.Regression{Response: y, NoProcess: true, Covariates: []kriging.Covariate{{Name: "x", Model: x}}}.Sample(t.Context(), options)).Summary().Lookup("x")
			if mean += e.Median / replicates; e.Lower < slope && slope < e.Upper {
				joint += 1.0 / replicates
			}
			kriged := must(kriging.Predict(t.Context(), must(x.Fit(t.Context(), gp.FitOptions{Starts: 1, Workers: 1})), c.y, kriging.Options{Workers: 1})).Mean
			// A fit that is all nugget gives a constant, and so no interval.
			if fit, err := (glm.Model{Family: glm.Gaussian{}, Y: y.Y, Design: must(glm.NewDesign(glm.Covariate("x", kriged)))}).Fit(t.Context(), glm.FitOptions{}); err == nil {
				if e, _ := fit.Summary().Lookup("x"); e.Lower < slope && slope < e.Upper {
					plugIn += 1.0 / replicates
				}
			}
		}
		t.Logf("%s: 95%% intervals cover %.3f, and %.3f with the kriged mean; mean slope %.3f", c.name, joint, plugIn, mean)
		if least := 0.95 - 3*math.Sqrt(0.95*0.05/replicates); joint < least || plugIn > least {
			t.Fail()
		}
	}
}

func TestRegressionIsCalibrated(t *testing.T) {
	x, model := misaligned(12)
	variance, nugget, slope := mcmc.Uniform{Min: 0.1, Max: 2}, mcmc.Uniform{Min: 0.02, Max: 0.5}, mcmc.Normal{SD: 1.5}
	x.Kernel = gp.Exponential{VariancePrior: glm.OnVariance(variance), Range: exposureKernel.Range}
	model.Response.Kernel = gp.Exponential{VariancePrior: glm.OnVariance(variance), Range: 0.15}
	model.Response.NuggetPrior, model.Response.Coefficients = glm.OnVariance(nugget), mcmc.Normal{SD: 1}
	own, exposure := rootOf(gp.Exponential{Variance: 1, Range: 0.15}, recordsOf(model.Response)), rootOf(exposureKernel, together(recordsOf(model.Response), recordsOf(x)))
	// The planted error is noise in the covariate that its model does not know of.
	for noise, replicates := range map[float64]int{0.3: 200, 1.2: 60} {
		report := calibration.Run(replicates, 25, func(rng *rand.Rand) (map[string]float64, *mcmc.Draws, error) {
			truth := map[string]float64{
				"intercept": rng.NormFloat64(), "ozone": slope.Quantile(rng.Float64()), "variance": variance.Quantile(rng.Float64()),
				"nugget": nugget.Quantile(rng.Float64()), "ozone.intercept": 0.5 * rng.NormFloat64(), "ozone.variance": variance.Quantile(rng.Float64()),
			}
			m, x, signal := model, x, withNoise(rng, drawFrom(rng, exposure), truth["ozone.intercept"], math.Sqrt(truth["ozone.variance"]), 0)
			x.Y, m.Response.Y = withNoise(rng, signal[25:], 0, 1, noise), withNoise(rng, signal[:25], truth["intercept"], truth["ozone"], math.Sqrt(truth["nugget"]))
			floats.AddScaled(m.Response.Y, math.Sqrt(truth["variance"]), drawFrom(rng, own))
			m.Covariates = []kriging.Covariate{{Name: "ozone", Slope: slope, Model: x}}
			draws, err := m.Sample(t.Context(), mcmc.Options{Seed: rng.Uint64(), Chains: 1, Draws: 800})
			return truth, draws, err
		})
		if err := report.Err(); (err != nil) != (noise > 1) {
			t.Errorf("with noise %g: %v\n%v", noise, err, report)
		}
	}
}
