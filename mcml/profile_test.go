package mcml_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/maximise"
	"github.com/geohier/geohier/mcml"
)

// halfChiSquared is the fall in log-likelihood at the ends of a 95% interval.
var halfChiSquared = distuv.ChiSquared{K: 1}.Quantile(0.95) / 2

func TestProfileMatchesRefitting(t *testing.T) {
	s := newSurvey(2, 60, 1, 0.2, 0)
	model := s.observe(t, glm.Poisson{}, 2)
	model.Design = must(glm.NewDesign(glm.Covariate("east", s.east), glm.Covariate("other", s.other)))(t)
	r := must(mcml.Laplace(t.Context(), model, mcml.Options{}))(t)
	for name, hold := range map[string]func(float64) glm.Hierarchical{
		"variance": func(value float64) glm.Hierarchical {
			return with(model, gp.Process{Sites: must(geo.NewSites(s.east, s.north))(t), Kernel: gp.Exponential{Variance: value}})
		},
		"east": func(value float64) glm.Hierarchical {
			held := model
			held.Design, held.Offset = must(glm.NewDesign(glm.Covariate("other", s.other)))(t), floats.ScaleTo(make([]float64, 60), value, s.east)
			return held
		},
	} {
		profile := must(r.Profile(t.Context(), name))(t)
		refit := func(value float64) float64 {
			return must(mcml.Laplace(t.Context(), hold(value), mcml.Options{}))(t).LogLikelihood
		}
		wantNear(t, name+" at the lower end", r.LogLikelihood-refit(profile.Lower), halfChiSquared, 0.02)
		wantNear(t, name+" at the upper end", r.LogLikelihood-refit(profile.Upper), halfChiSquared, 0.02)
		wantNear(t, name+" at a point", profile.Points[1].LogLikelihood, refit(profile.Points[1].Value), 1e-4)
		if len(profile.Warnings) > 0 || !slices.IsSortedFunc(profile.Points, func(a, b glm.ProfilePoint) int { return cmp.Compare(a.Value, b.Value) }) {
			t.Errorf("%+v", profile)
		}
	}
	for _, name := range []string{"microergodic", "absent"} {
		_, err := r.Profile(t.Context(), name)
		wantRefusal(t, err, name)
	}
}

func TestMonteCarloProfileMatchesQuadrature(t *testing.T) {
	c := binaryPairs(t)
	profile := must(must(mcml.Fit(t.Context(), c.model, mcml.Options{Draws: 1000}))(t).Profile(t.Context(), "nugget"))(t)
	for _, point := range []glm.ProfilePoint{profile.Points[0], profile.Points[len(profile.Points)-1]} {
		exact := must(maximise.Problem{Tolerance: 1e-4, Value: func(beta []float64) float64 {
			return c.logLikelihood([]float64{beta[0], beta[1], math.Log(point.Value)})
		}}.From(t.Context(), []float64{0, 1}))(t)
		wantNear(t, "the profile", point.LogLikelihood, exact.Value, 4*point.Error+1e-3)
	}
}

func TestLikelihoodRatio(t *testing.T) {
	c := binaryPairs(t)
	fit := func(model glm.Hierarchical) *mcml.Result {
		return must(mcml.Laplace(t.Context(), model, mcml.Options{}))(t)
	}
	noSlope := c.model
	noSlope.Design = glm.Design{}
	full, independent := fit(c.model), fit(with(c.model))
	tail := func(statistic float64) float64 { return math.Erfc(math.Sqrt(statistic / 2)) }

	slope := must(mcml.LikelihoodRatio(fit(noSlope), full))(t)
	wantNear(t, "p for the slope", slope.P, tail(slope.Statistic), 1e-12)
	variance := must(mcml.LikelihoodRatio(independent, full))(t)
	wantNear(t, "the statistic", variance.Statistic, 2*(full.LogLikelihood-independent.LogLikelihood), 1e-12)
	wantNear(t, "p for the variance", variance.P, tail(variance.Statistic)/2, 1e-12)
	both := must(mcml.LikelihoodRatio(fit(with(noSlope)), full))(t)
	wantNear(t, "p for both", both.P, (tail(both.Statistic)+math.Exp(-both.Statistic/2))/2, 1e-12)
	if slope.Boundary || !variance.Boundary || both.DF != 2 || len(slope.Warnings)+len(variance.Warnings) > 0 {
		t.Errorf("%v\n%v\n%v", slope, variance, both)
	}

	exact := must(mcml.Fit(t.Context(), c.model, mcml.Options{}))(t)
	if test := must(mcml.LikelihoodRatio(independent, exact))(t); test.MonteCarloError != 2*exact.LogLikelihoodError {
		t.Errorf("%v", test)
	}
	spatial := sitePairs(t).model
	wantMention(t, must(mcml.LikelihoodRatio(fit(with(spatial)), fit(spatial)))(t).Warnings, "only a guide")

	for words, pair := range map[string][2]*mcml.Result{
		"the smaller first": {full, independent}, "different responses": {fit(with(spatial)), full},
		"in the same way": {fit(noSlope), exact}, "from Fit or Laplace": {nil, full},
	} {
		_, err := mcml.LikelihoodRatio(pair[0], pair[1])
		wantRefusal(t, err, words)
	}
}
