package mcml_test

import (
	"math"
	"testing"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/mcml"
)

func TestLaplaceMatchesGlmmTMB(t *testing.T) {
	type fit struct{ Variance, Range, Loglik float64 }
	type interceptOnly struct {
		fit
		Beta float64
	}
	reference := testfiles.Reference[struct {
		Liberia struct {
			fit
			Beta []float64
		} `json:"liberia_log_elevation"`
		Loaloa   interceptOnly `json:"loaloa_intercept"`
		Rongelap interceptOnly `json:"rongelap_offset_log_seconds"`
	}](t, "laplace.json")
	for name, c := range map[string]struct {
		model glm.Hierarchical
		beta  []float64
		fit
	}{
		"Liberia":  {liberia(t), reference.Liberia.Beta, reference.Liberia.fit},
		"Loa loa":  {loaloa(t), []float64{reference.Loaloa.Beta}, reference.Loaloa.fit},
		"Rongelap": {rongelap(t), []float64{reference.Rongelap.Beta}, reference.Rongelap.fit},
	} {
		r := must(mcml.Laplace(t.Context(), c.model, mcml.Options{}))(t)
		wantClean(t, r)
		wantNear(t, name+" log-likelihood", r.LogLikelihood, c.Loglik, 1e-5)
		for k, want := range append(c.beta, c.Variance, c.Range) {
			wantNear(t, name+" "+r.Estimates[k].Name, r.Estimates[k].Value, want, 1e-3*math.Abs(want))
		}
	}
}

// PrevMap 1.5.4 with 5,000 draws, to the two decimals that its own Monte Carlo error allows.
func TestLoaloaAgreesWithPrevMap(t *testing.T) {
	r := must(mcml.Fit(t.Context(), loaloa(t), mcml.Options{Draws: 5000}))(t)
	wantClean(t, r)
	for name, want := range map[string][2]float64{"intercept": {-2.29, 0.49}, "variance": {2.53, 0.30}, "range": {0.68, 0.34}} {
		e := estimate(t, r, name)
		wantNear(t, name, e.Value, want[0], 0.01)
		wantNear(t, name+"'s standard error", e.WorkingSE, want[1], 0.01)
	}
}

// Rongelap says much of each site and Liberia little; on both one sample serves.
func TestWeightsAreGoodWhateverTheDataSay(t *testing.T) {
	for name, model := range map[string]glm.Hierarchical{"Liberia": liberia(t), "Rongelap": rongelap(t)} {
		r := must(mcml.Fit(t.Context(), model, mcml.Options{}))(t)
		wantClean(t, r)
		if r.Rounds != 1 || r.Draws != 1000 || r.ESS < 950 {
			t.Errorf("%s took %d rounds, and kept %.0f of %d draws", name, r.Rounds, r.ESS, r.Draws)
		}
	}
}
