package mcmc_test

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/mcmc"
)

// reference holds R's answers, from testdata/reference.R.
type reference struct {
	Diagnostics []struct {
		Name   string
		Chains int
		Values []float64
		Want   map[string]*float64 // nil where R gives NA
	}
	Criteria []struct {
		Chains       int
		Y, Mu, Sigma []float64
		WAIC, LOO    mcmc.Criterion
	}
	Priors []struct {
		Name                    string
		P, Quantile, LogDensity []float64
	}
}

func readReference(t *testing.T) (r reference) {
	t.Helper()
	if err := json.Unmarshal(must(os.ReadFile("testdata/reference.json")), &r); err != nil {
		t.Fatal(err)
	}
	return r
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func checkClose(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.15g, want %.15g", what, got, want)
	}
}

func mentions(lines []string, text string) bool {
	return strings.Contains(strings.Join(lines, "\n"), text)
}

func TestDiagnosticsMatchR(t *testing.T) {
	for _, c := range readReference(t).Diagnostics {
		e := mcmc.Summarise(c.Name, c.Values, c.Chains, 0)
		for field, got := range map[string]float64{
			"Mean": e.Mean, "SD": e.SD, "Lower": e.Lower, "Median": e.Median, "Upper": e.Upper,
			"MCSE": e.MCSE, "RHat": e.RHat, "BulkESS": e.BulkESS, "TailESS": e.TailESS,
		} {
			if c.Name == "binary" && field == "TailESS" {
				// R has none. Both tails are the variable itself, as are its ranks.
				checkClose(t, "binary TailESS", got, e.BulkESS, 1e-10)
				continue
			}
			checkClose(t, c.Name+" "+field, got, *c.Want[field], 1e-10)
		}
	}
}

func TestCriteriaMatchR(t *testing.T) {
	for _, c := range readReference(t).Criteria {
		logLikelihood := mat.NewDense(len(c.Mu), len(c.Y), nil)
		logLikelihood.Apply(func(i, j int, _ float64) float64 {
			return mcmc.Normal{Mean: c.Mu[i], SD: c.Sigma[i]}.LogDensity(c.Y[j])
		}, logLikelihood)
		for _, pair := range [][2]mcmc.Criterion{{must(mcmc.WAIC(logLikelihood)), c.WAIC}, {must(mcmc.LOO(logLikelihood, c.Chains)), c.LOO}} {
			got, want := pair[0], pair[1]
			checkClose(t, got.Name, got.Value, want.Value, 1e-10)
			checkClose(t, got.Name+" SE", got.SE, want.SE, 1e-10)
			checkClose(t, got.Name+" ELPD", got.ELPD, want.ELPD, 1e-10)
			checkClose(t, got.Name+" parameters", got.Parameters, want.Parameters, 1e-10)
			for j := range want.Pointwise {
				checkClose(t, got.Name+" pointwise", got.Pointwise[j], want.Pointwise[j], 1e-10)
			}
			for j := range want.ParetoK {
				checkClose(t, "Pareto k", got.ParetoK[j], want.ParetoK[j], 1e-8)
			}
			if !mentions(got.Warnings, "20)") {
				t.Errorf("%s does not warn of the outlier in row 20: %q", got.Name, got.Warnings)
			}
		}
	}
}

func TestPriorsMatchR(t *testing.T) {
	priors := map[string][]mcmc.Prior{
		"normal":        {mcmc.Normal{Mean: 1, SD: 2}},
		"exponential":   {mcmc.Exponential{Rate: 3}, mcmc.Gamma{Shape: 1, Rate: 3}},
		"lognormal":     {mcmc.LogNormal{MeanLog: 1, SDLog: 0.5}, mcmc.Power(mcmc.LogNormal{MeanLog: -2, SDLog: 1}, -0.5)},
		"gamma":         {mcmc.Gamma{Shape: 2.5, Rate: 4}, mcmc.Power(mcmc.InverseGamma{Shape: 2.5, Scale: 4}, -1)},
		"small gamma":   {mcmc.Gamma{Shape: 0.5, Rate: 0.0005}, mcmc.Power(mcmc.HalfNormal{Scale: math.Sqrt(1000)}, 2)},
		"large gamma":   {mcmc.Gamma{Shape: 5000, Rate: 2}},
		"beta":          {mcmc.Beta{Alpha: 2, Beta: 5}},
		"large beta":    {mcmc.Beta{Alpha: 0.7, Beta: 3000}},
		"inverse gamma": {mcmc.InverseGamma{Shape: 3, Scale: 2}, mcmc.Power(mcmc.Gamma{Shape: 3, Rate: 2}, -1)},
	}
	for _, c := range readReference(t).Priors {
		for _, prior := range priors[c.Name] {
			for i, p := range c.P {
				checkClose(t, c.Name+" quantile", prior.Quantile(p), c.Quantile[i], 1e-8)
				checkClose(t, c.Name+" log density", prior.LogDensity(c.Quantile[i]), c.LogDensity[i], 1e-8)
			}
		}
		delete(priors, c.Name)
	}
	if len(priors) > 0 {
		t.Errorf("no reference for %v", priors)
	}
}
