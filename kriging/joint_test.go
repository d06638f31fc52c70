package kriging_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
)

// checkDraws compares the draws with the stated moments, to 4.5 standard errors.
func checkDraws(t *testing.T, joint *kriging.Joint) {
	t.Helper()
	count, n := joint.Draws.Dims()
	check := func(what string, want float64, term func(surface []float64) float64) {
		if got, sd := stat.MeanStdDev(joint.Apply(term), nil); !(math.Abs(got-want) <= 4.5*sd/math.Sqrt(float64(count))+1e-7) {
			t.Errorf("the draws have a %s of %g, want %g", what, got, want)
		}
	}
	for i := range n {
		check("mean", joint.Mean[i], func(s []float64) float64 { return s[i] })
		for j := range i + 1 {
			check("covariance", joint.Covariance.At(i, j), func(s []float64) float64 { return (s[i] - joint.Mean[i]) * (s[j] - joint.Mean[j]) })
		}
	}
}

func TestJointDrawsHaveTheirMoments(t *testing.T) {
	model, points := survey(40, 6)
	options := kriging.Options{Simulations: 10_000, Seed: 1, Workers: 1, Draws: 50}
	checkDraws(t, must(kriging.PredictJoint(t.Context(), model, points, options)))
	for _, targets := range []kriging.Targets{points, bySite(model, quadrants(6))} {
		joint := must(kriging.PredictJoint(t.Context(), surveyPosterior(), targets, options))
		checkDraws(t, joint)
		single := must(kriging.Predict(t.Context(), surveyPosterior(), targets, options))
		near(t, "mean", joint.Mean, single.Mean, 1e-10)
		near(t, "variance", diagonalOf(joint.Covariance), mapped(single.SD, square), 1e-10)
		threaded := options
		threaded.Workers = 3
		if !mat.Equal(joint.Draws, must(kriging.PredictJoint(t.Context(), surveyPosterior(), targets, threaded)).Draws) {
			t.Error("the draws depend on the workers")
		}
	}
}

func TestJointDrawsHonourExactDataAndRepeats(t *testing.T) {
	x := []float64{0, 0.3, 0.5, 1}
	model := gp.Marginal{Sites: must(geo.NewSites(x)), Y: []float64{1, 3, 2, 5}, Kernel: gp.Exponential{Variance: 2, Range: 0.4}, NoNugget: true}
	options := kriging.Options{Simulations: 4000}
	joint := must(kriging.PredictJoint(t.Context(), model, kriging.Targets{Sites: must(geo.NewSites([]float64{0.7, 0.3, 0.7, 0.8, 1}))}, options))
	checkDraws(t, joint)
	near(t, "on a record", mat.Col(nil, 1, joint.Draws)[:3], []float64{3, 3, 3}, 1e-6)
	near(t, "repeated target", mat.Col(nil, 0, joint.Draws), mat.Col(nil, 2, joint.Draws), 1e-6)
	near(t, "all on records", must(kriging.PredictJoint(t.Context(), model, recordsOf(model), options)).Draws.RawRowView(0), model.Y, 1e-6)

	model.Kernel = gp.Gaussian{Variance: 2, Range: 0.3}
	smooth := kriging.Targets{Sites: must(geo.NewSites(floats.Span(make([]float64, 14), 0.6, 0.9)))}
	checkDraws(t, must(kriging.PredictJoint(t.Context(), model, smooth, options)))
}

func TestBlocksAverageAfterTheBackTransform(t *testing.T) {
	model, _ := survey(40, 1)
	blocks := bySite(model, quadrants(9))
	nodes := blocks
	nodes.Loadings = nil
	// Sums of lognormals have closed-form moments.
	mean, covariance := textbook(model, nodes, nil)
	for i := range mean {
		mean[i] = math.Exp(mean[i] + covariance.At(i, i)/2)
	}
	covariance.Apply(func(i, j int, c float64) float64 { return mean[i] * mean[j] * math.Expm1(c) }, covariance)
	weights := weightsOf(blocks)
	mean, covariance = product(weights, mat.NewDense(len(mean), 1, mean)).RawMatrix().Data, product(weights, covariance, weights.T())

	options := kriging.Options{Scale: kriging.ExpScale, Simulations: 20_000}
	got, joint := must(kriging.Predict(t.Context(), model, blocks, options)), must(kriging.PredictJoint(t.Context(), model, blocks, options))
	near(t, "mean", got.Mean, mean, 0.005)
	near(t, "sd", got.SD, mapped(diagonalOf(covariance), math.Sqrt), 0.03)
	near(t, "joint mean", joint.Mean, mean, 0.01)
	near(t, "joint variance", diagonalOf(joint.Covariance), diagonalOf(covariance), 0.06)
	joint.Mean, joint.Covariance = mean, mat.NewSymDense(4, covariance.RawMatrix().Data)
	checkDraws(t, joint)
}

// The truth is simulated on a mesh that is finer than the nodes, and unrelated to them.
func TestIntervalsCoverPointsAndBlocks(t *testing.T) {
	const side, replicates, level = 20, 1000, 0.9
	rng, kernel := stream.New(5), gp.Exponential{Variance: 1, Range: 0.3}
	x, y := uniforms(rng, 26), uniforms(rng, 26) // the last is the target
	var truth []float64
	for k := range side * side {
		x, y = append(x, 0.2+0.5*(float64(k%side)+0.5)/side), append(y, 0.2+0.5*(float64(k/side)+0.5)/side)
	}
	root := rootOf(kernel, kriging.Targets{Sites: must(geo.NewSites(x, y))})
	point := kriging.Targets{Sites: must(geo.NewSites(x[25:26], y[25:26]))}
	block := must(kriging.NewBlocks([]geo.Region{rectangle(0.2, 0.2, 0.7, 0.7)}, kriging.BlockOptions{})).Targets()
	model := gp.Marginal{Sites: must(geo.NewSites(x[:25], y[:25])), Kernel: kernel, Nugget: 0.2}
	covered := map[string]float64{}
	count := func(name string, targets kriging.Targets, value float64, options kriging.Options) {
		options.Level, options.Workers = level, 1
		covered[name] += must(kriging.Validate(t.Context(), model, targets, []float64{value}, options)).Scores.Coverage / replicates
	}
	for range replicates {
		truth = mapped(drawFrom(rng, root), func(s float64) float64 { return s + 3 })
		noisy := mapped(truth[:26], func(s float64) float64 { return s + math.Sqrt(model.Nugget)*rng.NormFloat64() })
		model.Y = noisy[:25]
		count("signal", point, truth[25], kriging.Options{})
		count("observation", point, noisy[25], kriging.Options{Observation: true})
		count("local, back-transformed", point, math.Exp(truth[25]), kriging.Options{Neighbours: 5, Scale: kriging.ExpScale})
		count("block", block, stat.Mean(truth[26:], nil), kriging.Options{})
	}
	t.Log(covered)
	for name, share := range covered {
		if math.Abs(share-level) > 3.5*math.Sqrt(level*(1-level)/replicates) {
			t.Errorf("%s: %g intervals cover %.3f", name, level, share)
		}
	}
}
