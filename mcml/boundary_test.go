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
