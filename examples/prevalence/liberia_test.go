package main

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/figure"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
	"github.com/geohier/geohier/mcml"
)

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

// Every block of Go in the pages is part of a test that runs.
func TestThePagesQuoteTheTests(t *testing.T) {
	words := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	for page, source := range map[string]string{"liberia.md": "liberia_test.go", "prevalence.md": "models_test.go"} {
		code, text := words(string(must(os.ReadFile(source)))), must(os.ReadFile(filepath.Join(testfiles.Root(), "docs", page)))
		blocks := regexp.MustCompile("(?s)```go\\s(.*?)```").FindAllSubmatch(text, -1)
		if len(blocks) == 0 {
			t.Errorf("%s has no code", page)
		}
		for _, block := range blocks {
			if !strings.Contains(code, words(string(block[1]))) {
				t.Errorf("%s lacks this block of %s:\n%s", source, page, block[1])
			}
		}
	}
}

func TestLiberiaTutorial(t *testing.T) {
	ctx, path := t.Context(), must(filepath.Abs(testfiles.External(t, "liberia.csv")))
	reference := testfiles.Reference[struct {
		Linear struct {
			Beta                            []float64
			Variance, Range, Nugget, LogLik float64
		} `json:"liberia_empirical_logit_linear_trend_in_x_km_y_km"`
	}](t, "kriging.json").Linear
	t.Chdir(t.TempDir())

	table := must(geo.ReadFile(path))
	east, north := must(table.Numbers("x_km")), must(table.Numbers("y_km"))
	tested, positive := must(table.Numbers("tested")), must(table.Numbers("positive"))
	sites := must(geo.NewSites(east, north))

	logits, variances, err := glm.EmpiricalLogits(positive, tested)
	check(err)
	check(figure.Sites{Sites: sites, Values: logits, Legend: "Empirical logit"}.Save("logits.png"))

	shares := floats.DivTo(make([]float64, len(tested)), positive, tested)
	if len(shares) != 90 || slices.Min(tested) != 40 || slices.Max(tested) != 50 || slices.Min(shares) != 0 || math.Round(100*slices.Max(shares)) != 35 {
		t.Errorf("%d villages, %g to %g tested, prevalence %g to %g", len(shares), slices.Min(tested), slices.Max(tested), slices.Min(shares), slices.Max(shares))
	}
	within(t, "mean sampling variance", floats.Sum(variances)/90, 0.20, 0.005)

	trend := must(glm.NewDesign(glm.Covariate("east", east), glm.Covariate("north", north)))
	independent := glm.Model{Family: glm.Binomial{Trials: tested}, Y: positive, Design: trend}
	excess := must(independent.Overdispersion(ctx, glm.OverdispersionOptions{}))

	within(t, "X²", excess.Statistic, 149.3, 0.05)
	if excess.DF != 87 || excess.P > 0.005 {
		t.Error(excess)
	}

	variogram := must(gp.Variogram{Sites: sites, Y: logits, Design: trend, Permutations: 999}.Estimate(ctx))
	linear := must(gp.Marginal{Sites: sites, Y: logits, Design: trend, Kernel: gp.Matern{Smoothness: 0.5}}.Fit(ctx, gp.FitOptions{}))
	fitted := linear.Marginal()
	check(figure.Variogram{Empirical: variogram, Kernel: fitted.Kernel, Nugget: fitted.Nugget}.Save("variogram.png"))

	if second, third := variogram.Bins[1], variogram.Bins[2]; variogram.PValue > 0.05 || second.Semivariance > second.Lower || third.Semivariance > third.Lower {
		t.Errorf("the variogram shows no correlation: %+v", variogram)
	}
	within(t, "log-likelihood of the logits", linear.Summary().LogLikelihood, reference.LogLik, 1e-4)
	for name, want := range map[string]float64{
		"intercept": reference.Beta[0], "east": reference.Beta[1], "north": reference.Beta[2],
		"variance": reference.Variance, "range": reference.Range, "nugget": reference.Nugget,
	} {
		e, _ := linear.Summary().Lookup(name)
		within(t, name+" of the logits", e.Value, want, 0.01*math.Abs(want))
	}

	model := glm.Hierarchical{
		Family:  glm.Binomial{Trials: tested},
		Y:       positive,
		Design:  trend,
		Effects: []glm.Effect{gp.Process{Sites: sites}},
	}
	estimate := must(mcml.Fit(ctx, model, mcml.Options{Seed: 1}))

	extended := model
	extended.Effects = []glm.Effect{gp.Process{Sites: sites}, glm.IID{}}
	withCommunities := must(mcml.Fit(ctx, extended, mcml.Options{Seed: 1}))

	for name, printed := range map[string]float64{"intercept": -6.29, "east": 0.0027, "north": 0.0048, "variance": 0.144, "range": 67} {
		e, _ := estimate.Lookup(name)
		within(t, name, e.Value, printed, 0.05*e.SE)
	}
	within(t, "gain from community effects", withCommunities.LogLikelihood, estimate.LogLikelihood, 0.05)

	grid := must(must(sites.Grid(geo.GridOptions{CellSize: 10})).Clip(sites.Hull()))
	var x, y []float64
	for cell := range slices.Chunk(grid.Sites().Coordinates(), 2) {
		x, y = append(x, cell[0]), append(y, cell[1])
	}
	targets := kriging.Targets{Sites: grid.Sites(), Design: must(trend.ForRecords(glm.Covariate("east", x), glm.Covariate("north", y)))}
	options := kriging.Options{Thresholds: []float64{0.2}}

	conditional := must(estimate.Conditional(ctx))
	plugIn := must(kriging.Predict(ctx, conditional, targets, options))
	check(figure.Surface{Grid: grid, Values: plugIn.Exceedance[0], Sites: sites, Scale: figure.Probability}.Save("exceedance.png"))

	posterior := must(model.Sample(ctx, mcmc.Options{Seed: 1}))
	bayesian := must(kriging.Predict(ctx, posterior, targets, options))

	surfaces := must(kriging.PredictJoint(ctx, conditional, targets, kriging.Options{Seed: 1}))
	share := surfaces.Apply(func(prevalence []float64) float64 {
		return float64(floats.Count(func(p float64) bool { return p > 0.2 }, prevalence)) / float64(len(prevalence))
	})
	area := mcmc.Summarise("share above 20%", share, 1, 0.95)

	n := float64(grid.Len())
	within(t, "share above 20%", area.Mean, 0.48, 0.015)
	within(t, "its lower limit", area.Lower, 0.38, 0.025)
	within(t, "its upper limit", area.Upper, 0.59, 0.025)
	within(t, "mean exceedance", floats.Sum(plugIn.Exceedance[0])/n, area.Mean, 0.015)
	within(t, "plug-in sd", floats.Sum(plugIn.SD)/n, 0.040, 0.001)
	within(t, "Bayesian sd", floats.Sum(bayesian.SD)/n, 0.042, 0.001)
	within(t, "largest gap between the maps", floats.Distance(plugIn.Mean, bayesian.Mean, math.Inf(1)), 0, 0.02)
}
