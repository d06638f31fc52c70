package kriging_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
)

func TestBadInputIsNamed(t *testing.T) {
	type call struct {
		model   gp.Marginal
		targets kriging.Targets
		options kriging.Options
	}
	for mention, spoil := range map[string]func(c *call){
		"range is not known":        func(c *call) { c.model.Kernel = gp.Exponential{Variance: 1} },
		"nugget is not known":       func(c *call) { c.model.Nugget = 0 },
		"Y is empty":                func(c *call) { c.model = gp.Marginal{} },
		"no targets":                func(c *call) { c.targets = kriging.Targets{} },
		"ForRecords":                func(c *call) { c.targets.Design = glm.Design{} },
		"one row a target":          func(c *call) { c.targets.Design = c.model.Design },
		"Offset is nil":             func(c *call) { c.targets.Offset = nil },
		"Offset has 1 values":       func(c *call) { c.targets.Offset = []float64{1} },
		`Offset is NaN at "b"`:      func(c *call) { c.targets.Offset[1], c.targets.IDs = math.NaN(), []string{"a", "b", "c"} },
		"ErrorVariances is -1":      func(c *call) { c.targets.ErrorVariances[2] = -1 },
		"IDs has 1":                 func(c *call) { c.targets.IDs = []string{"a"} },
		"longitude and latitude":    func(c *call) { c.targets.Sites = must(geo.NewLonLatSites(c.targets.Offset, c.targets.Offset)) },
		"1 planar":                  func(c *call) { c.targets.Sites = must(geo.NewSites(c.targets.Offset)) },
		"site 3 of 3":               func(c *call) { c.targets.Loadings = []glm.Loading{{Index: 3, Weight: 1}} },
		"row 1 no site":             func(c *call) { c.targets.Loadings = []glm.Loading{{Record: math.MaxInt, Weight: 1}} },
		"serve a glm.Posterior":     func(c *call) { c.targets.Effects = []int{0} },
		"Level is 95":               func(c *call) { c.options.Level = 95 },
		"Quantiles is [1]":          func(c *call) { c.options.Quantiles = []float64{1} },
		"Thresholds is [NaN]":       func(c *call) { c.options.Thresholds = []float64{math.NaN()} },
		"Scale is 9":                func(c *call) { c.options.Scale = 9 },
		"none may be negative":      func(c *call) { c.options.Neighbours = -1 },
		"Coefficients has 1 values": func(c *call) { c.options.Coefficients = []float64{1} },
		"only on a linear scale": func(c *call) {
			c.targets, c.options = bySite(c.model, quadrants(2)), kriging.Options{Observation: true, Scale: kriging.ExpScale}
		},
	} {
		var c call
		c.model, c.targets = survey(10, 3)
		spoil(&c)
		_, err := kriging.Predict(t.Context(), c.model, c.targets, c.options)
		refuses(t, err, kriging.ErrInput, mention)
		_, err = kriging.PredictJoint(t.Context(), c.model, c.targets, c.options)
		refuses(t, err, kriging.ErrInput, mention)
	}
}

func failure[T any](_ T, err error) error { return err }

func TestBadArgumentsAreNamed(t *testing.T) {
	model, targets := survey(10, 3)
	ctx, options := t.Context(), kriging.Options{}
	for _, c := range []struct {
		err     error
		mention string
	}{
		{failure(kriging.Predict(ctx, (*gp.Fit)(nil), targets, options)), "empty"},
		{failure(kriging.Predict(ctx, new(gp.Fit), targets, options)), "empty"},
		{failure(kriging.Predict(ctx, new(gp.Posterior), targets, options)), "empty"},
		{failure(kriging.Predict(ctx, surveyPosterior(), targets, kriging.Options{Coefficients: []float64{1, 2}})), "of its own"},
		{failure(kriging.CrossValidate(ctx, model, []int{1, 2}, options)), "2 fold labels"},
		{failure(kriging.CrossValidate(ctx, model, make([]int, 10), options)), "one fold"},
		{failure(kriging.Validate(ctx, model, targets, []float64{1}, options)), "1 observed values"},
		{failure(kriging.ScoreNormal([]float64{1}, []float64{1}, []float64{-1}, 0)), "row 1"},
		{failure(targets.Tile(0, 4)), "no tile 0 of 4"},
		{failure(targets.Tile(2, 2)), "no tile 2 of 2"},
		{failure(kriging.Merge()), "no tiles"},
		{failure(kriging.Merge(must(kriging.Predict(ctx, model, must(targets.Tile(0, 2)), options)),
			must(kriging.Predict(ctx, model, must(targets.Tile(1, 2)), kriging.Options{Observation: true})))), "the same options"},
		{failure(kriging.Merge(&kriging.Prediction{Mean: []float64{1}, Total: 1})), "differs in shape"},
	} {
		refuses(t, c.err, kriging.ErrInput, c.mention)
	}
	model.Y[0] = 1e6
	refuses(t, failure(kriging.Predict(ctx, model, recordsOf(model), kriging.Options{Scale: kriging.ExpScale})), kriging.ErrNumerical, "overflows")
}

func onLine(x ...float64) kriging.Targets { return kriging.Targets{Sites: must(geo.NewSites(x))} }

func TestRepeatedAndNearlyCoincidentSites(t *testing.T) {
	predict := func(kernel gp.Kernel, nugget, gap float64) (*kriging.Prediction, error) {
		model := gp.Marginal{Sites: onLine(0, 1, 1+gap).Sites, Y: []float64{1, 2, 4}, Kernel: kernel, Nugget: nugget, NoNugget: nugget == 0}
		return kriging.Predict(t.Context(), model, onLine(1), kriging.Options{})
	}
	rough, smooth := gp.Exponential{Variance: 1, Range: 1}, gp.Gaussian{Variance: 1, Range: 1}
	near(t, "between repeats", must(predict(rough, 1e-6, 0)).Mean, []float64{3}, 1e-5)
	refuses(t, failure(predict(rough, 0, 0)), kriging.ErrInput, "row 2 and row 3")
	warns(t, must(predict(smooth, 0, 1e-6)).Warnings, "allow a nugget")
	refuses(t, failure(predict(smooth, 0, 1e-13)), kriging.ErrNumerical, "allow a nugget")
}

func TestTargetsOnRecords(t *testing.T) {
	model, _ := survey(50, 1)
	model.Y[3], model.Nugget, model.NoNugget, model.ErrorVariances = 1, 0, true, nil
	for _, neighbours := range []int{0, 10} {
		got := must(kriging.Predict(t.Context(), model, recordsOf(model), kriging.Options{Neighbours: neighbours, Thresholds: []float64{-99}}))
		near(t, "mean", got.Mean, model.Y, 1e-10)
		near(t, "sd", got.SD, make([]float64, 50), 1e-7)
		near(t, "exceedance", got.Exceedance[0], slices.Repeat([]float64{1}, 50), 0)
	}
}

func TestUnitsAndOriginsDoNotMatter(t *testing.T) {
	rng := stream.New(6)
	x, y, response := uniforms(rng, 45), uniforms(rng, 45), uniforms(rng, 40)
	predict := func(origin, unit, size float64, neighbours int) *kriging.Prediction {
		place := func(v float64) float64 { return origin + unit*v }
		east, north := mapped(x, place), mapped(y, place)
		design := must(glm.NewDesign(glm.Covariate("east", east[:40]), glm.Covariate("north", north[:40])))
		model := gp.Marginal{Sites: must(geo.NewSites(east[:40], north[:40])), Y: mapped(response, func(v float64) float64 { return v * size }),
			Design: design, Kernel: gp.Exponential{Variance: size * size, Range: 0.3 * unit}, Nugget: 0.1 * size * size}
		targets := kriging.Targets{Sites: must(geo.NewSites(east[40:], north[40:])), Design: must(design.ForRecords(glm.Covariate("east", east[40:]), glm.Covariate("north", north[40:])))}
		p := must(kriging.Predict(t.Context(), model, targets, kriging.Options{Neighbours: neighbours}))
		floats.Scale(1/size, p.Mean)
		floats.Scale(1/size, p.SD)
		return p
	}
	for _, neighbours := range []int{0, 10} {
		got, want := predict(4.5e6, 1000, 1e7, neighbours), predict(0, 1, 1, neighbours)
		near(t, "mean", got.Mean, want.Mean, 1e-9)
		near(t, "sd", got.SD, want.SD, 1e-9)
		warns(t, got.Warnings, "")
	}
}

func TestTheDateLineIsLikeAnyOtherMeridian(t *testing.T) {
	predict := func(longitude []float64) *kriging.Prediction {
		latitude := []float64{-17, -16, -18, -17.5, -17}
		model := gp.Marginal{Sites: must(geo.NewLonLatSites(longitude[:4], latitude[:4])), Y: []float64{1, 2, 3, 5}, Kernel: gp.Exponential{Variance: 1, Range: 150}, Nugget: 0.1}
		return must(kriging.Predict(t.Context(), model, kriging.Targets{Sites: must(geo.NewLonLatSites(longitude[4:], latitude[4:]))}, kriging.Options{Neighbours: 3}))
	}
	got, want := predict([]float64{178, 179.5, -179, -179.5, 180}), predict([]float64{-2, -0.5, 1, 0.5, 0})
	near(t, "mean and sd", append(got.Mean, got.SD...), append(want.Mean, want.SD...), 1e-9)
	warns(t, got.Warnings, "")
}

func TestFarTargetsDrawAWarning(t *testing.T) {
	model := gp.Marginal{Sites: onLine(180_000, 181_000).Sites, Y: []float64{1, 2}, Kernel: gp.Exponential{Variance: 1, Range: 300}, Nugget: 0.1}
	warns(t, must(kriging.Predict(t.Context(), model, onLine(180.5), kriging.Options{})).Warnings, "units")
	warns(t, must(kriging.Predict(t.Context(), model, onLine(181_500), kriging.Options{})).Warnings, "")
}

func TestTooManyPointsAreRefusedAtOnce(t *testing.T) {
	many := kriging.Targets{Sites: scatter(stream.New(7), 10_001)}
	model := gp.Marginal{Sites: many.Sites, Y: uniforms(stream.New(8), 10_001), Kernel: gp.Exponential{Variance: 1, Range: 1}, Nugget: 1}
	refuses(t, failure(kriging.Predict(t.Context(), model, many, kriging.Options{})), kriging.ErrTooLarge, "Neighbours")
	refuses(t, failure(kriging.PredictJoint(t.Context(), model, many, kriging.Options{Neighbours: 3})), kriging.ErrTooLarge, "fewer targets")
}

func TestProgressAndCancellation(t *testing.T) {
	_, targets := survey(40, 500)
	var done, total int
	must(kriging.Predict(t.Context(), surveyPosterior(), targets, kriging.Options{Draws: 4, Progress: func(d, n int) { done, total = d, n }}))
	if done != total || total == 0 {
		t.Errorf("progress ended at %d of %d", done, total)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options := kriging.Options{Progress: func(int, int) { cancel() }}
	for _, err := range []error{failure(kriging.Predict(ctx, surveyPosterior(), targets, options)), failure(kriging.PredictJoint(ctx, surveyPosterior(), targets, options))} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got error %v after cancelling", err)
		}
	}
}
