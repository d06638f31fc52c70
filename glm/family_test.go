package glm_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

// wantClose compares relative to the wanted value, or to 1 if that is smaller.
func wantClose(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

func wantRefusal(t *testing.T, err error, words ...string) {
	t.Helper()
	if !errors.Is(err, glm.ErrInput) || !strings.HasPrefix(err.Error(), "glm: ") {
		t.Errorf("got %v, want an input error with %q", err, words)
		return
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q lacks %q", err, word)
		}
	}
}

func bindFamily(t testing.TB, family glm.Family, y ...float64) glm.Likelihood {
	t.Helper()
	likelihood, err := family.Bind(glm.Data{Y: y})
	if err != nil {
		t.Fatal(err)
	}
	return likelihood
}

// termsAt evaluates every record at the same η.
func termsAt(l glm.Likelihood, theta []float64, eta float64) glm.Terms {
	n := len(l.Observed)
	out := glm.Terms{LogDensity: make([]float64, n), Score: make([]float64, n), Curvature: make([]float64, n)}
	l.Evaluate(theta, slices.Repeat([]float64{eta}, n), out)
	return out
}

// opaqueLink hides a link's type, as if a user had written it.
type opaqueLink struct{ glm.Link }

type familyCase struct {
	name   string
	family glm.Family
	y      []float64
	theta  []float64
	// mass is an independent formula for the probability of k in record i.
	mass func(i int, k, eta float64) float64
}

var (
	caseSizes     = []float64{7, 12, 30, 20, 25, 40, 9, 15, 30}
	caseIntervals = []geo.Censored{{Row: 3, Max: 4}, {Row: 4, Min: 2, Max: 9}, {Row: 5, Min: 6, Max: math.Inf(1)}, {Row: 6, Min: 3, Max: 3}, {Row: 7, Max: math.Inf(1)}, {Row: 8, Min: 29, Max: 60}}
	caseCounts    = append([]float64{0, 5, 30}, slices.Repeat([]float64{math.NaN()}, 6)...)
)

func countCases() []familyCase {
	var cases []familyCase
	for _, link := range []glm.Link{glm.Log{}, glm.Logit{}, glm.Probit{}, glm.CLogLog{}, opaqueLink{glm.Logit{}}} {
		cases = append(cases, familyCase{
			fmt.Sprint("Poisson ", link), glm.Poisson{Exposure: caseSizes, Link: link, Censored: caseIntervals}, caseCounts, nil,
			func(i int, k, eta float64) float64 {
				return distuv.Poisson{Lambda: caseSizes[i] * link.Mean(eta)}.Prob(k)
			},
		}, familyCase{
			fmt.Sprint("binomial ", link), glm.Binomial{Trials: caseSizes, Link: link, Censored: caseIntervals}, caseCounts, nil,
			func(i int, k, eta float64) float64 {
				return distuv.Binomial{N: caseSizes[i], P: link.Mean(eta)}.Prob(k)
			},
		})
	}
	for _, size := range []float64{0.6, 35} {
		cases = append(cases, familyCase{
			fmt.Sprint("negative binomial ", size), glm.NegativeBinomial{Exposure: caseSizes, Censored: caseIntervals}, caseCounts, []float64{size},
			func(i int, k, eta float64) float64 {
				mean := caseSizes[i] * math.Exp(eta)
				mass := math.Pow(size/(size+mean), size)
				for j := 0.0; j < k; j++ {
					mass *= (size + j) / (j + 1) * mean / (size + mean)
				}
				return mass
			},
		})
	}
	return cases
}

func familyCases() []familyCase {
	return append(append(countCases(), inflatedCases()...), familyCase{
		name: "Gaussian", family: glm.Gaussian{Weights: []float64{1, 1, 4}, ErrorVariances: []float64{0, 0, 0.3}},
		y: []float64{-1, 0.5, 2}, theta: []float64{0.7},
	})
}

func TestCountProbabilitiesMatchDirectSums(t *testing.T) {
	for _, c := range append(countCases(), inflatedCases()...) {
		l := bindFamily(t, c.family, c.y...)
		for _, eta := range []float64{-6, -2.5, -1, -0.1} {
			for i, got := range termsAt(l, c.theta, eta).LogDensity {
				in := geo.Censored{Min: c.y[i], Max: c.y[i]}
				if math.IsNaN(c.y[i]) {
					in = caseIntervals[i-3]
				}
				sum := 0.0
				for k := in.Min; k <= min(in.Max, 2000); k++ {
					sum += c.mass(i, k, eta)
				}
				wantClose(t, fmt.Sprintf("%s, record %d at %v", c.name, i, eta), got, math.Log(sum), 1e-10)
			}
		}
	}
}

func TestGaussianDensity(t *testing.T) {
	l := bindFamily(t, glm.Gaussian{Weights: []float64{4, 0, 1}, ErrorVariances: []float64{0.3, 0, 0}}, 2, 1, math.NaN())
	wantClose(t, "log density", termsAt(l, []float64{0.8}, 1.5).LogDensity[0], distuv.Normal{Mu: 1.5, Sigma: math.Sqrt(0.5)}.LogProb(2), 1e-14)
	if !slices.Equal(l.Observed, []bool{true, false, false}) {
		t.Errorf("Observed = %v", l.Observed)
	}
	l = bindFamily(t, glm.Gaussian{}, 1e6, 3e6, math.NaN(), 5e6)
	wantClose(t, "scale", l.Scale, 2e6, 1e-12)
	wantClose(t, "median of the default noise", l.Parameters[0].Prior.Quantile(0.5), math.Pow(2e6*math.Ln2, 2), 1e-12)
}

func TestFamilyDerivatives(t *testing.T) {
	const h = 1e-5
	for _, c := range familyCases() {
		l := bindFamily(t, c.family, c.y...)
		for _, eta := range []float64{-300, -30, -9.3, -8, -3, -0.7, -0.2, 0, 0.4, 2, 8, 30, 300} {
			if strings.Contains(c.name, "{") && math.Abs(eta) > 8 {
				continue // a user's link is only as accurate as its mean
			}
			at, up, down := termsAt(l, c.theta, eta), termsAt(l, c.theta, eta+h), termsAt(l, c.theta, eta-h)
			for i := range c.y {
				if math.IsInf(up.LogDensity[i], -1) && (c.name == "binomial log" || c.name == "binomial log, inflated") {
					continue
				}
				what := fmt.Sprintf("%s, record %d at %v", c.name, i, eta)
				wantClose(t, "score of "+what, at.Score[i], (up.LogDensity[i]-down.LogDensity[i])/(2*h), 1e-5)
				wantClose(t, "curvature of "+what, at.Curvature[i], (down.Score[i]-up.Score[i])/(2*h), 1e-5)
			}
		}
	}
}

func TestFamiliesAreNeverNaNAndPeakAtSaturated(t *testing.T) {
	for _, c := range familyCases() {
		l := bindFamily(t, c.family, c.y...)
		best := slices.Repeat([]float64{math.Inf(-1)}, len(c.y))
		etas := slices.Concat(floats.Span(make([]float64, 4001), -5, 5), floats.Span(make([]float64, 121), -900, 900))
		information := make([]float64, len(c.y))
		for _, eta := range etas {
			out := termsAt(l, c.theta, eta)
			l.Information(c.theta, slices.Repeat([]float64{eta}, len(c.y)), information)
			if floats.HasNaN(slices.Concat(out.LogDensity, out.Score, out.Curvature, information)) || slices.Min(information) < 0 {
				t.Fatalf("%s at %v: %v, information %v", c.name, eta, out, information)
			}
			for i, value := range out.LogDensity {
				best[i] = max(best[i], value)
			}
		}
		wantClose(t, c.name+" saturated", l.Saturated(c.theta), floats.Sum(best), 1e-4)
		if start := floats.Sum(l.Start); math.IsNaN(start) || math.IsInf(start, 0) {
			t.Errorf("%s starts at %v", c.name, l.Start)
		}
	}
}

func TestAnySubsetOfTermsWithoutAllocation(t *testing.T) {
	const n = 600
	y, sizes, eta := make([]float64, n), make([]float64, n), floats.Span(make([]float64, n), -4, 4)
	for i := range y {
		y[i], sizes[i] = float64(i%7), float64(6+i%11)
	}
	y[300] = math.NaN()
	censored := []geo.Censored{{Row: 300, Max: 4}}
	for _, pair := range [][2]glm.Family{
		{glm.Poisson{Exposure: sizes, Censored: censored}, glm.Poisson{Exposure: sizes, Censored: censored, Link: opaqueLink{glm.Log{}}}},
		{glm.Binomial{Trials: sizes, Censored: censored}, glm.Binomial{Trials: sizes, Censored: censored, Link: opaqueLink{glm.Logit{}}}},
		{glm.NegativeBinomial{Censored: censored}, glm.NegativeBinomial{Censored: censored}},
		{glm.Gaussian{}, glm.Gaussian{}},
	} {
		l, theta := bindFamily(t, pair[0], y...), []float64{2}
		want := [3][]float64{make([]float64, n), make([]float64, n), make([]float64, n)}
		bindFamily(t, pair[1], y...).Evaluate(theta, eta, glm.Terms{LogDensity: want[0], Score: want[1], Curvature: want[2]})
		for subset := range 8 {
			var got [3][]float64
			for k := range got {
				if subset>>k&1 == 1 {
					got[k] = make([]float64, n)
				}
			}
			if testing.AllocsPerRun(1, func() { l.Evaluate(theta, eta, glm.Terms{LogDensity: got[0], Score: got[1], Curvature: got[2]}) }) > 0 {
				t.Errorf("%v allocates", pair[0])
			}
			for k := range got {
				if got[k] != nil && !floats.EqualApprox(got[k], want[k], 1e-11) {
					t.Errorf("%v, subset %03b: term %d differs", pair[0], subset, k)
				}
			}
		}
	}
}

// The wanted values are from R's dpois, dbinom, dnbinom and ppois.
func TestCountsInTheMillions(t *testing.T) {
	logDensity := func(family glm.Family, y, eta float64, theta ...float64) float64 {
		return termsAt(bindFamily(t, family, y), theta, eta).LogDensity[0]
	}
	big := []float64{9e6}
	wantClose(t, "Poisson", logDensity(glm.Poisson{Exposure: big}, 9004000, 0), -9.81428551386632, 1e-9)
	wantClose(t, "binomial", logDensity(glm.Binomial{Trials: big}, 4502000, 0), -9.12104776746004, 1e-9)
	wantClose(t, "rare binomial", logDensity(glm.Binomial{Trials: []float64{1e10}}, 20, -20), -2.43013408408816, 1e-12)
	wantClose(t, "negative binomial", logDensity(glm.NegativeBinomial{Exposure: big}, 9004000, 0, 1e5), -11.1909437247321, 1e-9)
	wantClose(t, "nearly Poisson", logDensity(glm.NegativeBinomial{}, 3, 0, 1e15), -1-math.Log(6), 1e-12)
	wantClose(t, "below", logDensity(glm.Poisson{Exposure: big, Censored: []geo.Censored{{Max: 8990000}}}, math.NaN(), 0), -7.75533392359963, 1e-8)
	wantClose(t, "above", logDensity(glm.Poisson{Exposure: big, Censored: []geo.Censored{{Min: 9100000, Max: math.Inf(1)}}}, math.NaN(), 0), -557.930167419861, 1e-9)
}

// Under the model the score has mean 0 and the information as its variance.
func TestSimulationMatchesInformation(t *testing.T) {
	const n = 20000
	sizes := func(size float64) []float64 { return slices.Repeat([]float64{size}, n) }
	for k, family := range []glm.Family{
		glm.Poisson{Exposure: sizes(8)}, glm.Poisson{Exposure: sizes(3e6), Link: glm.Logit{}},
		glm.Binomial{}, glm.Binomial{Trials: sizes(45), Link: glm.CLogLog{}}, glm.Binomial{Trials: sizes(2e6), Link: glm.Probit{}},
		glm.NegativeBinomial{Exposure: sizes(20)}, glm.Gaussian{Weights: sizes(3), ErrorVariances: sizes(0.2)},
	} {
		theta, eta, y, information := []float64{2.5}, sizes(-0.6), sizes(math.NaN()), sizes(0)
		bindFamily(t, family, y...).Simulate(stream.New(1, uint64(k)), theta, eta, y)
		l := bindFamily(t, family, y...)
		l.Information(theta, eta, information)
		mean, variance := stat.MeanVariance(termsAt(l, theta, -0.6).Score, nil)
		wantClose(t, fmt.Sprint(family, " mean score"), mean/math.Sqrt(information[0]), 0, 4/math.Sqrt(n))
		wantClose(t, fmt.Sprint(family, " score variance"), variance/information[0], 1, 4*math.Sqrt(5.0/n))
	}
}

func TestRecordsWithoutATerm(t *testing.T) {
	nan := math.NaN()
	sizes := []float64{0, nan, 5, 5}
	for _, family := range []glm.Family{glm.Poisson{Exposure: sizes}, glm.Binomial{Trials: sizes}, glm.NegativeBinomial{Exposure: sizes}} {
		l := bindFamily(t, family, 0, nan, nan, 2)
		if !slices.Equal(l.Observed, []bool{false, false, false, true}) || floats.HasNaN(l.Start) {
			t.Errorf("%v: observed %v, start %v", family, l.Observed, l.Start)
		}
	}
}

func TestFamiliesRefuseBadData(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	censor := func(in ...geo.Censored) glm.Family { return glm.Poisson{Censored: in} }
	const second = `"b" (row 2)`
	for _, c := range []struct {
		family glm.Family
		y      float64
		words  []string
	}{
		{glm.Poisson{}, -1, []string{second}},
		{glm.Poisson{}, 1.5, []string{second, "whole"}},
		{glm.NegativeBinomial{}, inf, []string{second}},
		{glm.Poisson{Exposure: []float64{1, 0}}, 3, []string{second, "Exposure is 0"}},
		{glm.Poisson{Exposure: []float64{1, nan}}, 3, []string{second, "missing"}},
		{glm.Poisson{Exposure: []float64{1, -2}}, nan, []string{second}},
		{glm.Poisson{Exposure: []float64{1}}, 3, []string{"1 values for 2"}},
		{glm.Binomial{}, 2, []string{second, "Trials"}},
		{glm.Binomial{Trials: []float64{4, 4}}, 5, []string{second, "more positives"}},
		{glm.Binomial{Trials: []float64{4, 4.5}}, 1, []string{second, "whole"}},
		{glm.Binomial{Trials: []float64{4, 4}, Censored: []geo.Censored{{Row: 1, Min: 5, Max: 9}}}, nan, []string{second}},
		{censor(geo.Censored{Row: 2}), nan, []string{"Row"}},
		{censor(geo.Censored{Row: 1, Max: 4}), 0, []string{second, "NaN"}},
		{censor(geo.Censored{Row: 1, Min: 4, Max: 2}), nan, []string{second}},
		{censor(geo.Censored{Row: 1}, geo.Censored{Row: 1}), nan, []string{second, "twice"}},
		{glm.Gaussian{}, -inf, []string{second}},
		{glm.Gaussian{Weights: []float64{1, -1}}, 0, []string{second, "Weights"}},
		{glm.Gaussian{ErrorVariances: []float64{1, 0}, Noise: glm.OnSD(mcmc.Fixed{})}, 0, []string{second, "Noise"}},
		{glm.Gaussian{Noise: glm.OnSD(mcmc.Normal{SD: 1})}, 0, []string{"Noise", "negative"}},
		{glm.NegativeBinomial{Size: mcmc.Gamma{}}, 0, []string{"Size"}},
	} {
		_, err := c.family.Bind(glm.Data{Y: []float64{1, c.y}, IDs: []string{"a", "b"}})
		wantRefusal(t, err, c.words...)
	}
}

func TestLinksInvertAndDifferentiate(t *testing.T) {
	const h = 1e-5
	for _, link := range []glm.Link{glm.Identity{}, glm.Log{}, glm.Logit{}, glm.Probit{}, glm.CLogLog{}} {
		for _, eta := range []float64{-30, -2, 0, 0.3, 2} {
			what := fmt.Sprint(link, " at ", eta)
			first, second := link.Slopes(eta)
			up, _ := link.Slopes(eta + h)
			down, _ := link.Slopes(eta - h)
			wantClose(t, what, link.Predictor(link.Mean(eta)), eta, 1e-12)
			wantClose(t, "slope of "+what, first, (link.Mean(eta+h)-link.Mean(eta-h))/(2*h), 1e-8)
			wantClose(t, "second slope of "+what, second, (up-down)/(2*h), 1e-8)
		}
	}
}

func TestScalePriorConverts(t *testing.T) {
	prior, same := glm.OnPrecision(mcmc.Gamma{Shape: 2, Rate: 0.5}), mcmc.InverseGamma{Shape: 2, Scale: 0.5}
	wantClose(t, "variance", prior.Variance().LogDensity(0.3), same.LogDensity(0.3), 1e-12)
	wantClose(t, "sd", prior.SD().LogDensity(0.5), same.LogDensity(0.25), 1e-12) // the Jacobian 2σ is 1
	wantClose(t, "precision", glm.OnSD(mcmc.Fixed{Value: 2}).Precision().Quantile(0.5), 0.25, 0)
	if got := prior.String(); !strings.HasPrefix(got, "precision ~ Gamma(") {
		t.Errorf("prints as %q", got)
	}
	if zero := (glm.ScalePrior{}); !zero.IsZero() || zero.SD() != nil || prior.IsZero() {
		t.Error("only the zero value is the default")
	}
}

func BenchmarkFamilyEvaluate(b *testing.B) {
	const n = 1000
	y, trials, eta := slices.Repeat([]float64{3}, n), slices.Repeat([]float64{40}, n), make([]float64, n)
	rng := stream.New(1)
	for i := range eta {
		eta[i] = rng.NormFloat64()
	}
	for _, family := range []glm.Family{glm.Poisson{Exposure: trials}, glm.Binomial{Trials: trials}, glm.NegativeBinomial{}, glm.Gaussian{}} {
		l, theta := bindFamily(b, family, y...), []float64{2}
		for name, out := range map[string]glm.Terms{
			"score": {Score: make([]float64, n)}, "density and score": {LogDensity: make([]float64, n), Score: make([]float64, n)},
		} {
			b.Run(fmt.Sprint(family, "/", name), func(b *testing.B) {
				for b.Loop() {
					l.Evaluate(theta, eta, out)
				}
			})
		}
	}
}
