package kriging_test

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/posteriorcheck"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
)

var exposureKernel, residualKernel = gp.Exponential{Variance: 1, Range: 0.3}, gp.Exponential{Variance: 0.05, Range: 0.15}

// misaligned has a covariate at monitors and a response over 25 blocks, one of them missing.
func misaligned(monitors int) (x gp.Marginal, model kriging.Regression) {
	rng := stream.New(22)
	blocks := must(kriging.NewBlocks(squares(0, 0, 0.2, 5, 5), kriging.BlockOptions{Nodes: 4}))
	sites := scatter(rng, monitors)
	truth := drawFrom(rng, rootOf(exposureKernel, must(blocks.WithPoints(sites)).Targets()))
	x = gp.Marginal{Sites: sites, Y: mapped(truth[25:], func(v float64) float64 { return v + 0.3*rng.NormFloat64() }), Kernel: exposureKernel, Nugget: 0.09, Coefficients: mcmc.Normal{SD: 0.5}}
	y := mapped(truth[:25], func(v float64) float64 { return 1 + 2*v + 0.3*rng.NormFloat64() })
	y[7] = math.NaN()
	return x, kriging.Regression{Response: gp.Marginal{Sites: blocks.Sites, Loadings: blocks.Loadings, Y: y}, Covariates: []kriging.Covariate{{Name: "ozone", Model: x}}}
}

// The oracle is the normal density of both variables' data together, with no kriging in it.
func TestRegressionMatchesQuadratureOfTheJointModel(t *testing.T) {
	// One monitor leaves the slope's sign in doubt.
	for _, monitors := range []int{12, 1} {
		x, model := misaligned(monitors)
		nuggets := []float64{0.02, 0.1, 0.5}
		model.Response.Kernel, model.Response.NuggetPrior = residualKernel, glm.OnVariance(mcmc.Discrete{Values: nuggets})
		model.Response.Coefficients, model.Covariates[0].Slope = mcmc.Normal{Mean: 0.5, SD: 2}, mcmc.Normal{Mean: 0.2, SD: 3}
		draws := must(model.Sample(t.Context(), mcmc.Options{Seed: 1, MinESS: 2000}))

		y, points := keeping(model.Response, func(i int) bool { return i != 7 }), kriging.Targets{Sites: x.Sites}
		blocks := recordsOf(y)
		yy, own, yx, xx := covarianceOf(exposureKernel, blocks, blocks), covarianceOf(residualKernel, blocks, blocks), covarianceOf(exposureKernel, blocks, points), covarianceOf(exposureKernel, points, points)
		rows := slices.Delete(floats.Span(make([]float64, 25), 0, 24), 7, 8)
		data := slices.Concat(mapped(rows, func(i float64) float64 { return y.Y[int(i)] - 0.5 }), x.Y)
		var weights, slopes, errors, intercepts, spreads []float64
		for _, nugget := range nuggets {
			for slope := -10.0; slope < 10; slope += 0.05 {
				v, ones := mat.NewSymDense(len(data), nil), mat.NewVecDense(len(data), nil)
				for a, i := range rows {
					for b, j := range rows {
						v.SetSym(a, b, 4+slope*slope*(0.25+yy.At(int(i), int(j)))+own.At(int(i), int(j)))
					}
					for b := range monitors {
						v.SetSym(a, 24+b, slope*(0.25+yx.At(int(i), b)))
					}
					v.SetSym(a, a, v.At(a, a)+nugget)
					ones.SetVec(a, 4)
				}
				for a := range monitors {
					for b := range monitors {
						v.SetSym(24+a, 24+b, 0.25+xx.At(a, b))
					}
					v.SetSym(24+a, 24+a, 1.25+x.Nugget)
				}
				normal, _ := distmv.NewNormal(make([]float64, len(data)), v, nil)
				weights = append(weights, math.Exp(normal.LogProb(data)-square((slope-0.2)/3)/2))
				slopes, errors = append(slopes, slope), append(errors, nugget)
				precision := inverse(v)
				intercepts, spreads = append(intercepts, 0.5+mat.Inner(ones, precision, mat.NewVecDense(len(data), data))), append(spreads, 4-mat.Inner(ones, precision, ones))
			}
		}
		for name, values := range map[string][]float64{"ozone": slopes, "nugget": errors, "intercept": intercepts} {
			mean, variance := stat.PopMeanVariance(values, weights)
			if name == "intercept" {
				variance += stat.Mean(spreads, weights)
			}
			posteriorcheck.Moments{Name: name, Mean: mean, SD: math.Sqrt(variance)}.CompareDraws(t, draws)
		}
		warns(t, draws.Warnings(), "")
	}
}

func TestRegressionOnAlignedCovariatesIsTheMarginalModel(t *testing.T) {
	_, model := misaligned(12)
	rng, y := stream.New(23), model.Response
	y.Kernel = residualKernel
	ozone, noise, height := uniforms(rng, 25), mapped(uniforms(rng, 25), func(u float64) float64 { return 4e6 + 1e4*u }), uniforms(rng, 25)
	lift := uniforms(rng, 25)
	design := must(glm.NewDesign(glm.Covariate("height", height)))
	got := must(kriging.Regression{Response: y, Covariates: []kriging.Covariate{
		{Name: "ozone", Model: gp.Marginal{Sites: y.Sites, Loadings: y.Loadings, Y: ozone, NoNugget: true, Kernel: exposureKernel, Design: design, Offset: lift}, Design: design, Offset: lift},
		{Name: "noise", Model: gp.Marginal{Sites: y.Sites, Loadings: y.Loadings, Y: noise, NoNugget: true, Kernel: gp.Exponential{Variance: 1e7, Range: 0.1}}},
	}}.Sample(t.Context(), mcmc.Options{Seed: 1}))
	y.Design = must(glm.NewDesign(glm.Covariate("ozone", ozone), glm.Covariate("noise", noise)))
	for j, e := range must(y.Sample(t.Context(), mcmc.Options{Seed: 2})).Summary().Estimates {
		if got.Names()[j] != e.Name {
			t.Fatalf("the names are %q", got.Names())
		}
		if j < 3 || e.Name == "nugget" {
			posteriorcheck.Moments{Name: e.Name, Mean: e.Mean, SD: e.SD, MCSE: e.MCSE}.CompareDraws(t, got)
		}
	}
}

func TestRegressionResumesFromACheckpoint(t *testing.T) {
	_, model := misaligned(12)
	model.NoProcess = true
	options := mcmc.Options{Seed: 1, Chains: 2, Draws: 2000, Workers: 1}
	whole := must(model.Sample(t.Context(), options))
	ctx, cancel := context.WithCancel(t.Context())
	options.Checkpoint, options.Progress = filepath.Join(t.TempDir(), "run"), func(mcmc.Progress) { cancel() }
	if _, err := model.Sample(ctx, options); err != nil && !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	if !mat.Equal(must(model.Sample(t.Context(), options)), whole) {
		t.Error("the resumed run differs")
	}
	model.Covariates[0].Model.Y[3]++
	refuses(t, failure(model.Sample(t.Context(), options)), kriging.ErrInput, "of ozone")
}

func TestBadRegressionsAreNamed(t *testing.T) {
	for mention, spoil := range map[string]func(*kriging.Regression){
		"has no Covariates":                func(m *kriging.Regression) { m.Covariates = nil },
		"Covariates[0] has no Name":        func(m *kriging.Regression) { m.Covariates[0].Name = "" },
		`are named "range"`:                func(m *kriging.Regression) { m.Covariates[0].Name = "range" },
		`"ozone": Y is empty`:              func(m *kriging.Regression) { m.Covariates[0].Model.Y = nil },
		"the response: Y is +Inf at row 3": func(m *kriging.Regression) { m.Response.Y[2] = math.Inf(1) },
		"its Offset has 0 values":          func(m *kriging.Regression) { m.Covariates[0].Model.Offset = make([]float64, 3) },
		"make both in the same way":        func(m *kriging.Regression) { m.Covariates[0].Model.Sites = onLine(1, 2, 3).Sites },
		"prior of ozone":                   func(m *kriging.Regression) { m.Covariates[0].Slope = mcmc.Normal{SD: -1} },
		"leave the response no error":      func(m *kriging.Regression) { m.NoProcess, m.Response.NoNugget = true, true },
		"a Regression is exact":            func(m *kriging.Regression) { m.Response.Neighbours = 5 },
		"Design.ForRecords": func(m *kriging.Regression) {
			m.Covariates[0].Model.Design = must(glm.NewDesign(glm.Covariate("height", []float64{1, 2, 4})))
		},
	} {
		_, model := misaligned(3)
		spoil(&model)
		refuses(t, failure(model.Sample(t.Context(), mcmc.Options{})), kriging.ErrInput, mention)
	}
}
