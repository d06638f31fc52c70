package hyper_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/mcmc"
)

func TestCoordinatesKeepThePrior(t *testing.T) {
	for _, c := range []struct {
		prior mcmc.Prior
		mean  float64
	}{
		{mcmc.Gamma{Shape: 3, Rate: 2}, 1.5},
		{mcmc.Beta{Alpha: 2, Beta: 6}, 0.25},
		{mcmc.Uniform{Min: -1, Max: 4}, 1.5},
		{mcmc.Normal{Mean: 1, SD: 2}, 1},
		{mcmc.Discrete{Values: []float64{5, 1, 2}, Weights: []float64{1, 1, 2}}, 2.5},
	} {
		space, err := hyper.Posterior([]hyper.Parameter{{Name: "held", Prior: mcmc.Fixed{Value: 7}}, {Name: "free", Prior: c.prior}})
		if err != nil || space.Dim() != 1 {
			t.Fatalf("%v: %v", c.prior, err)
		}
		theta := make([]float64, 2)
		moment := func(power float64) (total float64) {
			for left := -30.0; left < 30; left += 0.01 {
				total += quad.Fixed(func(u float64) float64 {
					return math.Exp(space.Constrain([]float64{u}, theta)) * math.Pow(theta[1], power)
				}, left, left+0.01, 3, nil, 1)
			}
			return total
		}
		if mass, mean := moment(0), moment(1); math.Abs(mass-1) > 1e-3 || math.Abs(mean-c.mean) > 3e-3 || theta[0] != 7 {
			t.Errorf("%v: mass %v, mean %v, held value %v", c.prior, mass, mean, theta[0])
		}
	}
}

func TestLikelihoodSpaceIgnoresThePrior(t *testing.T) {
	space, err := hyper.Likelihood([]hyper.Parameter{{Name: "range", Prior: mcmc.Uniform{Min: 1, Max: 2}, Upper: math.Inf(1)}})
	if err != nil {
		t.Fatal(err)
	}
	theta := make([]float64, 1)
	if logPrior := space.Constrain([]float64{5}, theta); logPrior != 0 || theta[0] <= 2 {
		t.Errorf("log prior %v at %v", logPrior, theta)
	}
}

func TestPriorOutsideTheBoundsIsRefused(t *testing.T) {
	for _, prior := range []mcmc.Prior{mcmc.Fixed{Value: 1}, mcmc.Uniform{Min: 0, Max: 2}, mcmc.Discrete{Values: []float64{-1, 0.5}}} {
		_, err := hyper.Posterior([]hyper.Parameter{{Name: "lambda", Prior: prior, Lower: -0.5, Upper: 1}})
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "between -0.5 and 1") {
			t.Errorf("%v: %v", prior, err)
		}
	}
}
