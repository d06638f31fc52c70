package mcmc_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/mcmc"
)

func TestDensitiesIntegrateToQuantiles(t *testing.T) {
	priors := []mcmc.Prior{mcmc.Normal{Mean: -3, SD: 0.1}}
	for _, base := range []mcmc.Prior{
		mcmc.Gamma{Shape: 0.8, Rate: 2}, mcmc.InverseGamma{Shape: 2, Scale: 3}, mcmc.Exponential{Rate: 4},
		mcmc.LogNormal{MeanLog: 1, SDLog: 1}, mcmc.HalfNormal{Scale: 2}, mcmc.Beta{Alpha: 0.5, Beta: 0.5}, mcmc.Uniform{Min: 1, Max: 3},
	} {
		priors = append(priors, base, mcmc.Power(base, 2), mcmc.Power(base, -1), mcmc.Power(base, -0.5))
	}
	for _, prior := range priors {
		mass := quad.Fixed(func(x float64) float64 { return math.Exp(prior.LogDensity(x)) }, prior.Quantile(0.25), prior.Quantile(0.8), 200, nil, 0)
		if math.Abs(mass-0.55) > 1e-9 {
			t.Errorf("%v: mass %g between the 25%% and 80%% quantiles", prior, mass)
		}
		for _, outside := range []float64{prior.Quantile(0) - 0.1, prior.Quantile(1) + 0.1} {
			if density := prior.LogDensity(outside); !math.IsInf(density, -1) {
				t.Errorf("%v: log density %g at %g", prior, density, outside)
			}
		}
		if warning, err := mcmc.CheckPrior(prior); warning != "" || err != nil || !math.IsNaN(prior.Quantile(1.5)) {
			t.Errorf("%v: warning %q, error %v, Quantile(1.5) = %g", prior, warning, err, prior.Quantile(1.5))
		}
	}
}

func TestPowerCollapses(t *testing.T) {
	base := mcmc.Exponential{Rate: 2}
	if mcmc.Power(base, 1) != mcmc.Prior(base) || mcmc.Power(mcmc.Power(base, -2), -0.5) != mcmc.Prior(base) {
		t.Error("a net exponent of 1 does not return the prior")
	}
	if mcmc.Power(mcmc.Power(base, 2), -1) != mcmc.Power(base, -2) {
		t.Error("powers do not multiply")
	}
}

func TestDiscretePriors(t *testing.T) {
	base := mcmc.Discrete{Values: []float64{7, 0.3, 7, 5}, Weights: []float64{1, 1, 2, 0}}
	raised := mcmc.Power(base, -1).(mcmc.DiscretePrior)
	values, probabilities := raised.Atoms()
	if !slices.Equal(values, []float64{1 / base.Values[0], 1 / base.Values[1]}) || !slices.Equal(probabilities, []float64{0.75, 0.25}) {
		t.Errorf("atoms %v with probabilities %v", values, probabilities)
	}
	checkClose(t, "log probability", raised.LogDensity(values[1]), math.Log(0.25), 1e-15)
	if got := []float64{base.Quantile(0), base.Quantile(0.25), base.Quantile(0.26), base.Quantile(1)}; !slices.Equal(got, []float64{0.3, 0.3, 7, 7}) {
		t.Errorf("quantiles %v", got)
	}
	if got := mcmc.Power(mcmc.Fixed{Value: 3}, 2).Quantile(0.5); got != 9 {
		t.Errorf("the square of Fixed(3) is %g", got)
	}
}

func TestMultivariateNormalInvertsAcrossUnits(t *testing.T) {
	prior := mcmc.MultivariateNormal{Covariance: mat.NewSymDense(2, []float64{1e12, 0.5, 0.5, 1e-12})}
	mean, precision, err := prior.Gaussian(2)
	if err != nil || !slices.Equal(mean, []float64{0, 0}) {
		t.Fatal(mean, err)
	}
	checkClose(t, "precision", precision.At(0, 0), 1e-12/0.75, 1e-12)
	checkClose(t, "precision", precision.At(0, 1), -0.5/0.75, 1e-12)
	if _, _, err := prior.Gaussian(3); !errors.Is(err, mcmc.ErrInput) {
		t.Errorf("wrong size: %v", err)
	}
	for _, bad := range []mcmc.MultivariateNormal{
		{}, {Precision: mat.NewSymDense(2, []float64{1, 2, 2, 1})}, {Covariance: mat.NewSymDense(1, []float64{-1})},
		{Mean: []float64{1}, Covariance: prior.Covariance}, {Covariance: prior.Covariance, Precision: precision},
	} {
		if !errors.Is(bad.Validate(), mcmc.ErrInput) {
			t.Errorf("%v is accepted", bad)
		}
	}
}

func TestCheckPrior(t *testing.T) {
	for _, bad := range []mcmc.Prior{
		nil, mcmc.Normal{}, mcmc.Gamma{Shape: 1}, mcmc.InverseGamma{Scale: 1}, mcmc.Exponential{Rate: math.NaN()}, mcmc.LogNormal{},
		mcmc.HalfNormal{}, mcmc.Beta{Alpha: 1}, mcmc.Uniform{Min: 1, Max: 1}, mcmc.Uniform{Max: math.Inf(1)}, mcmc.Fixed{Value: math.NaN()},
		mcmc.Discrete{}, mcmc.Discrete{Values: []float64{1}, Weights: []float64{0}}, mcmc.Discrete{Values: []float64{1, 2}, Weights: []float64{1}},
		mcmc.Power(mcmc.Normal{SD: 1}, 2), mcmc.Power(mcmc.Exponential{Rate: 1}, 0), mcmc.Power(mcmc.Fixed{}, -1), mcmc.Power(mcmc.Gamma{}, 2),
	} {
		if _, err := mcmc.CheckPrior(bad); !errors.Is(err, mcmc.ErrInput) {
			t.Errorf("%v: got %v", bad, err)
		}
	}
	for _, vague := range []mcmc.Prior{mcmc.InverseGamma{Shape: 0.001, Scale: 0.001}, mcmc.Power(mcmc.Gamma{Shape: 0.01, Rate: 0.01}, -1)} {
		if warning, err := mcmc.CheckPrior(vague); warning == "" || err != nil {
			t.Errorf("%v: warning %q, error %v", vague, warning, err)
		}
	}
}
