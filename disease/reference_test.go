package disease_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/posteriorcheck"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/mcmc"
	"gonum.org/v1/gonum/floats"
)

func orPanic[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type countyMap struct {
	graph                   *car.Graph
	cases, births, expected []float64
	design                  glm.Design
}

func northCarolina() countyMap {
	table := orPanic(geo.ReadFile(testfiles.Public("sids.shp")))
	m := countyMap{graph: orPanic(car.Contiguity(table.Regions(), car.Queen)), cases: orPanic(table.Numbers("SID74")), births: orPanic(table.Numbers("BIR74"))}
	m.expected = slices.Clone(m.births)
	floats.Scale(floats.Sum(m.cases)/floats.Sum(m.births), m.expected)
	share := orPanic(table.Numbers("NWBIR74"))
	floats.Div(share, m.births)
	m.design = orPanic(glm.NewDesign(glm.Covariate("x", share)))
	return m
}

// Long enough that an sd is known to about 1%, so that 10% is a real bound.
var referenceRun = mcmc.Options{Seed: 1, Draws: 5000}

func matchReference(t *testing.T, name string, fit *disease.Posterior) {
	t.Helper()
	if warnings := fit.Warnings(); len(warnings) > 0 {
		t.Errorf("warnings: %q", warnings)
	}
	for _, want := range posteriorcheck.Load(t, "posterior_areal.json", name) {
		var area int
		if _, err := fmt.Sscanf(want.Name, "risk[%d]", &area); err == nil {
			want.Compare(t, orPanic(fit.RiskDraws(area-1)), fit.Draws().Chains())
		} else {
			want.CompareDraws(t, fit.Draws())
		}
	}
}

func TestBYM2MatchesStan(t *testing.T) {
	m := northCarolina()
	model := disease.BYM2{Graph: m.graph, Cases: m.cases, Expected: m.expected, Design: m.design, Coefficients: mcmc.Flat{}}
	matchReference(t, "sids_bym2", orPanic(model.Sample(t.Context(), referenceRun)))
}

func TestBYM2WithIslandsMatchesStan(t *testing.T) {
	table := orPanic(geo.ReadFile(testfiles.External(t, "scotland.geojson")))
	fit := orPanic(disease.BYM2{
		Graph: orPanic(car.Contiguity(table.Regions(), car.Queen)), IDs: orPanic(table.Text("name")),
		Cases: orPanic(table.Numbers("cases")), Expected: orPanic(table.Numbers("expected")),
		Design: orPanic(glm.NewDesign(glm.Covariate("AFF", orPanic(table.Numbers("AFF"))))), Coefficients: mcmc.Flat{},
	}.Sample(t.Context(), referenceRun))
	matchReference(t, "scotland_bym2", fit)
	if notes := fit.Summary().Notes; !slices.Contains(notes, "islands, which get an independent effect: western.isles, orkney, shetland") {
		t.Errorf("the notes do not list the islands: %q", notes)
	}
}

func TestBYMMatchesStan(t *testing.T) {
	m, prior := northCarolina(), glm.OnPrecision(mcmc.Gamma{Shape: 1, Rate: 0.1})
	fit := orPanic(disease.BYM{Graph: m.graph, Cases: m.cases, Expected: m.expected, Design: m.design,
		Coefficients: mcmc.Flat{}, Clustering: prior, Heterogeneity: prior}.Sample(t.Context(), referenceRun))
	matchReference(t, "sids_bym", fit)

	clustering, heterogeneity := orPanic(fit.Field("clustering")), orPanic(fit.Field("heterogeneity"))
	draws, risk, x := fit.Draws(), orPanic(fit.RiskDraws(7)), orPanic(m.design.Matrix(100)).At(7, 1)
	for i := range draws.Len() {
		if sum := floats.Sum(clustering.Row(nil, i)); math.Abs(sum) > 1e-11 {
			t.Fatalf("draw %d: clustering sums to %g", i, sum)
		}
		if parts := draws.At(i, 0) + x*draws.At(i, 1) + clustering.At(i, 7) + heterogeneity.At(i, 7); math.Abs(parts-math.Log(risk[i])) > 1e-12 {
			t.Fatalf("draw %d: the parts add to %g, not %g", i, parts, math.Log(risk[i]))
		}
	}
}

func TestGenerativeMatchesStan(t *testing.T) {
	m := northCarolina()
	fit := orPanic(disease.Generative{Graph: m.graph, Cases: m.cases, Population: m.births, Design: m.design,
		Coefficients: mcmc.Flat{}, Scale: glm.OnPrecision(mcmc.Gamma{Shape: 1, Rate: 0.1})}.Sample(t.Context(), referenceRun))
	matchReference(t, "sids_generative_logit", fit.Posterior)

	meanRisk := make([]float64, fit.Draws().Len())
	for area, births := range m.births {
		floats.AddScaled(meanRisk, births/floats.Sum(m.births), orPanic(fit.RiskDraws(area)))
	}
	if low, high := floats.Min(meanRisk), floats.Max(meanRisk); low < 1-1e-12 || high > 1+1e-12 {
		t.Errorf("the weighted mean risk runs from %v to %v", low, high)
	}
	incidence := orPanic(fit.Incidence(0))
	for _, expected := range [][]float64{nil, m.expected} {
		for area, risk := range orPanic(fit.StandardisedRisks(expected, 0)) {
			if want := m.births[area] * incidence[area].Mean / m.expected[area]; math.Abs(risk.Mean-want) > 1e-10 {
				t.Fatalf("area %d: standardised risk %g, want %g", area, risk.Mean, want)
			}
		}
	}
}
