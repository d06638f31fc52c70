package disease_test

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/posteriorcheck"
	"github.com/geohier/geohier/mcmc"
)

// gradientMap is a 5 × 5 lattice whose risk doubles from each row to the next.
func gradientMap() disease.BYM2 {
	m := disease.BYM2{Graph: orPanic(car.Lattice(5, 5, car.Rook))}
	for i := range 25 {
		m.Cases = append(m.Cases, 10*math.Exp2(float64(i/5)))
		m.Expected = append(m.Expected, 40)
		m.IDs = append(m.IDs, "area"+strconv.Itoa(i))
	}
	return m
}

func convergedRisks(t *testing.T, m disease.BYM2) []disease.Risk {
	t.Helper()
	fit, err := m.Sample(t.Context(), mcmc.Options{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	if !fit.Summary().Converged {
		t.Errorf("%v", fit.Summary())
	}
	return orPanic(fit.Risks(0))
}

func TestAreaWithoutInformationIsPredicted(t *testing.T) {
	missing, empty := gradientMap(), gradientMap()
	missing.Cases[17] = math.NaN()
	empty.Cases[17], empty.Expected[17] = 0, 0
	for name, m := range map[string]disease.BYM2{"missing count": missing, "no expected count": empty} {
		risks := convergedRisks(t, m)
		if r := risks[17]; !(r.Lower < 2 && 2 < r.Upper) || r.Median < 1.5 || r.SD < 1.5*risks[16].SD {
			t.Errorf("%s: %+v beside %+v; want about 2, and less sure", name, r, risks[16])
		}
	}
}

// With the effect's variance and the intercept known, an area's posterior is a single integral.
func TestSuppressedCountIsAnInterval(t *testing.T) {
	fit := orPanic(disease.PoissonLognormal{
		Cases: []float64{math.NaN(), 3}, Expected: []float64{8, 2}, Censored: []geo.Censored{{Row: 0, Min: 0, Max: 4}},
		Coefficients: mcmc.Normal{SD: 1e-6}, Scale: glm.OnSD(mcmc.Fixed{Value: 0.7}),
	}.Sample(t.Context(), referenceRun))
	var mass, first, second float64
	for z := -8.0; z < 8; z += 0.001 {
		risk := math.Exp(0.7 * z)
		mean := 8 * risk
		weight := math.Exp(-z*z/2-mean) * (1 + mean*(1+mean/2*(1+mean/3*(1+mean/4))))
		mass, first, second = mass+weight, first+weight*risk, second+weight*risk*risk
	}
	want := posteriorcheck.Moments{Name: "risk", Mean: first / mass, SD: math.Sqrt(second/mass - first*first/(mass*mass))}
	want.Compare(t, orPanic(fit.RiskDraws(0)), 4)
}

func TestCountsInTheMillions(t *testing.T) {
	m := gradientMap()
	floats.Scale(1e6, m.Cases)
	floats.Scale(1e6, m.Expected)
	for i, r := range convergedRisks(t, m) {
		smr := m.Cases[i] / m.Expected[i]
		if se := smr / math.Sqrt(m.Cases[i]); math.Abs(r.Mean-smr) > 0.2*se || math.Abs(r.SD/se-1) > 0.1 {
			t.Errorf("area %d: %+v, want %v with sd %v", i, r, smr, se)
		}
	}
}

func TestSeparationIsStableUnderTheDefaultPrior(t *testing.T) {
	m, exposed := gradientMap(), make([]float64, 25)
	for i := range 5 {
		m.Cases[i], exposed[i] = 0, 1
	}
	m.Design = orPanic(glm.NewDesign(glm.Covariate("exposed", exposed)))
	if r := convergedRisks(t, m)[2]; !(r.Upper < 0.05) {
		t.Errorf("risk %+v where there are no cases", r)
	}
	m.Coefficients = mcmc.Flat{}
	if _, err := m.Sample(t.Context(), mcmc.Options{}); !errors.Is(err, disease.ErrInput) || !strings.Contains(err.Error(), "exposed") {
		t.Errorf("under a flat prior: %v", err)
	}
}

func TestNoExtraVariationShrinksToOne(t *testing.T) {
	m := gradientMap()
	m.Cases = slices.Clone(m.Expected)
	for i, r := range convergedRisks(t, m) {
		if math.Abs(r.Mean-1) > 0.01 || r.SD > 0.07 {
			t.Errorf("area %d: %+v", i, r)
		}
	}
}

func TestSampledModelsNameTheBadArea(t *testing.T) {
	for name, spoil := range map[string]func(*disease.BYM2){
		"negative":         func(m *disease.BYM2) { m.Cases[7] = -1 },
		"fractional":       func(m *disease.BYM2) { m.Cases[7] = 2.5 },
		"none expected":    func(m *disease.BYM2) { m.Expected[7] = 0 },
		"missing expected": func(m *disease.BYM2) { m.Expected[7] = math.NaN() },
		"suppressed too":   func(m *disease.BYM2) { m.Censored = []geo.Censored{{Row: 7, Max: 4}} },
		"not in the graph": func(m *disease.BYM2) {
			ids := slices.Clone(m.IDs)
			ids[7] = "elsewhere"
			m.Graph = orPanic(m.Graph.WithIDs(ids))
		},
	} {
		m := gradientMap()
		spoil(&m)
		if _, err := m.Sample(t.Context(), mcmc.Options{}); !errors.Is(err, disease.ErrInput) || !strings.Contains(err.Error(), "area7") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestModelsWithoutCasesNameTheField(t *testing.T) {
	m := gradientMap()
	m.Cases = nil
	_, sampled := m.Sample(t.Context(), mcmc.Options{})
	_, approximated := m.Approximate(t.Context(), mcmc.Options{})
	for _, err := range []error{sampled, approximated} {
		if !errors.Is(err, disease.ErrInput) || !strings.Contains(err.Error(), "Cases is empty") {
			t.Error(err)
		}
	}
}

func TestTableIsMatchedToTheGraphByID(t *testing.T) {
	m := gradientMap()
	m.Graph = orPanic(m.Graph.WithIDs(m.IDs))
	m.Cases[3] = math.NaN()
	shuffled := m
	shuffled.Cases, shuffled.IDs = make([]float64, 25), make([]string, 25)
	for i := range 25 {
		shuffled.Cases[i*7%25], shuffled.IDs[i*7%25] = m.Cases[i], m.IDs[i]
	}
	straight := mcmc.Summarise("risk", orPanic(orPanic(m.Sample(t.Context(), referenceRun)).RiskDraws(3)), 4, 0)
	want := posteriorcheck.Moments{Name: "risk", Mean: straight.Mean, SD: straight.SD, MCSE: straight.MCSE}
	want.Compare(t, orPanic(orPanic(shuffled.Sample(t.Context(), referenceRun)).RiskDraws(21)), 4)
}

// Leroux with no dependence is the Poisson-lognormal model.
func TestLerouxTendsToLognormal(t *testing.T) {
	m := gradientMap()
	leroux := orPanic(disease.Leroux{Graph: m.Graph, Cases: m.Cases, Expected: m.Expected, Dependence: mcmc.Fixed{Value: 1e-9}}.Sample(t.Context(), referenceRun))
	lognormal := orPanic(disease.PoissonLognormal{Cases: m.Cases, Expected: m.Expected}.Sample(t.Context(), referenceRun))
	for area := range 25 {
		e := mcmc.Summarise("", orPanic(lognormal.RiskDraws(area)), 4, 0)
		posteriorcheck.Moments{Name: m.IDs[area], Mean: e.Mean, SD: e.SD, MCSE: e.MCSE}.Compare(t, orPanic(leroux.RiskDraws(area)), 4)
	}
}

func TestGenerativeLinksAgreeWhereCountsAreLarge(t *testing.T) {
	m := gradientMap()
	floats.Scale(100, m.Cases)
	population := slices.Repeat([]float64{1e5}, 25)
	for _, link := range []glm.Link{glm.Logit{}, glm.Probit{}, glm.CLogLog{}} {
		fit := orPanic(disease.Generative{Graph: m.Graph, Cases: m.Cases, Population: population, Link: link}.Sample(t.Context(), mcmc.Options{Seed: 1}))
		for i, p := range orPanic(fit.Incidence(0)) {
			if math.Abs(p.Mean-m.Cases[i]/1e5) > 0.5*p.SD {
				t.Errorf("%T, area %d: incidence %+v for %v cases", link, i, p, m.Cases[i])
			}
		}
	}
}
