package kriging_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
	"github.com/geohier/geohier/mcml"
)

func withNeighbours(m gp.Marginal, neighbours int) gp.Marginal {
	m.Neighbours = neighbours
	return m
}

func nearPrediction(t *testing.T, what string, got, want *kriging.Prediction, tolerance float64) {
	t.Helper()
	near(t, what+": mean", got.Mean, want.Mean, tolerance)
	near(t, what+": sd", got.SD, want.SD, tolerance)
}

func TestAllNeighboursKrigeExactly(t *testing.T) {
	model, points := survey(40, 9)
	for _, targets := range []kriging.Targets{points, bySite(model, quadrants(6))} {
		for _, beta := range [][]float64{nil, {1, 2}} {
			all, options := withNeighbours(model, 40), kriging.Options{Coefficients: beta, Simulations: 1}
			mean, covariance := textbook(model, targets, beta)
			got, joint := must(kriging.Predict(t.Context(), all, targets, options)), must(kriging.PredictJoint(t.Context(), all, targets, options))
			near(t, "mean", got.Mean, mean, 1e-9)
			near(t, "variance", mapped(got.SD, square), diagonalOf(covariance), 1e-9)
			near(t, "joint mean", joint.Mean, mean, 1e-9)
			near(t, "covariance", mat.DenseCopyOf(joint.Covariance).RawMatrix().Data, covariance.RawMatrix().Data, 1e-9)
			warns(t, got.Notes, "Vecchia) prediction with 80 neighbours")
		}
	}

	rng := stream.New(3)
	longitudes := func(n int) []float64 {
		return mapped(uniforms(rng, n), func(u float64) float64 { return math.Remainder(179+2*u, 360) })
	}
	pacific, repeats, tilted := model, model, model
	pacific.Sites, pacific.Kernel = must(geo.NewLonLatSites(longitudes(40), uniforms(rng, 40))), gp.Matern{Variance: 1, Range: 40, Smoothness: 1.5}
	repeats.Sites = must(model.Sites.Select(slices.Repeat([]int{0, 1, 2, 3, 4, 5, 6, 7}, 5)))
	tilted.Kernel = gp.Anisotropic{Kernel: model.Kernel, Angle: 30, Ratio: 0.2}
	islands := points
	islands.Sites = must(geo.NewLonLatSites(longitudes(9), uniforms(rng, 9)))
	for name, c := range map[string]struct {
		gp.Marginal
		targets kriging.Targets
	}{"date line": {pacific, islands}, "repeats": {repeats, points}, "anisotropy": {tilted, points}, "on the records": {model, recordsOf(model)}} {
		options := kriging.Options{Observation: true}
		nearPrediction(t, name, must(kriging.Predict(t.Context(), withNeighbours(c.Marginal, 39), c.targets, options)), must(kriging.Predict(t.Context(), c.Marginal, c.targets, options)), 1e-9)
	}
}

func TestFewNeighboursKrigeClosely(t *testing.T) {
	model, targets := survey(600, 200)
	rows := make([]int, 600)
	for i := range rows {
		rows[i] = i % 30
	}
	repeats := gp.Marginal{Sites: must(model.Sites.Select(rows)), Kernel: model.Kernel, Nugget: 0.1}
	repeats.Y = must(gp.Simulation{Sites: repeats.Sites, Kernel: model.Kernel, Nugget: 0.1}.Draw(t.Context())).RawRowView(0)
	for name, c := range map[string]struct {
		gp.Marginal
		targets kriging.Targets
	}{"scattered": {model, targets}, "twenty records a site": {repeats, kriging.Targets{Sites: targets.Sites}}} {
		want := must(kriging.Predict(t.Context(), c.Marginal, c.targets, kriging.Options{}))
		got := must(kriging.Predict(t.Context(), withNeighbours(c.Marginal, 20), c.targets, kriging.Options{}))
		// Were the model true, this gap would add its square to the variance.
		gaps := floats.SubTo(make([]float64, 200), got.Mean, want.Mean)
		if floats.Div(gaps, want.SD); floats.Norm(gaps, 2) > 0.15*math.Sqrt(200) {
			t.Errorf("%s: the means are off by %g standard deviations", name, floats.Norm(gaps, 2)/math.Sqrt(200))
		}
		if ratio := stat.Mean(floats.DivTo(gaps, got.SD, want.SD), nil); ratio < 0.999 || ratio > 1.03 {
			t.Errorf("%s: the standard deviations are %g times the exact", name, ratio)
		}
	}
}

func TestNearbyCrossValidationWithholdsFolds(t *testing.T) {
	model, _ := survey(40, 1)
	options := kriging.Options{Coefficients: []float64{1, 2}}
	for _, folds := range [][]int{nil, must(kriging.SpatialFolds(model.Sites, 3))} {
		got, want := must(kriging.CrossValidate(t.Context(), withNeighbours(model, 20), folds, options)), must(kriging.CrossValidate(t.Context(), model, folds, options))
		nearPrediction(t, "folds", got.Prediction, want.Prediction, 1e-9)
	}
}

func TestNearbyPosteriorAveragesItsDraws(t *testing.T) {
	model, targets := survey(40, 5)
	posterior := must(withNeighbours(unknown(model), 20).Sample(t.Context(), mcmc.Options{Seed: 1, Chains: 1, Warmup: 50, Draws: 8}))
	mean, second := make([]float64, 5), make([]float64, 5)
	for draw := range 8 {
		row := posterior.Draws().Row(nil, draw)
		model.Kernel, model.Nugget = gp.Exponential{Variance: row[2], Range: row[3]}, row[4]
		centre, covariance := textbook(model, targets, row[:2])
		for i, value := range centre {
			mean[i], second[i] = mean[i]+value/8, second[i]+(value*value+covariance.At(i, i))/8
		}
	}
	floats.Sub(second, mapped(mean, square))
	got := must(kriging.Predict(t.Context(), posterior, targets, kriging.Options{}))
	near(t, "mean", got.Mean, mean, 1e-9)
	near(t, "variance", mapped(got.SD, square), second, 1e-9)
}

func TestNearbyTilesAndSavedFits(t *testing.T) {
	model, targets := survey(300, 411)
	model = withNeighbours(unknown(model), 10)
	fit := must(model.Fit(t.Context(), gp.FitOptions{}))
	checkTiles(t, fit, targets, kriging.Options{Observation: true}, 7)
	checkTiles(t, fit, bySite(model, quadrants(11)), kriging.Options{Scale: kriging.ExpScale, Simulations: 20}, 3)
	checkTiles(t, must(model.Sample(t.Context(), mcmc.Options{Chains: 1, Draws: 6})), targets, kriging.Options{}, 5)
	loaded := must(model.LoadFit(savecheck.Path(t, fit)))
	nearPrediction(t, "loaded", must(kriging.Predict(t.Context(), loaded, targets, kriging.Options{})), must(kriging.Predict(t.Context(), fit, targets, kriging.Options{})), 0)
	refuses(t, failure(kriging.Predict(t.Context(), withNeighbours(fit.Marginal(), -1), targets, kriging.Options{})), kriging.ErrInput, "Neighbours is -1")
}

// checkSequence compares many targets, which are drawn in sequence, with the
// distribution that a few of them have on their own.
func checkSequence[F kriging.Fit](t *testing.T, fit F, targets kriging.Targets, options kriging.Options) {
	t.Helper()
	const few = 5
	options.Simulations, options.Seed, options.Workers = 1000, 1, 1
	many := must(kriging.PredictJoint(t.Context(), fit, targets, options))
	want := must(kriging.PredictJoint(t.Context(), fit, must(targets.Tile(0, targets.Sites.Len()/few)), options))
	if many.Covariance != nil {
		t.Fatal("the targets were not drawn in sequence")
	}
	near(t, "mean", many.Mean[:few], want.Mean, 0.1)
	want.Mean, want.Draws = many.Mean[:few], mat.DenseCopyOf(many.Draws.Slice(0, options.Simulations, 0, few))
	checkDraws(t, want)
	options.Simulations = 3
	one := must(kriging.PredictJoint(t.Context(), fit, targets, options))
	if options.Workers = 3; !mat.Equal(one.Draws, must(kriging.PredictJoint(t.Context(), fit, targets, options)).Draws) {
		t.Error("the draws depend on the workers")
	}
}

func TestManyTargetsAreDrawnInSequence(t *testing.T) {
	model, targets := survey(40, 2050)
	checkSequence(t, withNeighbours(model, 20), targets, kriging.Options{Observation: true})
}

func TestProcessWithNeighboursPredicts(t *testing.T) {
	const n = 30
	rng := stream.New(4)
	data, at := newSurveyRows(rng, n), newSurveyRows(rng, 2050)
	model := glm.Hierarchical{Family: glm.Binomial{Trials: slices.Repeat([]float64{20}, n)}, Design: data.design()}
	for _, w := range fieldAt(rng, data.sites(), gp.Exponential{Variance: 1, Range: 0.3}) {
		model.Y = append(model.Y, math.Round(20*glm.Logit{}.Mean(w)))
	}
	model.Effects = []glm.Effect{gp.Process{Sites: data.sites(), Neighbours: 15}}
	many := kriging.Targets{Sites: at.sites(), Design: at.design()}
	targets := must(many.Tile(0, 410))
	laplace := must(mcml.Laplace(t.Context(), model, mcml.Options{}))
	options := mcmc.Options{Seed: 1, Chains: 1, Warmup: 50, Draws: 10}
	for name, posterior := range map[string]*glm.Posterior{"sampled": must(model.Sample(t.Context(), options)), "Laplace": must(laplace.Conditional(t.Context()))} {
		// Twice the neighbours are all the sites, so each draw is kriged exactly.
		mean, second := make([]float64, 5), make([]float64, 5)
		for k := range 10 {
			draw := (2*k + 1) * posterior.Draws().Len() / 20
			value := func(name string) float64 { return must(posterior.Draws().Values(name))[draw] }
			first, _ := posterior.Draws().Index("process[1]")
			process := gp.Marginal{Sites: data.sites(), Y: posterior.Draws().Row(nil, draw)[first:][:n], NoNugget: true, Kernel: gp.Exponential{Variance: value("variance"), Range: value("range")}}
			p := must(kriging.Predict(t.Context(), process, kriging.Targets{Sites: targets.Sites}, kriging.Options{Coefficients: []float64{0}}))
			for i, w := range p.Mean {
				eta := value("intercept") + value("x")*at.x[i] + w
				mean[i], second[i] = mean[i]+eta/10, second[i]+(eta*eta+square(p.SD[i]))/10
			}
		}
		floats.Sub(second, mapped(mean, square))
		got := must(kriging.Predict(t.Context(), posterior, targets, kriging.Options{Scale: kriging.LinkScale, Draws: 10}))
		near(t, name+": mean", got.Mean, mean, 1e-8)
		near(t, name+": variance", mapped(got.SD, square), second, 1e-8)
		warns(t, got.Notes, "Vecchia) prediction with 30 neighbours")
		if name == "Laplace" {
			checkSequence(t, posterior, many, kriging.Options{Scale: kriging.LinkScale, Draws: 10})
		}
	}
}
