package mcml_test

import (
	"math"
	"slices"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/mcml"
)

func TestBoundariesWarnAndStayFinite(t *testing.T) {
	s := newSurvey(1, 40, 0, 1, 0)
	even := glm.Hierarchical{Family: glm.Poisson{}, Y: slices.Repeat([]float64{7, 8}, 20), Effects: process(t, s.east, s.north)}
	// With no intercept, the process can only supply the level by being constant.
	level := even
	level.Design = must(glm.NewDesign(glm.NoIntercept(), glm.Covariate("other", s.other)))(t)
	overdispersed := with(even)
	overdispersed.Family = glm.NegativeBinomial{}
	for _, c := range []struct {
		model       glm.Hierarchical
		name, words string
	}{
		{even, "variance", "variance tends to 0"}, {even, "range", "does not depend on range"},
		{level, "range", "range tends to +Inf"}, {overdispersed, "size", "size tends to +Inf"},
	} {
		for name, fit := range methods {
			r := must(fit(t.Context(), c.model, mcml.Options{Draws: 200}))(t)
			wantMention(t, r.Warnings(), c.words)
			wantFinite(t, r.Estimates)
			if !r.Converged || !estimate(t, r, c.name).AtBoundary || r.Estimates[0].AtBoundary {
				t.Errorf("%s:\n%v", name, r.Summary())
			}
		}
	}
}

func TestIntervalAtABoundaryEndsWhereTheProfileDoes(t *testing.T) {
	r := must(mcml.Laplace(t.Context(), withNugget(liberia(t)), mcml.Options{}))(t)
	nugget, profile := estimate(t, r, "nugget"), must(r.Profile(t.Context(), "nugget"))(t)
	wantNear(t, "the upper end", nugget.Upper, profile.Upper, 0.03*profile.Upper)
	if !nugget.AtBoundary || profile.Lower != 0 {
		t.Errorf("%+v\n%+v", nugget, profile)
	}
}

func TestSearchThatEndsOnASlopeHasNotConverged(t *testing.T) {
	s := newSurvey(2, 30, 1, 0.2, 0)
	faint := gp.Process{Sites: must(geo.NewSites(s.east, s.north))(t), Weights: slices.Repeat([]float64{1e-5}, 30)}
	r := must(mcml.Laplace(t.Context(), with(s.observe(t, glm.Poisson{}, 2), faint), mcml.Options{}))(t)
	wantMention(t, r.Warnings(), "still rises")
	if r.Converged || r.Summary().Converged {
		t.Errorf("%v", r.Summary())
	}
}

// With rare binary responses the Laplace approximation peaks at a variance in the thousands.
func TestFalsePeakIsNamedAndAvoided(t *testing.T) {
	model := newSurvey(1, 200, 3, 0.1, 0).observe(t, glm.Binomial{}, -3)
	wantMention(t, must(mcml.Laplace(t.Context(), model, mcml.Options{}))(t).Warnings(), "approximation is poor")
	r := must(mcml.Fit(t.Context(), model, mcml.Options{Draws: 1000}))(t)
	if e := estimate(t, r, "variance"); !r.Converged || math.Abs(math.Log(e.Value/3)) > 2*e.WorkingSE || e.WorkingSE > 2 {
		t.Errorf("%v", r.Summary())
	}
}

func TestResponsesThatTheProcessSeparatesDoNotConverge(t *testing.T) {
	s, y := newSurvey(3, 30, 1, 0.2, 0), make([]float64, 30)
	for i, east := range s.east {
		y[i] = math.Round(east)
	}
	r := must(mcml.Fit(t.Context(), glm.Hierarchical{Family: glm.Binomial{}, Y: y, Effects: process(t, s.east, s.north)}, mcml.Options{}))(t)
	wantMention(t, r.Warnings(), "grows without limit")
	wantMention(t, r.Warnings(), "did not converge")
	wantFinite(t, r.Estimates)
	if r.Converged || r.Rounds > 15 {
		t.Errorf("%v", r.Summary())
	}
}

// A surface as smooth as a sine draws the Matérn kernel towards the Gaussian.
func TestSmoothnessAtItsLimitIsHeld(t *testing.T) {
	s, y := newSurvey(4, 30, 1, 0.2, 0), make([]float64, 30)
	for i, east := range s.east {
		y[i] = math.Round(200 * math.Exp(math.Sin(5*east)))
	}
	sites := must(geo.NewSites(s.east, s.north))(t)
	model := func(smoothness float64) glm.Hierarchical {
		return glm.Hierarchical{Family: glm.Poisson{}, Y: y, Effects: []glm.Effect{gp.Process{Sites: sites, Kernel: gp.Matern{Smoothness: smoothness}}}}
	}
	want := must(mcml.Laplace(t.Context(), model(100), mcml.Options{}))(t)
	for name, fit := range methods {
		r := must(fit(t.Context(), model(0), mcml.Options{}))(t)
		wantMention(t, r.Warnings(), "the search ends at smoothness")
		wantNear(t, name+" log-likelihood", r.LogLikelihood, want.LogLikelihood, 0.02)
		wantNear(t, name+" intercept's standard error", r.Estimates[0].SE, want.Estimates[0].SE, 0.02*want.Estimates[0].SE)
		if r.Converged || !estimate(t, r, "smoothness").AtBoundary {
			t.Errorf("%s:\n%v", name, r.Summary())
		}
	}
}
