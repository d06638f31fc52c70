package disease_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/posteriorcheck"
	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

// normalExposure gives area i of n the mean 2i/(n−1), and a normal spread of variance 0.1 + growth × mean.
func normalExposure(areas, people int, growth float64) (e disease.Exposure) {
	for i := range areas {
		mean := 2 * float64(i) / float64(areas-1)
		for j := range people {
			e.Loadings = append(e.Loadings, glm.Loading{Record: i, Index: len(e.Values), Weight: 1})
			e.Values = append(e.Values, mean+math.Sqrt(0.1+growth*mean)*distuv.UnitNormal.Quantile((float64(j)+0.5)/float64(people)))
		}
	}
	return e
}

// meansOf returns each area's weighted mean of f.
func meansOf(areas int, loadings []glm.Loading, values []float64, f func(float64) float64) []float64 {
	sums, weights := make([]float64, areas), make([]float64, areas)
	for _, l := range loadings {
		sums[l.Record], weights[l.Record] = sums[l.Record]+l.Weight*f(values[l.Index]), weights[l.Record]+l.Weight
	}
	for i := range sums {
		sums[i] /= weights[i]
	}
	return sums
}

func identity(x float64) float64 { return x }

func ecologicalStudy(rng *rand.Rand, areas int, exposure disease.Exposure, expected, intercept, slope float64) disease.Ecological {
	m := disease.Ecological{Exposure: exposure, Expected: slices.Repeat([]float64{expected}, areas)}
	for _, risk := range meansOf(areas, exposure.Loadings, exposure.Values, func(x float64) float64 { return math.Exp(intercept + slope*x) }) {
		m.Cases = append(m.Cases, distuv.Poisson{Lambda: expected * risk, Src: rng}.Rand())
	}
	return m
}

// uncertainly replaces known values with draws about them, whose errors are partly shared by an area and by all.
func uncertainly(rng *rand.Rand, e disease.Exposure, count int, sd float64) disease.Exposure {
	draws := mat.NewDense(count, len(e.Values), nil)
	for d := range count {
		common, own := rng.NormFloat64(), map[int]float64{}
		for _, l := range e.Loadings {
			if _, drawn := own[l.Record]; !drawn {
				own[l.Record] = rng.NormFloat64()
			}
			draws.Set(d, l.Index, e.Values[l.Index]+sd*(common+own[l.Record]+rng.NormFloat64()))
		}
	}
	return disease.Exposure{Draws: draws, Loadings: e.Loadings}
}

// matchQuadrature sums the posterior over a grid, and over the exposure's draws if it has any.
func matchQuadrature(t *testing.T, m disease.Ecological) {
	t.Helper()
	m.Coefficients, m.Slope = mcmc.Normal{Mean: -1, SD: 1}, mcmc.Normal{Mean: 0.2, SD: 0.7}
	surfaces := m.Exposure.Draws
	if surfaces == nil {
		surfaces = mat.NewDense(1, len(m.Exposure.Values), m.Exposure.Values)
	}
	count, _ := surfaces.Dims()
	var weights, intercepts, slopes, risks []float64
	for slope := -1.0; slope < 2.5; slope += 0.07 {
		for d := range count {
			terms := meansOf(len(m.Cases), m.Exposure.Loadings, mat.Row(nil, d, surfaces), func(x float64) float64 { return math.Exp(slope * x) })
			if m.Naive {
				for i, mean := range meansOf(len(m.Cases), m.Exposure.Loadings, mat.Row(nil, d, surfaces), identity) {
					terms[i] = math.Exp(slope * mean)
				}
			}
			for intercept := -5.0; intercept < 1; intercept += 0.1 {
				logDensity, risk, level := m.Slope.LogDensity(slope)-(intercept+1)*(intercept+1)/2, 0.0, math.Exp(intercept)
				for i, y := range m.Cases {
					if risk = level * terms[i]; m.Link != nil {
						risk /= 1 + risk
					}
					if !math.IsNaN(y) {
						logDensity += y*math.Log(risk) - m.Expected[i]*risk
					}
				}
				if weight := math.Exp(logDensity); weight > 1e-200 {
					weights, intercepts, slopes, risks = append(weights, weight), append(intercepts, intercept), append(slopes, slope), append(risks, risk)
				}
			}
		}
	}
	fit := succeed(m.Sample(t.Context(), mcmc.Options{Seed: 1, MinESS: 1500}))
	for name, values := range map[string][]float64{"intercept": intercepts, "exposure": slopes, "risk[5]": risks} {
		mean, sd := stat.PopMeanStdDev(values, weights)
		posteriorcheck.Moments{Name: name, Mean: mean, SD: sd}.CompareDraws(t, fit.Draws())
	}
}

func TestEcologicalMatchesQuadrature(t *testing.T) {
	rng, exposure := stream.New(30), normalExposure(5, 6, 1)
	for k := range exposure.Loadings {
		exposure.Loadings[k].Weight = 3 * rng.Float64()
	}
	m := ecologicalStudy(rng, 5, exposure, 20, -1.5, 0.6)
	m.Cases[1] = math.NaN()
	t.Run("aggregated", func(t *testing.T) { matchQuadrature(t, m) })
	naive := m
	naive.Naive, naive.Link = true, glm.Logit{}
	t.Run("naive logit", func(t *testing.T) { matchQuadrature(t, naive) })
	m.Exposure = uncertainly(rng, exposure, 600, 0.4)
	t.Run("uncertain", func(t *testing.T) { matchQuadrature(t, m) })
}

// Normal exposure of variance a + b × mean gives the area risk
// exp(β₀ + aβ²/2 + (β + bβ²/2) mean), so the naive slope is biased unless b is 0.
func TestNaiveSlopeHasTheEcologicalBias(t *testing.T) {
	const intercept, slope = -3, 0.5
	for _, growth := range []float64{0, 1} {
		m := ecologicalStudy(stream.New(31), 20, normalExposure(20, 5000, growth), 1e6, intercept, slope)
		for naive, want := range map[bool][2]float64{false: {intercept, slope}, true: {intercept + 0.1*slope*slope/2, slope + growth*slope*slope/2}} {
			m.Naive = naive
			for k, e := range succeed(m.Sample(t.Context(), mcmc.Options{Seed: 1})).Summary().Estimates {
				if wantWithin(t, e.Name, e.Mean, want[k], 4*e.SD); e.SD > 0.003 {
					t.Errorf("%s has sd %g, which hides the bias", e.Name, e.SD)
				}
			}
		}
	}
}

func TestNaiveModelIsTheDiseaseMapOnMeanExposure(t *testing.T) {
	rng, graph := stream.New(32), succeed(car.Lattice(4, 5, car.Rook))
	m := ecologicalStudy(rng, 20, normalExposure(20, 2, 0), 30, -1, 0.5)
	poverty := make([]float64, 20)
	for i := range poverty {
		poverty[i] = 1000 + rng.NormFloat64()
	}
	m.Naive, m.Effects, m.Design = true, []glm.Effect{car.BYM2{Graph: graph}}, succeed(glm.NewDesign(glm.Covariate("poverty", poverty)))
	got := succeed(m.Sample(t.Context(), mcmc.Options{Seed: 1, MinESS: 1500}))
	design := succeed(glm.NewDesign(glm.Covariate("poverty", poverty), glm.Covariate("exposure", meansOf(20, m.Exposure.Loadings, m.Exposure.Values, identity))))
	want := succeed(disease.BYM2{Graph: graph, Cases: m.Cases, Expected: m.Expected, Design: design}.Sample(t.Context(), mcmc.Options{Seed: 2, MinESS: 1500}))
	for _, e := range want.Summary().Estimates {
		posteriorcheck.Moments{Name: e.Name, Mean: e.Mean, SD: e.SD, MCSE: e.MCSE}.CompareDraws(t, got.Draws())
	}
	for i, risk := range succeed(want.Risks(0)) {
		wantWithin(t, "risk", succeed(got.Risks(0))[i].Mean, risk.Mean, 0.15*risk.SD)
		wantWithin(t, "exceedance", got.Exceedance(0.6)[i], want.Exceedance(0.6)[i], 0.07)
	}
}

func TestEcologicalConvergesOnCountsInTheMillions(t *testing.T) {
	rng, exposure := stream.New(33), normalExposure(20, 8, 1)
	m := ecologicalStudy(rng, 20, exposure, 1e7, -1, 0.5)
	for i := range m.Cases {
		m.Cases[i] = math.Round(m.Cases[i] * math.Exp(0.2*rng.NormFloat64()))
	}
	for k := range exposure.Values {
		exposure.Values[k] = 5e6 + 1000*exposure.Values[k]
	}
	m.Effects = []glm.Effect{glm.IID{}}
	for _, m.Exposure = range []disease.Exposure{exposure, uncertainly(rng, exposure, 200, 100)} {
		fit := succeed(m.Sample(t.Context(), mcmc.Options{Seed: 1, MaxIterations: 2000}))
		e, _ := fit.Summary().Lookup("exposure")
		if wantWithin(t, "slope", e.Mean, 0.5e-3, 4*e.SD); len(fit.Warnings()) > 0 {
			t.Error(fit.Warnings())
		}
	}
}

func TestEcologicalWarnings(t *testing.T) {
	rng, exposure := stream.New(34), normalExposure(6, 4, 3)
	for mention, change := range map[string]func(*disease.Ecological){
		"so this is the naive model": func(m *disease.Ecological) { m.Exposure = disease.Exposure{Values: []float64{1, 2, 3, 4, 5, 6}} },
		"give 60 or more":            func(m *disease.Ecological) { m.Exposure = uncertainly(rng, exposure, 30, 0.1) },
		"slopes of either sign": func(m *disease.Ecological) {
			m.Exposure.Values = slices.Clone(exposure.Values)
			for _, l := range exposure.Loadings {
				m.Exposure.Values[l.Index] -= 0.4 * float64(l.Record)
			}
			*m = ecologicalStudy(rng, 6, m.Exposure, 500, 0, 0.5)
		},
	} {
		m := ecologicalStudy(rng, 6, exposure, 50, 0, 0.5)
		change(&m)
		if warnings := succeed(m.Sample(t.Context(), mcmc.Options{Draws: 50})).Warnings(); !strings.Contains(strings.Join(warnings, "\n"), mention) {
			t.Errorf("got %q, want %q", warnings, mention)
		}
	}
}

func TestEcologicalSavesResumesAndSummarises(t *testing.T) {
	rng := stream.New(35)
	m := ecologicalStudy(rng, 6, normalExposure(6, 4, 1), 50, 0, 0.5)
	m.Exposure, m.Effects = uncertainly(rng, m.Exposure, 100, 0.1), []glm.Effect{glm.IID{}}
	options := mcmc.Options{Seed: 1, Chains: 2, Draws: 2000, Workers: 1}
	whole := succeed(m.Sample(t.Context(), options))
	path := savecheck.Path(t, whole)
	if !mat.Equal(succeed(m.LoadPosterior(path)).Draws(), whole.Draws()) {
		t.Error("the loaded draws differ")
	}
	running := options
	running.Fields = mcmc.SummariseFields
	wantWithin(t, "summarised risk", succeed(succeed(m.Sample(t.Context(), running)).Risks(0))[5].Mean, stat.Mean(succeed(whole.RiskDraws(5)), nil), 1e-9)

	ctx, cancel := context.WithCancel(t.Context())
	options.Checkpoint, options.Progress = filepath.Join(t.TempDir(), "run"), func(mcmc.Progress) { cancel() }
	if _, err := m.Sample(ctx, options); err != nil && !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	if !mat.Equal(succeed(m.Sample(t.Context(), options)).Draws(), whole.Draws()) {
		t.Error("the resumed run differs")
	}
	m.Naive = true
	savecheck.Refused(t, errorOf(m.LoadPosterior(path)), disease.ErrInput, "the exposure, or Naive")
}

func TestBadEcologicalModelsAreNamed(t *testing.T) {
	for mention, spoil := range map[string]func(*disease.Ecological){
		"one of Values and Draws":   func(m *disease.Ecological) { m.Exposure.Values = nil },
		"8 values for 4 areas":      func(m *disease.Ecological) { m.Exposure.Loadings = nil },
		"Loadings[2] is":            func(m *disease.Ecological) { m.Exposure.Loadings[2].Index = 8 },
		"weight -1 at row 2":        func(m *disease.Ecological) { m.Exposure.Loadings[2].Weight = -1 },
		"give row 4 no value":       func(m *disease.Ecological) { m.Exposure.Loadings = m.Exposure.Loadings[:6] },
		"number 3, in row 2, is Na": func(m *disease.Ecological) { m.Exposure.Values[2] = math.NaN() },
		"the same everywhere":       func(m *disease.Ecological) { m.Exposure.Values = slices.Repeat([]float64{0.1}, 8) },
		"has 5 rows, too few":       func(m *disease.Ecological) { m.Exposure.Values, m.Exposure.Draws = nil, mat.NewDense(5, 8, nil) },
		"or set Naive":              func(m *disease.Ecological) { m.Link = glm.Logit{} },
		"prior of exposure":         func(m *disease.Ecological) { m.Slope = mcmc.Normal{SD: -1} },
		`are named "intercept"`:     func(m *disease.Ecological) { m.Exposure.Name = "intercept" },
		"Cases is -1 at row 1":      func(m *disease.Ecological) { m.Cases[0] = -1 },
		"again": func(m *disease.Ecological) {
			m.Naive, m.Design = true, succeed(glm.NewDesign(glm.Covariate("again", []float64{0, 1, 2, 3})))
		},
	} {
		m := ecologicalStudy(stream.New(36), 4, normalExposure(4, 2, 1), 50, 0, 0.5)
		spoil(&m)
		wantRefusal(t, errorOf(m.Sample(t.Context(), mcmc.Options{})), mention)
	}
}
