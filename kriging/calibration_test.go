//go:build slow

package kriging_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
)

// With parameters drawn from their priors, Bayesian intervals cover at exactly
// their level. Plug-in intervals from so few records must be seen not to.
func TestBayesianIntervalsCover(t *testing.T) {
	const replicates, side, count = 1000, 16, 12
	rng := stream.New(12)
	variance, extent, nugget := mcmc.Uniform{Min: 0.3, Max: 3}, mcmc.Uniform{Min: 0.1, Max: 0.8}, mcmc.Uniform{Min: 0.02, Max: 0.5}
	x, y := uniforms(rng, count+1), uniforms(rng, count+1) // the last is the target
	points, point := must(geo.NewSites(x[:count], y[:count])), kriging.Targets{Sites: must(geo.NewSites(x[count:], y[count:]))}
	// A fine mesh gives the true averages of a block that is observed, and of one that is not.
	for _, west := range []float64{0, 0.5} {
		for k := range side * side {
			x, y = append(x, west+0.5*(float64(k%side)+0.5)/side), append(y, 0.5*(float64(k/side)+0.5)/side)
		}
	}
	everywhere := must(geo.NewSites(x, y))
	blockFrom := func(west float64) kriging.Blocks {
		return must(kriging.NewBlocks([]geo.Region{rectangle(west, 0, west+0.5, 0.5)}, kriging.BlockOptions{}))
	}
	data, block := must(blockFrom(0).WithPoints(points)), blockFrom(0.5).Targets()
	model := gp.Marginal{Sites: data.Sites, Loadings: data.Loadings, Coefficients: mcmc.Normal{Mean: 0, SD: 1},
		Kernel: gp.Exponential{VariancePrior: glm.OnVariance(variance), RangePrior: gp.OnRange(extent)}, NuggetPrior: glm.OnVariance(nugget)}

	below := map[string][]float64{}
	for replicate := range replicates {
		kernel := gp.Exponential{Variance: variance.Quantile(rng.Float64()), Range: extent.Quantile(rng.Float64())}
		intercept, sd := rng.NormFloat64(), math.Sqrt(nugget.Quantile(rng.Float64()))
		truth := mapped(fieldAt(rng, everywhere, kernel), func(s float64) float64 { return s + intercept })
		seen, unseen := truth[count+1:][:side*side], truth[count+1+side*side:]
		noisy := mapped(append([]float64{stat.Mean(seen, nil)}, truth[:count+1]...), func(s float64) float64 { return s + sd*rng.NormFloat64() })
		model.Y = noisy[:count+1]
		posterior := must(model.Sample(t.Context(), mcmc.Options{Seed: uint64(replicate), Chains: 1, Draws: 200}))
		record := func(name string, targets kriging.Targets, value float64, options kriging.Options) {
			options.Thresholds, options.Draws, options.Workers, options.Seed = []float64{value}, 40, 1, uint64(replicate)
			below[name] = append(below[name], 1-must(kriging.Predict(t.Context(), posterior, targets, options)).Exceedance[0][0])
		}
		record("signal", point, truth[count], kriging.Options{})
		record("observation", point, noisy[count+1], kriging.Options{Observation: true})
		record("block", block, stat.Mean(unseen, nil), kriging.Options{})
		record("back-transformed block", block, stat.Mean(mapped(unseen, math.Exp), nil), kriging.Options{Scale: kriging.ExpScale, Simulations: 200})
		plugIn := must(kriging.Predict(t.Context(), must(model.Fit(t.Context(), gp.FitOptions{Starts: 1, Workers: 1})), point, kriging.Options{Thresholds: truth[count : count+1]}))
		below["plug-in"] = append(below["plug-in"], 1-plugIn.Exceedance[0][0])
	}
	for name, probabilities := range below {
		for _, level := range []float64{0.5, 0.95} {
			covered := 0.0
			for _, p := range probabilities {
				if math.Abs(p-0.5) < level/2 {
					covered += 1.0 / replicates
				}
			}
			t.Logf("%s: %g intervals cover %.3f", name, level, covered)
			nominal := math.Abs(covered-level) < 3.5*math.Sqrt(level*(1-level)/replicates)
			if name != "plug-in" && !nominal || name == "plug-in" && level == 0.95 && nominal {
				t.Errorf("%s: %g intervals cover %.3f", name, level, covered)
			}
		}
	}
}

func TestAMillionTargets(t *testing.T) {
	model, targets := survey(100, 1_000_000)
	whole := must(kriging.Predict(t.Context(), model, targets, kriging.Options{}))
	mean, covariance := textbook(model, must(targets.Tile(99_999, 100_000)), nil)
	near(t, "mean", whole.Mean[999_990:], mean, 1e-10)
	near(t, "variance", mapped(whole.SD[999_990:], square), diagonalOf(covariance), 1e-10)
}
