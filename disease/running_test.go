package disease_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/mcmc"
)

func compareRisks(t *testing.T, name string, got, want []disease.Risk) {
	t.Helper()
	for area, w := range want {
		g := got[area]
		moments := max(math.Abs(g.Mean-w.Mean), math.Abs(g.SD-w.SD))
		quantiles := max(math.Abs(g.Lower-w.Lower), math.Abs(g.Median-w.Median), math.Abs(g.Upper-w.Upper))
		// With 2000 draws, the Monte Carlo error of a 97.5% quantile is over 0.06 sd.
		if !(moments < 0.003*w.SD && quantiles < 0.08*w.SD) {
			t.Errorf("%s, area %d: %v, want %v", name, area, g, w)
		}
	}
}

func compareMaps(t *testing.T, name string, got, want disease.Fit) {
	t.Helper()
	compareRisks(t, name, orPanic(got.Risks(0)), orPanic(want.Risks(0)))
	for _, threshold := range []float64{0, 0.77, 1, 1.5, 100} {
		exact := want.Exceedance(threshold)
		for area, p := range got.Exceedance(threshold) {
			if !(math.Abs(p-exact[area]) < 0.01) {
				t.Errorf("%s, area %d: P(risk > %g) = %g, want %g", name, area, threshold, p, exact[area])
			}
		}
	}
}

func TestRunningSummariesGiveTheSameMap(t *testing.T) {
	m := northCarolina()
	m.cases[4] = math.NaN()
	kept, running := mcmc.Options{Seed: 1, Draws: 500}, mcmc.Options{Seed: 1, Draws: 500, Fields: mcmc.SummariseFields}
	bym2 := disease.BYM2{Graph: m.graph, Cases: m.cases, Expected: m.expected, Design: m.design}
	fit := orPanic(bym2.Sample(t.Context(), running))
	compareMaps(t, "BYM2", fit, orPanic(bym2.Sample(t.Context(), kept)))

	generative := disease.Generative{Graph: m.graph, Cases: m.cases, Population: m.births}
	got, want := orPanic(generative.Sample(t.Context(), running)), orPanic(generative.Sample(t.Context(), kept))
	compareMaps(t, "generative", got, want)
	compareRisks(t, "incidence", orPanic(got.Incidence(0)), orPanic(want.Incidence(0)))
	compareRisks(t, "standardised", orPanic(got.StandardisedRisks(nil, 0)), orPanic(want.StandardisedRisks(nil, 0)))
	if a, b := got.OverallIncidence()[1999], want.OverallIncidence()[1999]; math.Abs(a/b-1) > 1e-10 {
		t.Errorf("overall incidence %g, want %g", a, b)
	}

	for name, err := range map[string]error{
		"RiskDraws": errorOf(fit.RiskDraws(0)), "Predictor": errorOf(fit.Predictor(0)), "Field": errorOf(fit.Field(fit.Layout().Effects[0].Fields[0])),
		"Replicate": errorOf(fit.Replicate(t.Context(), 1)), "LogLikelihood": errorOf(fit.LogLikelihood(t.Context())),
		"WAIC": errorOf(fit.WAIC(t.Context())), "LOO": errorOf(fit.LOO(t.Context())), "DIC": errorOf(fit.DIC(t.Context())),
	} {
		if !errors.Is(err, disease.ErrInput) || !strings.Contains(err.Error(), "KeepFields") {
			t.Errorf("%s without draws: %v", name, err)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }
