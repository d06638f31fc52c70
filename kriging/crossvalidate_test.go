package kriging_test

import (
	"math"
	"slices"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
)

func TestCrossValidationEqualsPredictingWithoutEachFold(t *testing.T) {
	points, _ := survey(30, 1)
	large, _ := survey(280, 1)
	blocks, mixed := points, must(quadrants(4).WithPoints(scatter(stream.New(3), 26)))
	blocks.Sites, blocks.Loadings = mixed.Sites, mixed.Loadings
	own, spatial := make([]int, 30), must(kriging.SpatialFolds(points.Sites, 4))
	for i := range own {
		own[i] = -7 * i
	}
	for name, c := range map[string]struct {
		model   gp.Marginal
		folds   []int
		options kriging.Options
	}{
		"one out":           {points, own, kriging.Options{}},
		"spatial":           {points, spatial, kriging.Options{}},
		"simple":            {points, spatial, kriging.Options{Coefficients: []float64{1, 2}}},
		"back-transformed":  {points, spatial, kriging.Options{Scale: kriging.ExpScale}},
		"blocks":            {blocks, own, kriging.Options{}},
		"local, one out":    {points, own, kriging.Options{Neighbours: 8}},
		"local, spatial":    {points, spatial, kriging.Options{Neighbours: 8}},
		"local, wide folds": {large, must(kriging.SpatialFolds(large.Sites, 2)), kriging.Options{Neighbours: 8}},
	} {
		t.Run(name, func(t *testing.T) {
			got := must(kriging.CrossValidate(t.Context(), c.model, c.folds, c.options))
			c.options.Observation = true
			without := map[int]*kriging.Prediction{}
			for i, fold := range c.folds {
				if without[fold] == nil {
					rest := keeping(c.model, func(j int) bool { return c.folds[j] != fold })
					without[fold] = must(kriging.Predict(t.Context(), rest, recordsOf(c.model), c.options))
				}
				want := without[fold]
				if math.IsNaN(c.model.Y[i]) {
					want = must(kriging.Predict(t.Context(), c.model, recordsOf(c.model), c.options))
				}
				near(t, "mean and sd", []float64{got.Prediction.Mean[i], got.Prediction.SD[i]}, []float64{want.Mean[i], want.SD[i]}, 1e-9)
			}
			if got.Scores.Count != len(c.folds)-1 {
				t.Errorf("%d values were scored", got.Scores.Count)
			}
		})
	}
}

func TestPosteriorCrossValidatesMuchAsTheTruthDoes(t *testing.T) {
	model, _ := survey(40, 1)
	got := must(kriging.CrossValidate(t.Context(), surveyPosterior(), nil, kriging.Options{Draws: 30})).Scores
	want := must(kriging.CrossValidate(t.Context(), model, nil, kriging.Options{})).Scores
	near(t, "RMSE and CRPS", []float64{got.RMSE / want.RMSE, got.CRPS / want.CRPS}, []float64{1, 1}, 0.05)
}

func TestCrossValidationNamesAFoldThatHoldsAWholeLevel(t *testing.T) {
	model, _ := survey(12, 1)
	labels := slices.Repeat([]string{"common"}, 12)
	labels[6] = "rare"
	model.Design = must(glm.NewDesign(glm.Factor("kind", labels)))
	for _, neighbours := range []int{0, 4} {
		_, err := kriging.CrossValidate(t.Context(), model, nil, kriging.Options{Neighbours: neighbours})
		refuses(t, err, kriging.ErrInput, "row 7")
	}
}

func TestScoreNormal(t *testing.T) {
	got := must(kriging.ScoreNormal([]float64{0, 5, math.NaN(), 1}, []float64{0, 2, math.NaN(), 3}, []float64{2, 1, 1, 0}, 0))
	// The CRPS is σ(√2 − 1)/√π at the mean, 2.4365747 three σ away, and the absolute error without spread.
	crps := (2*(math.Sqrt2-1)/math.SqrtPi + 2.4365747 + 2) / 3
	near(t, "scores", []float64{float64(got.Count), got.RMSE, got.MAE, got.Bias, got.CRPS, got.Coverage}, []float64{3, math.Sqrt(13.0 / 3), 5.0 / 3, -1.0 / 3, crps, 1.0 / 3}, 1e-7)
}

func TestSpatialFoldsAreCompactAndKeepRepeatsTogether(t *testing.T) {
	sites := must(geo.NewSites([]float64{0, 10, 21, 1, 11, 20, 0}, []float64{0, 1, 0, 1, 0, 1, 0}))
	if got := must(kriging.SpatialFolds(sites, 3)); !slices.Equal(got, []int{0, 1, 2, 0, 1, 2, 0}) {
		t.Errorf("folds %v", got)
	}
	_, err := kriging.SpatialFolds(sites, 7)
	refuses(t, err, kriging.ErrInput, "6 distinct sites")
}
