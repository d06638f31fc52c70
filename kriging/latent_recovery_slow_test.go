//go:build slow

package kriging_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
)

// A study simulates records and further targets together, fits the records with
// the default priors, and must recover the parameters and the targets. The errors
// of one map are correlated, so the verdict is on several repeats.
const heldOut, repeats = 200, 10

// study gathers the results of the repeats.
type study struct {
	truth   map[string]float64
	errors  map[string][]float64 // of the medians, in posterior standard deviations
	covered map[string]int
	maps    map[string]*mapErrors
}

// mapErrors holds sums over targets: of hits of the intervals, and of squares.
type mapErrors struct{ covered, actual, stated, flat float64 }

func runStudy(t *testing.T, truth map[string]float64, repeat func(s study, rng *rand.Rand)) {
	s := study{truth, map[string][]float64{}, map[string]int{}, map[string]*mapErrors{}}
	for k := range uint64(repeats) {
		repeat(s, stream.New(1, k))
	}
	for name, value := range truth {
		bias := stat.Mean(s.errors[name], nil)
		t.Logf("%s is %g: off by %+.2f posterior sd on average, and covered %d times", name, value, bias, s.covered[name])
		// A 95% interval misses more than four times in ten with probability 0.0001.
		if s.covered[name] < 6 || math.Abs(bias) > 4/math.Sqrt(repeats) {
			t.Errorf("%s is not recovered", name)
		}
	}
	for name, e := range s.maps {
		coverage, honesty, gain := e.covered/(heldOut*repeats), math.Sqrt(e.actual/e.stated), math.Sqrt(e.actual/e.flat)
		t.Logf("%s: coverage %.3f, error %.2f of the stated, and %.2f of a flat map's", name, coverage, honesty, gain)
		// Four standard errors: from one repeat to the next, these vary by about 0.04 and 0.17.
		if coverage < 0.9 || math.Abs(honesty-1) > 0.22 || gain > 0.8 {
			t.Errorf("the map of %s is wrong, or its uncertainty is", name)
		}
	}
}

// fit draws the model's response at eta, and samples its posterior.
func (s study) fit(t *testing.T, rng *rand.Rand, model glm.Hierarchical, theta, eta []float64) (glm.Hierarchical, *glm.Posterior) {
	model.Y = make([]float64, len(eta))
	must(model.Family.Bind(glm.Data{Y: model.Y})).Simulate(rng, theta, eta, model.Y)
	posterior := must(model.Sample(t.Context(), mcmc.Options{Seed: rng.Uint64()}))
	if summary := posterior.Summary(); !summary.Converged {
		t.Errorf("the default run did not converge:\n%v", summary)
	}
	for name, value := range s.truth {
		e := mcmc.Summarise(name, must(posterior.Draws().Values(name)), 1, 0)
		if s.errors[name] = append(s.errors[name], (e.Median-value)/e.SD); e.Lower <= value && value <= e.Upper {
			s.covered[name]++
		}
	}
	return model, posterior
}

func (s study) addMap(name string, got *kriging.Prediction, truth []float64) {
	if s.maps[name] == nil {
		s.maps[name] = new(mapErrors)
	}
	e, flat := s.maps[name], stat.Mean(truth, nil)
	for i, value := range truth {
		if got.Lower[i] <= value && value <= got.Upper[i] {
			e.covered++
		}
		e.actual, e.stated, e.flat = e.actual+square(got.Mean[i]-value), e.stated+square(got.SD[i]), e.flat+square(flat-value)
	}
}

func drawProcess(t *testing.T, rng *rand.Rand, sites geo.Sites, kernel gp.Kernel) []float64 {
	return must(gp.Simulation{Sites: sites, Kernel: kernel, Seed: rng.Uint64()}.Draw(t.Context())).RawRowView(0)
}

func (s surveyRows) slice(first, end int) surveyRows {
	return surveyRows{s.east[first:end], s.north[first:end], s.x[first:end], s.weight[first:end], s.offset[first:end]}
}

func TestRecoversCombinedSurveysWithABiasTerm(t *testing.T) {
	const random, n = 50, 110
	var with, without float64 // the errors of the map
	parameters := map[string]float64{"intercept": -1, "x": 0.5, "clinic": 1.2, "travel": 0.4, "variance": 0.8, "range": 0.25, "variance_2": 0.3, "range_2": 0.15}
	runStudy(t, parameters, func(s study, rng *rand.Rand) {
		all := newSurveyRows(rng, n+heldOut)
		process := drawProcess(t, rng, all.sites(), gp.Exponential{Variance: 0.8, Range: 0.25})
		bias := drawProcess(t, rng, all.sites(), gp.Exponential{Variance: 0.3, Range: 0.15})
		// Records after the first are from clinics, whose bias grows with a covariate.
		clinic, travel, eta := make([]float64, n), make([]float64, n), make([]float64, n+heldOut)
		for i := range eta {
			eta[i] = -1 + 0.5*all.x[i] + process[i]
			if i >= random && i < n {
				clinic[i], travel[i] = 1, rng.NormFloat64()
				eta[i] += 1.2 + 0.4*travel[i] + bias[i]
			}
		}
		data, at := all.slice(0, n), all.slice(n, n+heldOut)
		model, posterior := s.fit(t, rng, glm.Hierarchical{
			Family:  glm.Binomial{Trials: slices.Repeat([]float64{60}, n)},
			Design:  must(glm.NewDesign(glm.Covariate("x", data.x), glm.Covariate("clinic", clinic), glm.Covariate("travel", travel))),
			Effects: []glm.Effect{gp.Process{Sites: data.sites()}, gp.Process{Sites: data.sites(), Weights: clinic, Name: "bias"}},
		}, nil, eta[:n])

		none := make([]float64, heldOut)
		targets := kriging.Targets{Sites: at.sites(), Effects: []int{0}, Design: must(model.Design.ForRecords(glm.Covariate("x", at.x), glm.Covariate("clinic", none), glm.Covariate("travel", none)))}
		truth, adjusted := mapped(eta[n:], glm.Logit{}.Mean), must(kriging.Predict(t.Context(), posterior, targets, kriging.Options{}))
		s.addMap("prevalence", adjusted, truth)

		model.Design, model.Effects, targets.Design = data.design(), model.Effects[:1], at.design()
		pooled := must(kriging.Predict(t.Context(), must(model.Sample(t.Context(), mcmc.Options{Chains: 1, Draws: 500})), targets, kriging.Options{}))
		with, without = math.Hypot(with, floats.Distance(adjusted.Mean, truth, 2)), math.Hypot(without, floats.Distance(pooled.Mean, truth, 2))
	})
	if with > 0.8*without {
		t.Errorf("the error is %.3g with the bias term and %.3g without", with, without)
	}
}

func TestRecoversZeroInflatedCounts(t *testing.T) {
	const n = 140
	sizes := slices.Repeat([]float64{30}, n)
	for _, c := range []struct {
		base glm.Family
		link glm.Link
	}{{glm.Binomial{Trials: sizes}, glm.Logit{}}, {glm.Poisson{Exposure: sizes}, glm.Log{}}} {
		parameters := map[string]float64{"intercept": -1.2, "variance": 0.6, "range": 0.25, "zero_probability": 0.3, "zero_x_per_sd": 1}
		runStudy(t, parameters, func(s study, rng *rand.Rand) {
			all := newSurveyRows(rng, n+heldOut)
			data, at := all.slice(0, n), all.slice(n, n+heldOut)
			eta := drawProcess(t, rng, all.sites(), gp.Exponential{Variance: 0.6, Range: 0.25})
			floats.AddConst(-1.2, eta)
			_, posterior := s.fit(t, rng, glm.Hierarchical{
				Family: glm.ZeroInflated{Family: c.base, Design: data.design()}, Effects: []glm.Effect{gp.Process{Sites: data.sites()}},
			}, []float64{0.3, 1}, eta[:n])

			targets, truth := kriging.Targets{Sites: at.sites(), ZeroDesign: at.design()}, mapped(eta[n:], c.link.Mean)
			s.addMap("p", must(kriging.Predict(t.Context(), posterior, targets, kriging.Options{Scale: kriging.InverseLinkScale})), truth)
			centre, sd := stat.MeanStdDev(data.x, nil)
			floats.Div(truth, mapped(at.x, func(x float64) float64 { return 1 + 0.3/0.7*math.Exp((x-centre)/sd) }))
			s.addMap("(1−π)p", must(kriging.Predict(t.Context(), posterior, targets, kriging.Options{})), truth)
		})
	}
}

func TestRecoversSpaceTime(t *testing.T) {
	const villages, years = 28, 5
	const n = villages * years
	parameters := map[string]float64{"intercept": -0.8, "variance": 1, "range": 0.35, "time_range": 2.5}
	runStudy(t, parameters, func(s study, rng *rand.Rand) {
		all, year := newSurveyRows(rng, n+heldOut), make([]float64, n+heldOut)
		for i := range year {
			if year[i] = float64(2001 + rng.IntN(years)); i < n {
				all.east[i], all.north[i], year[i] = all.east[i%villages], all.north[i%villages], float64(2001+i/villages)
			}
		}
		sites := must(geo.NewSites(all.east, all.north, year))
		eta := drawProcess(t, rng, sites, gp.SpaceTime{Space: gp.Exponential{Variance: 1, Range: 0.35}, Time: gp.Exponential{Range: 2.5}})
		floats.AddConst(-0.8, eta)
		_, posterior := s.fit(t, rng, glm.Hierarchical{
			Family:  glm.Binomial{Trials: slices.Repeat([]float64{50}, n)},
			Effects: []glm.Effect{gp.Process{Sites: must(geo.NewSites(all.east[:n], all.north[:n], year[:n])), Kernel: gp.SpaceTime{}}},
		}, nil, eta[:n])
		targets := kriging.Targets{Sites: must(geo.NewSites(all.east[n:], all.north[n:], year[n:]))}
		s.addMap("prevalence", must(kriging.Predict(t.Context(), posterior, targets, kriging.Options{})), mapped(eta[n:], glm.Logit{}.Mean))
	})
}

// Communities at one site share the process and not U, which tells the two apart.
func TestRecoversSeveralRecordsAtASite(t *testing.T) {
	const sites, n = 60, 180
	parameters := map[string]float64{"intercept": 0, "x": 0.5, "variance": 0.8, "range": 0.3, "nugget": 0.25}
	runStudy(t, parameters, func(s study, rng *rand.Rand) {
		all := newSurveyRows(rng, n+heldOut)
		for i := range n {
			all.east[i], all.north[i] = all.east[i%sites], all.north[i%sites]
		}
		data, at := all.slice(0, n), all.slice(n, n+heldOut)
		place := drawProcess(t, rng, all.sites(), gp.Exponential{Variance: 0.8, Range: 0.3})
		floats.AddScaled(place, 0.5, all.x)
		community := mapped(place, func(eta float64) float64 { return eta + 0.5*rng.NormFloat64() })
		_, posterior := s.fit(t, rng, glm.Hierarchical{
			Family: glm.Binomial{Trials: slices.Repeat([]float64{40}, n)}, Design: data.design(), Effects: []glm.Effect{gp.Process{Sites: data.sites()}, glm.IID{}},
		}, nil, community[:n])
		if _, values := must(posterior.Field("process")).Dims(); values != sites {
			t.Errorf("the process has %d values at %d sites", values, sites)
		}
		targets := kriging.Targets{Sites: at.sites(), Design: at.design()}
		s.addMap("the place", must(kriging.Predict(t.Context(), posterior, targets, kriging.Options{})), mapped(place[n:], glm.Logit{}.Mean))
		s.addMap("a new community", must(kriging.Predict(t.Context(), posterior, targets, kriging.Options{Observation: true})), mapped(community[n:], glm.Logit{}.Mean))
	})
}
