//go:build slow

package gp_test

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/calibration"
	"github.com/geohier/geohier/mcmc"
)

// The last records return to the first sites.
const calibrationSites, calibrationRecords = 13, 16

// calibratedFamily is a family with the priors of its parameters, and a way to
// draw from it that shares no code with it.
type calibratedFamily struct {
	family glm.Family
	priors map[string]mcmc.Prior
	draw   func(rng *rand.Rand, truth map[string]float64, eta float64) float64
}

func calibratedFamilies() map[string]calibratedFamily {
	const size = 8
	sizes := slices.Repeat([]float64{size}, calibrationRecords)
	binomial := func(trials int) func(*rand.Rand, map[string]float64, float64) float64 {
		return func(rng *rand.Rand, _ map[string]float64, eta float64) (y float64) {
			for range trials {
				y += math.Floor(rng.Float64() + 1/(1+math.Exp(-eta)))
			}
			return y
		}
	}
	poisson := func(rng *rand.Rand, truth map[string]float64, eta float64) float64 {
		mean := size * math.Exp(eta)
		if shape, ok := truth["size"]; ok {
			mean *= distuv.Gamma{Alpha: shape, Beta: shape, Src: rng}.Rand()
		}
		return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
	}
	shape, extra := mcmc.Gamma{Shape: 3, Rate: 0.5}, map[string]mcmc.Prior{"zero_probability": mcmc.Beta{Alpha: 2, Beta: 4}}
	sloped := map[string]mcmc.Prior{"zero_probability": extra["zero_probability"], "zero_odd": mcmc.Normal{SD: 2}}
	odd, _ := glm.NewDesign(glm.Covariate("odd", slices.Repeat([]float64{0, 1}, calibrationRecords/2)))
	inflate := func(base glm.Family, design glm.Design) glm.Family {
		return glm.ZeroInflated{Family: base, Design: design, Probability: extra["zero_probability"], Slopes: sloped["zero_odd"]}
	}
	return map[string]calibratedFamily{
		"binomial":               {glm.Binomial{Trials: sizes}, nil, binomial(size)},
		"Bernoulli":              {glm.Binomial{}, nil, binomial(1)},
		"Poisson":                {glm.Poisson{Exposure: sizes}, nil, poisson},
		"negative binomial":      {glm.NegativeBinomial{Exposure: sizes, Size: shape}, map[string]mcmc.Prior{"size": shape}, poisson},
		"zero-inflated binomial": {inflate(glm.Binomial{Trials: sizes}, odd), sloped, binomial(size)},
		"zero-inflated Poisson":  {inflate(glm.Poisson{Exposure: sizes}, glm.Design{}), extra, poisson},
	}
}

func TestProcessCalibratesWithEachFamily(t *testing.T) {
	for name, f := range calibratedFamilies() {
		for _, community := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", community effect ", community), func(t *testing.T) {
				report := calibration.Run(300, 1, func(rng *rand.Rand) (map[string]float64, *mcmc.Draws, error) {
					return f.replicate(t.Context(), rng, community)
				})
				t.Log("\n", report)
				if err := report.Err(); err != nil {
					t.Error(err)
				}
			})
		}
	}
}

func (f calibratedFamily) replicate(ctx context.Context, rng *rand.Rand, community bool) (map[string]float64, *mcmc.Draws, error) {
	coefficient, variance, reach, nugget := mcmc.Normal{Mean: -0.3, SD: 0.7}, mcmc.Gamma{Shape: 2, Rate: 2.5}, mcmc.Gamma{Shape: 2, Rate: 6}, mcmc.Gamma{Shape: 1.5, Rate: 5}
	truth := map[string]float64{}
	draw := func(name string, prior mcmc.Prior) float64 {
		truth[name] = prior.Quantile(rng.Float64())
		return truth[name]
	}
	for _, name := range slices.Sorted(maps.Keys(f.priors)) {
		draw(name, f.priors[name])
	}
	east, north, x := make([]float64, calibrationRecords), make([]float64, calibrationRecords), make([]float64, calibrationRecords)
	for i := range calibrationSites {
		east[i], north[i] = rng.Float64(), rng.Float64()
	}
	copy(east[calibrationSites:], east)
	copy(north[calibrationSites:], north)
	covariance := mat.NewSymDense(calibrationSites, nil)
	sill, scale := draw("variance", variance), draw("range", reach)
	for i := range calibrationSites {
		for j := range i + 1 {
			covariance.SetSym(i, j, sill*math.Exp(-math.Hypot(east[i]-east[j], north[i]-north[j])/scale))
		}
	}
	normal, _ := distmv.NewNormal(make([]float64, calibrationSites), covariance, rng)
	process := normal.Rand(nil)
	truth["process[1]"], truth["process[9]"] = process[0], process[8]

	sites, err := geo.NewSites(east, north)
	if err != nil {
		return nil, nil, err
	}
	kernel := gp.Exponential{VariancePrior: glm.OnVariance(variance), RangePrior: gp.OnRange(reach)}
	model := glm.Hierarchical{Family: f.family, Coefficients: coefficient, Effects: []glm.Effect{gp.Process{Sites: sites, Kernel: kernel}}}
	intercept, slope, eta := draw("intercept", coefficient), draw("x", coefficient), make([]float64, calibrationRecords)
	if community {
		draw("nugget", nugget)
		model.Effects = append(model.Effects, glm.IID{Scale: glm.OnVariance(nugget)})
	}
	for i := range eta {
		x[i] = rng.NormFloat64()
		eta[i] = intercept + slope*x[i] + process[i%calibrationSites] + math.Sqrt(truth["nugget"])*rng.NormFloat64()
		model.Y = append(model.Y, f.draw(rng, truth, eta[i]))
		odds := truth["zero_probability"] / (1 - truth["zero_probability"]) * math.Exp(truth["zero_odd"]*(float64(i%2)-0.5))
		if rng.Float64() < odds/(1+odds) {
			model.Y[i] = 0
		}
	}
	if model.Design, err = glm.NewDesign(glm.Covariate("x", x)); err != nil {
		return nil, nil, err
	}
	posterior, err := model.Sample(ctx, mcmc.Options{Seed: rng.Uint64(), Chains: 1, Draws: 800})
	if err != nil {
		return nil, nil, err
	}
	return withLogLikelihood(posterior, truth, eta)
}

// withLogLikelihood adds a quantity that a sampler which ignored the data would fail on.
func withLogLikelihood(posterior *glm.Posterior, truth map[string]float64, eta []float64) (map[string]float64, *mcmc.Draws, error) {
	var theta, values, row []float64
	for _, name := range posterior.Layout().Family {
		theta = append(theta, truth[name])
	}
	terms := make([]float64, len(eta))
	posterior.Likelihood().Evaluate(theta, eta, glm.Terms{LogDensity: terms})
	truth["log-likelihood"] = floats.Sum(terms)
	sampled, err := posterior.LogLikelihood(context.Background())
	if err != nil {
		return nil, nil, err
	}
	for k := range posterior.Draws().Len() {
		row = posterior.Draws().Row(row, k)
		values = append(append(values, row...), floats.Sum(sampled.RawRowView(k)))
	}
	draws, err := mcmc.NewDraws(append(posterior.Draws().Names(), "log-likelihood"), [][]float64{values})
	return truth, draws, err
}
