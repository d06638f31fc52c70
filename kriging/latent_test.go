package kriging_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
)

// eachOracle runs a test on Bayesian and plug-in fits, with and without extra zeros.
func eachOracle(t *testing.T, test func(t *testing.T, o latentOracle)) {
	for k := range 4 {
		held, inflated := k&1 > 0, k&2 > 0
		t.Run(fmt.Sprint("held ", held, " inflated ", inflated), func(t *testing.T) { test(t, newLatentOracle(t, held, inflated)) })
	}
}

func TestLatentMarginalsMatchBruteForce(t *testing.T) {
	at := newSurveyRows(stream.New(2), 4)
	eachOracle(t, func(t *testing.T, o latentOracle) {
		for _, c := range []struct {
			listed, used []int
			options      kriging.Options
			link         glm.Link
		}{
			{nil, []int{0, 2}, kriging.Options{}, glm.Logit{}},
			{nil, []int{0, 1, 2}, kriging.Options{Observation: true, Scale: kriging.InverseLinkScale}, glm.Logit{}},
			{[]int{0}, []int{0}, kriging.Options{Scale: kriging.LinkScale}, glm.Identity{}},
			{[]int{1, 0}, []int{0, 1}, kriging.Options{Scale: kriging.ExpScale, Observation: true}, glm.Log{}},
			{[]int{1}, []int{1}, kriging.Options{}, glm.Logit{}},
		} {
			targets := at.targets()
			if targets.Effects = c.listed; c.listed != nil {
				targets.Weights = nil
			}
			c.options.Thresholds, c.options.Quantiles = []float64{0.25}, []float64{0.5}
			got := must(kriging.Predict(t.Context(), o.Posterior, targets, c.options))
			reference := o
			reference.inflated = o.inflated && c.options.Scale == kriging.ResponseScale
			for i, l := range reference.marginals(at, c.used...) {
				what := fmt.Sprint("effects ", c.used, " on ", c.link, ", target ", i)
				mean, sd := l.moments(c.link)
				near(t, what+": mean, sd and exceedance", []float64{got.Mean[i], got.SD[i], got.Exceedance[0][i]}, []float64{mean, sd, l.above(c.link, 0.25)}, 1e-7)
				near(t, what+": chance above the quantiles", []float64{l.above(c.link, got.Lower[i]), l.above(c.link, got.Quantiles[0][i]), l.above(c.link, got.Upper[i])}, []float64{0.975, 0.5, 0.025}, 1e-6)
			}
		}
	})
}

// blocksOver makes two blocks of three sites, and a third that shares sites with both.
func blocksOver(at surveyRows) (kriging.Targets, *mat.Dense) {
	targets, weights := at.targets(), mat.NewDense(3, 6, []float64{0.5, 0.3, 0.2, 0, 0, 0, 0, 0, 0, 0.1, 0.1, 0.8, 0.5, 0, 0, 0, 0, 0.5})
	targets.BySite = true
	for k, weight := range weights.RawMatrix().Data {
		targets.Loadings = append(targets.Loadings, glm.Loading{Record: k / 6, Index: k % 6, Weight: weight})
	}
	return targets, weights
}

func TestLatentJointAndBlocksOnTheLinkScale(t *testing.T) {
	at := newSurveyRows(stream.New(3), 6)
	blocks, weights := blocksOver(at)
	eachOracle(t, func(t *testing.T, o latentOracle) {
		means, covariance := mat.NewDense(oracleDraws, 6, nil), mat.NewDense(6, 6, nil)
		for draw := range oracleDraws {
			mean, within := o.normal(at, draw, 0, 2)
			means.SetRow(draw, mean.RawVector().Data)
			covariance.Add(covariance, within)
		}
		var between mat.SymDense
		stat.CovarianceMatrix(&between, means, nil)
		covariance.Apply(func(i, j int, v float64) float64 { return (v + (oracleDraws-1)*between.At(i, j)) / oracleDraws }, covariance)
		centre := make([]float64, 6)
		for i := range centre {
			centre[i] = stat.Mean(mat.Col(nil, i, means), nil)
		}
		options := kriging.Options{Scale: kriging.LinkScale}
		points := must(kriging.PredictJoint(t.Context(), o.Posterior, at.targets(), options))
		near(t, "mean", points.Mean, centre, 1e-9)
		near(t, "covariance", mat.DenseCopyOf(points.Covariance).RawMatrix().Data, covariance.RawMatrix().Data, 1e-9)

		var blockMean, blockCovariance mat.Dense
		blockMean.Mul(weights, mat.NewVecDense(6, centre))
		blockCovariance.Product(weights, covariance, weights.T())
		joint, alone := must(kriging.PredictJoint(t.Context(), o.Posterior, blocks, options)), must(kriging.Predict(t.Context(), o.Posterior, blocks, options))
		near(t, "blocks' covariance", mat.DenseCopyOf(joint.Covariance).RawMatrix().Data, blockCovariance.RawMatrix().Data, 1e-9)
		near(t, "blocks' mean", alone.Mean, blockMean.RawMatrix().Data, 1e-9)
		near(t, "blocks' variance", mapped(alone.SD, square), []float64{blockCovariance.At(0, 0), blockCovariance.At(1, 1), blockCovariance.At(2, 2)}, 1e-9)
	})
}

// An area's prevalence is the average of the prevalences, not the prevalence at the average η.
func TestLatentBlocksAverageAfterTheInverseLink(t *testing.T) {
	const simulations = 8000
	at := newSurveyRows(stream.New(3), 6)
	blocks, weights := blocksOver(at)
	eachOracle(t, func(t *testing.T, o latentOracle) {
		options := kriging.Options{Simulations: simulations, Seed: 1}
		var means []float64
		for _, l := range o.marginals(at, 0, 2) {
			mean, _ := l.moments(glm.Logit{})
			means = append(means, mean)
		}
		points := must(kriging.PredictJoint(t.Context(), o.Posterior, at.targets(), options))
		options.Seed = 2
		joint, alone := must(kriging.PredictJoint(t.Context(), o.Posterior, blocks, options)), must(kriging.Predict(t.Context(), o.Posterior, blocks, options))
		var averages [3][]float64
		for k := range averages {
			averages[k] = points.Apply(func(surface []float64) float64 { return floats.Dot(weights.RawRowView(k), surface) })
			want, sd := floats.Dot(weights.RawRowView(k), means), stat.StdDev(averages[k], nil)
			near(t, "mean", []float64{alone.Mean[k], joint.Mean[k], stat.Mean(averages[k], nil)}, []float64{want, want, want}, 4*sd/math.Sqrt(simulations))
			near(t, "sd", []float64{alone.SD[k] / sd, math.Sqrt(joint.Covariance.At(k, k)) / sd}, []float64{1, 1}, 0.05)
		}
		near(t, "correlation", []float64{stat.Correlation(mat.Col(nil, 0, joint.Draws), mat.Col(nil, 2, joint.Draws), nil)}, []float64{stat.Correlation(averages[0], averages[2], nil)}, 0.05)
		if !(slices.Min(alone.IntegrationError) > 0) {
			t.Errorf("integration errors %v", alone.IntegrationError)
		}
	})
}

func TestLatentTargetsOnDataSites(t *testing.T) {
	eachOracle(t, func(t *testing.T, o latentOracle) {
		got := must(kriging.Predict(t.Context(), o.Posterior, o.data.targets(), kriging.Options{Quantiles: []float64{0.5}}))
		joint := must(kriging.PredictJoint(t.Context(), o.Posterior, o.data.targets(), kriging.Options{Simulations: oracleDraws}))
		for i, x := range o.data.x {
			want := make([]float64, oracleDraws)
			for draw := range want {
				eta := o.data.offset[i] + o.value("intercept", draw) + x*o.value("x", draw)
				site := fmt.Sprintf("[%d]", i%oracleSites+1)
				want[draw] = o.keep(x, draw) * glm.Logit{}.Mean(eta+o.value("process"+site, draw)+o.data.weight[i]*o.value("process_2"+site, draw))
			}
			near(t, "joint draws", mat.Col(nil, i, joint.Draws), want, 1e-6)
			slices.Sort(want)
			near(t, "mean and sd", []float64{got.Mean[i], got.SD[i]}, []float64{stat.Mean(want, nil), stat.PopStdDev(want, nil)}, 1e-9)
			below, above := want[oracleDraws/2-1], want[oracleDraws/2]
			near(t, "median", got.Quantiles[0][i:i+1], []float64{(below + above) / 2}, (above-below)/2+1e-9)
		}
	})
}

func TestLatentTilesAndWorkersChangeNothing(t *testing.T) {
	targets := newSurveyRows(stream.New(4), 230).targets()
	eachOracle(t, func(t *testing.T, o latentOracle) {
		options := kriging.Options{Thresholds: []float64{0.2}, Draws: 9, Workers: 1}
		whole := must(kriging.Predict(t.Context(), o.Posterior, targets, options))
		options.Workers = 3
		var tiles []*kriging.Prediction
		for k := range 7 {
			tiles = append(tiles, must(kriging.Predict(t.Context(), o.Posterior, must(targets.Tile(k, 7)), options)))
		}
		if merged := must(kriging.Merge(tiles...)); !reflect.DeepEqual(merged, whole) {
			t.Errorf("the tiles differ from the whole, in the mean by %g", floats.Distance(merged.Mean, whole.Mean, 1))
		}
	})
}

// With Gaussian data and known covariances, the answer is ordinary kriging.
func TestLatentGaussianMatchesKriging(t *testing.T) {
	data, at := newSurveyRows(stream.New(5), 25), newSurveyRows(stream.New(6), 5)
	for _, kernel := range []gp.Kernel{gp.Matern{Variance: 1, Range: 0.2, Smoothness: 1.5}, gp.Gaussian{Variance: 1, Range: 8}} {
		model := glm.Hierarchical{
			Family: glm.Gaussian{Noise: glm.OnVariance(mcmc.Fixed{Value: 0.3})}, Y: data.x, Coefficients: mcmc.Flat{},
			Effects: []glm.Effect{gp.Process{Sites: data.sites(), Kernel: kernel}},
		}
		posterior := must(model.Sample(t.Context(), mcmc.Options{Seed: 1, Chains: 1, Draws: 8000}))
		targets, options := kriging.Targets{Sites: at.sites(), ErrorVariances: at.weight}, kriging.Options{Draws: 8000}
		for _, options.Observation = range []bool{false, true} {
			got := must(kriging.Predict(t.Context(), posterior, targets, options))
			want := must(kriging.Predict(t.Context(), gp.Marginal{Sites: data.sites(), Y: data.x, Kernel: kernel, Nugget: 0.3}, targets, options))
			near(t, "mean", got.Mean, want.Mean, 0.02)
			near(t, "sd", got.SD, want.SD, 0.015)
			if _, smooth := kernel.(gp.Gaussian); smooth != strings.Contains(fmt.Sprint(got.Warnings), "for prediction") {
				t.Errorf("%T: warnings %q", kernel, got.Warnings)
			}
		}
	}
}

// The sampler predicts a record without a response by another route. Here one
// process is over time, one over space and one over both.
func TestLatentMatchesMissingResponses(t *testing.T) {
	const n, missing, draws = 20, 4, 6000
	rng := stream.New(7)
	data, y := newSurveyRows(rng, n), slices.Repeat([]float64{math.NaN()}, n)
	for i := range n - missing {
		y[i] = float64(rng.IntN(12))
	}
	sample := func(rows int) *glm.Posterior {
		east, north, time := data.east[:rows], data.north[:rows], data.x[:rows]
		known := gp.Exponential{Variance: 0.3, Range: 0.8}
		return must(glm.Hierarchical{Family: glm.Poisson{}, Y: y[:rows], Coefficients: mcmc.Normal{SD: 3}, Effects: []glm.Effect{
			gp.Process{Sites: must(geo.NewSites(time)), Kernel: known},
			gp.Process{Sites: must(geo.NewSites(east, north, time)), Kernel: gp.SpaceTime{Space: known, Time: gp.Exponential{Range: 2}}},
			gp.Process{Sites: must(geo.NewSites(east, north)), Kernel: gp.Exponential{Range: 0.4}},
		}}.Sample(t.Context(), mcmc.Options{Seed: 1, Chains: 1, Draws: draws}))
	}
	targets := kriging.Targets{Sites: must(geo.NewSites(data.east[n-missing:], data.north[n-missing:], data.x[n-missing:]))}
	got := must(kriging.Predict(t.Context(), sample(n-missing), targets, kriging.Options{Scale: kriging.LinkScale, Draws: draws}))
	whole := sample(n)
	for i := range missing {
		eta := must(whole.Draws().Values("intercept"))
		for _, name := range []string{"process", "process_2", "process_3"} {
			floats.Add(eta, must(whole.Field(name)).Column(nil, n-missing+i))
		}
		want := mcmc.Summarise("", eta, 1, 0)
		near(t, "mean in standard errors", []float64{(got.Mean[i] - want.Mean) / want.SD * math.Sqrt(want.BulkESS/2)}, []float64{0}, 4)
		near(t, "sd", []float64{got.SD[i] / want.SD}, []float64{1}, 0.06)
	}
}

func TestLatentRefusalsAndWarnings(t *testing.T) {
	o, at := newLatentOracle(t, true, true), newSurveyRows(stream.New(2), 3)
	refuses := func(posterior *glm.Posterior, targets kriging.Targets, options kriging.Options, word string) {
		t.Helper()
		if _, err := kriging.Predict(t.Context(), posterior, targets, options); !errors.Is(err, kriging.ErrInput) || !strings.Contains(err.Error(), word) {
			t.Errorf("got %v, want an input error with %q", err, word)
		}
	}
	for word, change := range map[string]func(*kriging.Targets, *kriging.Options){
		"bias term":            func(t *kriging.Targets, _ *kriging.Options) { t.Weights = nil },
		"entry for effect 2":   func(t *kriging.Targets, _ *kriging.Options) { t.Effects = []int{0} },
		"at most once":         func(t *kriging.Targets, _ *kriging.Options) { t.Effects = []int{0, 0} },
		"3 effects":            func(t *kriging.Targets, _ *kriging.Options) { t.Effects = []int{3} },
		"Targets.Offset":       func(t *kriging.Targets, _ *kriging.Options) { t.Offset = nil },
		"Targets.Design":       func(t *kriging.Targets, _ *kriging.Options) { t.Design = glm.Design{} },
		"Targets.ZeroDesign":   func(t *kriging.Targets, _ *kriging.Options) { t.ZeroDesign = glm.Design{} },
		"one row a target":     func(t *kriging.Targets, _ *kriging.Options) { t.ZeroDesign = o.data.design() },
		"longitude":            func(t *kriging.Targets, _ *kriging.Options) { t.Sites = must(geo.NewLonLatSites(at.east, at.north)) },
		"ErrorVariances":       func(t *kriging.Targets, o *kriging.Options) { t.ErrorVariances, o.Observation = at.weight, true },
		"Options.Coefficients": func(_ *kriging.Targets, o *kriging.Options) { o.Coefficients = []float64{0, 1} },
	} {
		targets, options := at.targets(), kriging.Options{}
		change(&targets, &options)
		refuses(o.Posterior, targets, options, word)
	}
	points := kriging.Targets{Sites: at.sites()}
	refuses(nil, points, kriging.Options{}, "empty")
	with := func(effects ...glm.Effect) *glm.Posterior {
		return must(glm.Hierarchical{Family: glm.Poisson{}, Y: []float64{1, 4, 2}, Effects: effects}.Sample(t.Context(), mcmc.Options{Chains: 1, Warmup: 20, Draws: 10}))
	}
	process := gp.Process{Sites: at.sites()}
	summarised := glm.Hierarchical{Family: glm.Poisson{}, Y: []float64{1, 4, 2}, Effects: []glm.Effect{process}}
	refuses(must(summarised.Sample(t.Context(), mcmc.Options{Chains: 1, Warmup: 20, Draws: 100, Fields: mcmc.SummariseFields})), points, kriging.Options{}, "KeepFields")
	refuses(with(glm.IID{}), points, kriging.Options{}, "no gp.Process")
	refuses(with(process, car.ICAR{Graph: must(car.Lattice(1, 3, car.Rook))}), points, kriging.Options{}, "no value at a new site")
	refuses(with(process, gp.Process{Sites: must(geo.NewSites(at.x))}), points, kriging.Options{}, "cannot locate both")

	at.east[0] = 1000
	if got := must(kriging.Predict(t.Context(), o.Posterior, at.targets(), kriging.Options{})); !strings.Contains(fmt.Sprint(got.Warnings), "same units") {
		t.Errorf("a far target gives the warnings %q", got.Warnings)
	}
}

// BenchmarkLatentGrid maps 5,000 targets from 200 sites, with the default draws.
func BenchmarkLatentGrid(b *testing.B) {
	data, at := newSurveyRows(stream.New(8), 200), newSurveyRows(stream.New(9), 5000)
	for name, kernel := range map[string]gp.Exponential{"Bayesian": {}, "plug-in": {Variance: 1, Range: 0.2}} {
		b.Run(name, func(b *testing.B) {
			model := glm.Hierarchical{
				Family: glm.Binomial{Trials: slices.Repeat([]float64{20}, len(data.x))}, Effects: []glm.Effect{gp.Process{Sites: data.sites(), Kernel: kernel}},
				Y: mapped(data.x, func(x float64) float64 { return math.Round(20 * glm.Logit{}.Mean(x)) }),
			}
			posterior := must(model.Sample(b.Context(), mcmc.Options{Chains: 1, Warmup: 50, Draws: 1000}))
			for b.Loop() {
				must(kriging.Predict(b.Context(), posterior, kriging.Targets{Sites: at.sites()}, kriging.Options{Thresholds: []float64{0.2}, Workers: 1}))
			}
		})
	}
}
