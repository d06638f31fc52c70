package mcmc_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/geohier/geohier/mcmc"
)

var blocks = map[string][]mcmc.Block{"slice": {mcmc.Slice{}}, "metropolis": {mcmc.Metropolis{}}, "hmc": {mcmc.HMC{}}}

func checkMoments(t *testing.T, draws *mcmc.Draws, name string, mean, sd float64) {
	t.Helper()
	e, _ := draws.Summary().Lookup(name)
	if !draws.Converged() || math.Abs(e.Mean-mean) > 4*e.MCSE || math.Abs(e.SD/sd-1) > 0.1 {
		t.Errorf("want %s with mean %g and sd %g:\n%v", name, mean, sd, draws.Summary())
	}
}

func TestBoundsNeedNoJacobian(t *testing.T) {
	model := mcmc.Model{
		Parameters: []mcmc.Parameter{
			{Name: "gamma", Prior: mcmc.Gamma{Shape: 3, Rate: 2}},
			{Name: "beta", Prior: mcmc.Beta{Alpha: 2, Beta: 6}},
			{Name: "half", Prior: mcmc.Normal{SD: 1}, Support: mcmc.Positive()},
			{Name: "below", Support: mcmc.Support{Lower: math.Inf(-1), Upper: 2}},
			{Name: "coin", Prior: mcmc.Discrete{Values: []float64{0, 1}, Weights: []float64{3, 1}}},
			{Name: "fixed", Prior: mcmc.Fixed{Value: 5}},
		},
		LogDensity: func(x []float64) float64 { return x[5]*x[3] + x[4]*math.Log(2) },
		Gradient:   func(dst, x []float64) { dst[3] = x[5] },
	}
	for name, blocks := range blocks {
		t.Run(name, func(t *testing.T) {
			model.Blocks = blocks
			draws := must(model.Sample(t.Context(), mcmc.Options{Seed: 1, MinESS: 2000}))
			checkMoments(t, draws, "gamma", 1.5, math.Sqrt(3)/2)
			checkMoments(t, draws, "beta", 0.25, math.Sqrt(0.25*0.75/9))
			checkMoments(t, draws, "half", math.Sqrt(2/math.Pi), math.Sqrt(1-2/math.Pi))
			checkMoments(t, draws, "below", 1.8, 0.2)
			checkMoments(t, draws, "coin", 0.4, math.Sqrt(0.24))
		})
	}
}

// gaussian is an AR(1) chain of normals with the given means and standard deviations.
func gaussian(means, sds []float64, rho float64) mcmc.Model {
	innovation := func(x []float64, i int) (value, variance float64) {
		if value = (x[i] - means[i]) / sds[i]; i == 0 {
			return value, 1
		}
		return value - rho*(x[i-1]-means[i-1])/sds[i-1], 1 - rho*rho
	}
	return mcmc.Model{
		Parameters: []mcmc.Parameter{{Name: "x", Size: len(means)}},
		LogDensity: func(x []float64) (sum float64) {
			for i := range x {
				value, variance := innovation(x, i)
				sum -= value * value / variance / 2
			}
			return sum
		},
		Gradient: func(dst, x []float64) {
			for i := range x {
				value, variance := innovation(x, i)
				if dst[i] -= value / variance / sds[i]; i > 0 {
					dst[i-1] += rho * value / variance / sds[i-1]
				}
			}
		},
	}
}

func TestNoTuningAcrossUnits(t *testing.T) {
	model := gaussian([]float64{5e6, -0.003, 40}, []float64{1e4, 1e-5, 0.01}, 0.7)
	for name, blocks := range blocks {
		t.Run(name, func(t *testing.T) {
			model.Blocks = blocks
			draws := must(model.Sample(t.Context(), mcmc.Options{Seed: 1, Draws: 2000}))
			checkMoments(t, draws, "x[1]", 5e6, 1e4)
			checkMoments(t, draws, "x[2]", -0.003, 1e-5)
			checkMoments(t, draws, "x[3]", 40, 0.01)
		})
	}
}

func TestDefaultBlocksFollowARidge(t *testing.T) {
	model := gaussian([]float64{100, -3}, []float64{50, 0.02}, -0.99999)
	model.Gradient = nil
	draws := must(model.Sample(t.Context(), mcmc.Options{Seed: 1, Draws: 1000}))
	checkMoments(t, draws, "x[1]", 100, 50)
}

func TestHMCInManyDimensions(t *testing.T) {
	means, sds := make([]float64, 100), make([]float64, 100)
	for i := range sds {
		means[i], sds[i] = float64(i), math.Pow(10, float64(i%5-2))
	}
	draws := must(gaussian(means, sds, 0.3).Sample(t.Context(), mcmc.Options{Seed: 1, Warmup: 400}))
	checkMoments(t, draws, "x[1]", 0, 0.01)
	checkMoments(t, draws, "x[100]", 99, 100)
}

func TestModelWarnings(t *testing.T) {
	funnel := mcmc.Model{
		Parameters: []mcmc.Parameter{{Name: "v", Prior: mcmc.Normal{SD: 3}}, {Name: "x"}},
		LogDensity: func(x []float64) float64 { return -x[0] - x[1]*x[1]*math.Exp(-2*x[0])/2 },
		Gradient: func(dst, x []float64) {
			dst[0], dst[1] = x[1]*x[1]*math.Exp(-2*x[0])-1, -x[1]*math.Exp(-2*x[0])
		},
	}
	unbounded := mcmc.Model{Parameters: []mcmc.Parameter{{Name: "x"}}, LogDensity: func(x []float64) float64 { return math.Log(x[0]) - x[0] }}
	improper := mcmc.Model{Parameters: unbounded.Parameters, LogDensity: func([]float64) float64 { return 0 }}
	vague := mcmc.Model{Parameters: []mcmc.Parameter{{Name: "x", Prior: mcmc.Gamma{Shape: 0.001, Rate: 0.001}}}, LogDensity: unbounded.LogDensity}
	for want, model := range map[string]mcmc.Model{"diverged": funnel, "was NaN": unbounded, "R-hat": improper, "nearly improper": vague} {
		if draws := must(model.Sample(t.Context(), mcmc.Options{Warmup: 200, Draws: 300})); !mentions(draws.Warnings(), want) {
			t.Errorf("no warning of %q in %q", want, draws.Warnings())
		}
	}
}

func TestBadModelsAreRefused(t *testing.T) {
	gibbs := func(value float64) []mcmc.Block {
		return []mcmc.Block{mcmc.Gibbs{Draw: func(dst, _ []float64, _ *rand.Rand) error { dst[0] = value; return nil }}}
	}
	for want, spoil := range map[string]func(m *mcmc.Model){
		"Parameters is empty":  func(m *mcmc.Model) { m.Parameters = nil },
		"has no Name":          func(m *mcmc.Model) { m.Parameters[0].Name = "" },
		"two parameters":       func(m *mcmc.Model) { m.Parameters = append(m.Parameters, m.Parameters[0]) },
		"has Size -1":          func(m *mcmc.Model) { m.Parameters[0].Size = -1 },
		"Lower must be below":  func(m *mcmc.Model) { m.Parameters[0].Support = mcmc.Support{Lower: 1} },
		"SD must be positive":  func(m *mcmc.Model) { m.Parameters[0].Prior = mcmc.Normal{} },
		"no mass":              func(m *mcmc.Model) { m.Parameters[0].Prior = mcmc.Uniform{Min: -2, Max: -1} },
		"LogDensity is nil":    func(m *mcmc.Model) { m.LogDensity = nil },
		"starts tried":         func(m *mcmc.Model) { m.LogDensity = func([]float64) float64 { return math.NaN() } },
		`names "y"`:            func(m *mcmc.Model) { m.Blocks = []mcmc.Block{mcmc.Slice{Parameters: []string{"y"}}} },
		"needs Model.Gradient": func(m *mcmc.Model) { m.Blocks = blocks["hmc"] },
		"differences of":       func(m *mcmc.Model) { m.Gradient = func(dst, _ []float64) { dst[0] = 1 } },
		"Gibbs.Draw is nil":    func(m *mcmc.Model) { m.Blocks = []mcmc.Block{mcmc.Gibbs{}} },
		"x = -1, outside":      func(m *mcmc.Model) { m.Blocks = gibbs(-1) },
		"x = NaN, outside":     func(m *mcmc.Model) { m.Blocks = gibbs(math.NaN()) },
	} {
		model := mcmc.Model{Parameters: []mcmc.Parameter{{Name: "x", Support: mcmc.Positive()}}, LogDensity: func(x []float64) float64 { return -x[0] }}
		spoil(&model)
		if _, err := model.Sample(t.Context(), mcmc.Options{}); !errors.Is(err, mcmc.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
