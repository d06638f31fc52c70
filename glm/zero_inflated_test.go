package glm_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

// inflatedCases wraps each count family, with a zero probability that follows a covariate.
func inflatedCases() []familyCase {
	x := []float64{3, 1, 4, 1, 5, 9, 2, 6, 5}
	design, _ := glm.NewDesign(glm.Covariate("x", x))
	mean, sd := stat.MeanStdDev(x, nil)
	var cases []familyCase
	for _, c := range countCases() {
		cases = append(cases, familyCase{
			c.name + ", inflated", glm.ZeroInflated{Family: c.family, Design: design}, c.y, append(slices.Clone(c.theta), 0.2, -0.8),
			func(i int, k, eta float64) float64 {
				odds := 0.25 * math.Exp(-0.8*(x[i]-mean)/sd)
				if k == 0 {
					return (odds + c.mass(i, k, eta)) / (1 + odds)
				}
				return c.mass(i, k, eta) / (1 + odds)
			},
		})
	}
	return cases
}

type inflatedReference struct {
	Data map[string][]float64
	Fits map[string]struct {
		Beta, SE, Zero, Process []float64
		ZeroSE                  []float64 `json:"zero_se"`
		FirstFitted             float64   `json:"first_fitted"`
		LogLik                  float64
	}
}

func readInflatedReference(t *testing.T) (r inflatedReference, mean, zero glm.Design) {
	text, err := os.ReadFile("testdata/zero_inflated.json")
	if err == nil {
		err = json.Unmarshal(text, &r)
	}
	if err != nil {
		t.Fatal(err)
	}
	return r, designOf(t, glm.Covariate("x", r.Data["x"])), designOf(t, glm.Covariate("height", r.Data["height"]), glm.Covariate("dry", r.Data["dry"]))
}

func TestZeroInflatedMatchesGlmmTMB(t *testing.T) {
	r, design, zero := readInflatedReference(t)
	size := r.Data["size"]
	for name, family := range map[string]glm.ZeroInflated{
		"binomial_constant": {Family: glm.Binomial{Trials: size}},
		"binomial":          {Family: glm.Binomial{Trials: size}, Design: zero},
		"poisson":           {Family: glm.Poisson{Exposure: size}, Design: zero},
		"negative":          {Family: glm.NegativeBinomial{Exposure: size}, Design: zero},
	} {
		want, y := r.Fits[name], r.Data[strings.TrimSuffix(name, "_constant")]
		fit := fitModel(t, glm.Model{Family: family, Y: y, Design: design})
		wantClose(t, name+" log-likelihood", fit.LogLikelihood-want.LogLik, 0, 1e-5)
		for j, e := range fit.Coefficients {
			wantClose(t, name+" "+e.Name, e.Value, want.Beta[j], 1e-3)
			wantClose(t, name+" se of "+e.Name, e.SE/want.SE[j], 1, 2e-3)
		}
		fitted := fit.Fitted[0]
		if strings.HasPrefix(name, "binomial") {
			fitted /= size[0]
		}
		wantClose(t, name+" first fitted value", fitted, want.FirstFitted, 1e-3)
		logOdds := want.Zero[0]
		for j, column := range []string{"height", "dry"}[:len(want.Zero)-1] {
			mean, sd := stat.MeanStdDev(r.Data[column], nil)
			label, unit := "zero_dry", 1.0
			if column == "height" { // which glmmTMB had in km
				label, mean, unit = "zero_height_per_sd", mean/1000, sd/1000
			}
			e, _ := fit.Summary().Lookup(label)
			wantClose(t, name+" "+label, e.Value, want.Zero[j+1]*unit, 2e-3)
			wantClose(t, name+" se of "+label, e.SE, want.ZeroSE[j+1]*unit, 0.01)
			logOdds += want.Zero[j+1] * mean
		}
		e, _ := fit.Summary().Lookup("zero_probability")
		wantClose(t, name+" zero_probability", e.Value, glm.Logit{}.Mean(logOdds), 1e-3)
	}
}

func TestZeroInflatedPearsonResiduals(t *testing.T) {
	r, design, _ := readInflatedReference(t)
	y, size := r.Data["binomial"], r.Data["size"]
	fit := fitModel(t, glm.Model{Family: glm.ZeroInflated{Family: glm.Binomial{Trials: size}}, Y: y, Design: design})
	keep := 1 - fit.Parameters[0].Value
	for i, prediction := range fit.Predictions {
		mean := size[i] * prediction.Mean
		variance := keep*(mean*(1-prediction.Mean)+mean*mean) - keep*keep*mean*mean
		wantClose(t, fmt.Sprint("residual ", i), fit.Residuals[i], (y[i]-keep*mean)/math.Sqrt(variance), 1e-10)
	}
}

func TestZeroInflatedWithoutExtraZerosWarns(t *testing.T) {
	y := []float64{3, 5, 2, 4, 6, 1, 3, 4}
	fit := fitModel(t, glm.Model{Family: glm.ZeroInflated{Family: glm.Poisson{}}, Y: y})
	plain := fitModel(t, glm.Model{Family: glm.Poisson{}, Y: y})
	wantClose(t, "log-likelihood", fit.LogLikelihood, plain.LogLikelihood, 1e-6)
	wantClose(t, "se", fit.Coefficients[0].SE, plain.Coefficients[0].SE, 1e-4)
	if !strings.Contains(strings.Join(fit.Warnings(), " "), "zero_probability tends to 0") {
		t.Errorf("warnings: %q", fit.Warnings())
	}
}

// Under the model the score has mean 0 and the information as its variance.
func TestZeroInflatedSimulationMatchesInformation(t *testing.T) {
	const n = 20000
	all := func(value float64) []float64 { return slices.Repeat([]float64{value}, n) }
	for k, base := range []glm.Family{glm.Poisson{Exposure: all(3)}, glm.Binomial{Trials: all(5)}, glm.NegativeBinomial{Exposure: all(6)}} {
		family, theta, y, information := glm.ZeroInflated{Family: base}, []float64{0.3}, all(math.NaN()), all(0)
		if k == 2 {
			theta = []float64{2.5, 0.3}
		}
		bindFamily(t, family, y...).Simulate(stream.New(1, uint64(k)), theta, all(-0.6), y)
		l := bindFamily(t, family, y...)
		l.Information(theta, all(-0.6), information)
		mean, variance := stat.MeanVariance(termsAt(l, theta, -0.6).Score, nil)
		wantClose(t, fmt.Sprint(family, " mean score"), mean/math.Sqrt(information[0]), 0, 4/math.Sqrt(n))
		wantClose(t, fmt.Sprint(family, " score variance"), variance/information[0], 1, 4*math.Sqrt(5.0/n))
	}
}

func TestZeroInflatedGivesAnySubsetOfTerms(t *testing.T) {
	for _, c := range inflatedCases() {
		l, eta := bindFamily(t, c.family, c.y...), slices.Repeat([]float64{-1.5}, len(c.y))
		want, got := termsAt(l, c.theta, -1.5), termsAt(l, c.theta, -4)
		for _, out := range []glm.Terms{{LogDensity: got.LogDensity}, {Score: got.Score}, {Curvature: got.Curvature}} {
			l.Evaluate(c.theta, eta, out)
		}
		if !floats.Equal(slices.Concat(got.LogDensity, got.Score, got.Curvature), slices.Concat(want.LogDensity, want.Score, want.Curvature)) {
			t.Errorf("%s: got %v, want %v", c.name, got, want)
		}
	}
}

func TestZeroProbabilitiesOfNewRecords(t *testing.T) {
	family := glm.ZeroInflated{Family: glm.NegativeBinomial{}, Design: designOf(t, glm.Covariate("x", []float64{10, 20, 30}))}
	at, err := family.ProbabilityAt(designOf(t, glm.Covariate("x", []float64{20, 40})), 2)
	if err != nil {
		t.Fatal(err)
	}
	theta := []float64{7, 0.2, math.Ln2}
	wantClose(t, "at the mean", at(theta, 0), 0.2, 1e-14)
	wantClose(t, "two standard deviations above", at(theta, 1), 0.5, 1e-14)
	_, err = family.ProbabilityAt(glm.Design{}, 2)
	wantRefusal(t, err, `"x"`)
}

func TestZeroInflatedRefusals(t *testing.T) {
	x := glm.Covariate("x", []float64{1, 2, 4})
	for _, c := range []struct {
		family glm.ZeroInflated
		word   string
	}{
		{glm.ZeroInflated{}, "family of counts"},
		{glm.ZeroInflated{Family: glm.Gaussian{}}, "family of counts"},
		{glm.ZeroInflated{Family: glm.Binomial{}}, "one trial"},
		{glm.ZeroInflated{Family: glm.Poisson{}, Probability: mcmc.Exponential{Rate: 1}}, "below 1"},
		{glm.ZeroInflated{Family: glm.Poisson{}, Slopes: mcmc.Normal{}}, "Slopes"},
		{glm.ZeroInflated{Family: glm.Poisson{}, Design: designOf(t, x, glm.NoIntercept())}, "intercept"},
		{glm.ZeroInflated{Family: glm.Poisson{}, Design: designOf(t, glm.Covariate("x", []float64{1, 2}))}, "ZeroInflated.Design"},
		{glm.ZeroInflated{Family: glm.Poisson{}, Design: designOf(t, x, glm.Covariate("twice", []float64{2, 4, 8}))}, "twice"},
	} {
		_, err := c.family.Bind(glm.Data{Y: []float64{0, 1, 1}})
		wantRefusal(t, err, c.word)
	}
}
