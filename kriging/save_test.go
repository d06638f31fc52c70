package kriging_test

import (
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
)

// savedSurvey is a smooth surface with noise, and targets among its sites.
func savedSurvey(seed uint64) (gp.Marginal, kriging.Targets) {
	rng := stream.New(seed)
	var east, north, y []float64
	for i := range 51 {
		east, north = append(east, rng.Float64()), append(north, rng.Float64())
		y = append(y, math.Round(5+3*math.Sin(5*east[i])*math.Cos(4*north[i])+rng.Float64()))
	}
	return gp.Marginal{Sites: must(geo.NewSites(east[:40], north[:40])), Y: y[:40]}, kriging.Targets{Sites: must(geo.NewSites(east[40:], north[40:]))}
}

var savedOptions = kriging.Options{Quantiles: []float64{0.3}, Thresholds: []float64{4, 6}, Draws: 10}

func predictsTheSame[F kriging.Fit](t *testing.T, loaded, fitted F, targets kriging.Targets) {
	t.Helper()
	want := must(kriging.Predict(t.Context(), fitted, targets, savedOptions))
	if got := must(kriging.Predict(t.Context(), loaded, targets, savedOptions)); !reflect.DeepEqual(got, want) {
		t.Errorf("a loaded %T predicts %v, want %v", loaded, got.Mean, want.Mean)
	}
	if !reflect.DeepEqual(must(kriging.LoadPrediction(savecheck.Path(t, want))), want) {
		t.Error("the loaded prediction differs")
	}
	first, second := must(kriging.Predict(t.Context(), fitted, must(targets.Tile(0, 2)), savedOptions)), must(kriging.Predict(t.Context(), loaded, must(targets.Tile(1, 2)), savedOptions))
	if !reflect.DeepEqual(must(kriging.Merge(first, second)), want) {
		t.Error("tiles of a fit and of its loaded copy merge to something else")
	}
}

func TestLoadedFitsPredictTheSame(t *testing.T) {
	model, targets := savedSurvey(1)
	brief := mcmc.Options{Warmup: 10, Draws: 10}
	fit := must(model.Fit(t.Context(), gp.FitOptions{Method: gp.REML}))
	predictsTheSame(t, must(model.LoadFit(savecheck.Path(t, fit))), fit, targets)
	marginal := must(model.Sample(t.Context(), brief))
	predictsTheSame(t, must(model.LoadPosterior(savecheck.Path(t, marginal))), marginal, targets)
	hierarchical := must(gp.Hierarchical(model).Sample(t.Context(), brief))
	predictsTheSame(t, must(gp.Hierarchical(model).LoadPosterior(savecheck.Path(t, hierarchical))), hierarchical, targets)

	counts := glm.Hierarchical{Family: glm.Poisson{}, Y: model.Y, Effects: []glm.Effect{gp.Process{Sites: model.Sites}, glm.IID{}}}
	latent := must(counts.Sample(t.Context(), brief))
	path := savecheck.Path(t, latent)
	predictsTheSame(t, must(counts.LoadPosterior(path)), latent, targets)
	other, _ := savedSurvey(2)
	for words, process := range map[string]gp.Process{
		"the coordinates of Effects[0]": {Sites: other.Sites},
		"the kernel of Effects[0]":      {Sites: model.Sites, Kernel: gp.Spherical{}},
		"Neighbours of Effects[0]":      {Sites: model.Sites, Neighbours: 5},
	} {
		counts.Effects[0] = process
		_, err := counts.LoadPosterior(path)
		savecheck.Refused(t, err, glm.ErrInput, words)
	}
}

func TestTilesFromSeparateProcessesMerge(t *testing.T) {
	model, targets := savedSurvey(1)
	savecheck.Serve(t, func(job savecheck.Job, _ func()) (savecheck.Saver, error) {
		return kriging.Predict(t.Context(), must(model.LoadPosterior(job.In)), must(targets.Tile(job.Indices[0], 3)), savedOptions)
	})
	posterior := must(model.Sample(t.Context(), mcmc.Options{Warmup: 10, Draws: 10}))
	var paths []string
	for k := range 3 {
		paths = append(paths, filepath.Join(t.TempDir(), fmt.Sprint("tile", k)))
		savecheck.Run(t, savecheck.Job{In: savecheck.Path(t, posterior), Out: paths[k], Indices: []int{k}})
	}
	if !reflect.DeepEqual(must(kriging.MergePrediction(paths[2], paths[0], paths[1])), must(kriging.Predict(t.Context(), posterior, targets, savedOptions))) {
		t.Error("the merged tiles differ from the prediction of one process")
	}

	middle := func(posterior *gp.Posterior, targets kriging.Targets) string {
		return savecheck.Path(t, must(kriging.Predict(t.Context(), posterior, must(targets.Tile(1, 3)), savedOptions)))
	}
	_, elsewhere := savedSurvey(2)
	otherFit, otherTargets := middle(must(model.Sample(t.Context(), mcmc.Options{Seed: 1, Warmup: 10, Draws: 10})), targets), middle(posterior, elsewhere)
	for _, c := range []struct{ paths, words []string }{
		{nil, []string{"no tiles"}},
		{[]string{paths[0], paths[2]}, []string{"no tile has targets 3 to 6", paths[2]}},
		{paths[:2], []string{"7 of 11 targets"}},
		{append(paths, paths[1]), []string{"in both", paths[1]}},
		{[]string{paths[0], otherFit, paths[2]}, []string{"the posterior draws", otherFit}},
		{[]string{paths[0], otherTargets, paths[2]}, []string{"the targets' sites", otherTargets}},
		{[]string{savecheck.Path(t, posterior)}, []string{`kind "draws"`}},
	} {
		_, err := kriging.MergePrediction(c.paths...)
		savecheck.Refused(t, err, kriging.ErrInput, c.words...)
	}
}

func TestTilesOfOtherBlocksAreRefused(t *testing.T) {
	model, targets := savedSurvey(1)
	model.Kernel, model.Nugget = gp.Exponential{Variance: 1, Range: 0.3}, 0.1
	tile := func(index int, weight float64) *kriging.Prediction {
		targets.Loadings = []glm.Loading{{Record: 0, Index: 0, Weight: 1}, {Record: 1, Index: 1, Weight: weight}, {Record: 1, Index: 2, Weight: 1 - weight}}
		return must(kriging.Predict(t.Context(), model, must(targets.Tile(index, 2)), kriging.Options{}))
	}
	must(kriging.Merge(tile(0, 0.5), tile(1, 0.5)))
	_, err := kriging.Merge(tile(0, 0.5), tile(1, 0.6))
	savecheck.Refused(t, err, kriging.ErrInput, "the targets' loadings")
}
