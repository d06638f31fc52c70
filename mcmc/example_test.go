package mcmc_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/geohier/geohier/mcmc"
)

// An area has 12 cases where 8 were expected. The exact posterior of its
// relative risk is Gamma(16, 12), with mean 1.33.
func ExampleModel_Sample() {
	const cases, expected = 12, 8
	model := mcmc.Model{
		Parameters: []mcmc.Parameter{{Name: "risk", Prior: mcmc.Gamma{Shape: 4, Rate: 4}}},
		LogDensity: func(x []float64) float64 { return cases*math.Log(x[0]) - expected*x[0] },
	}
	draws, err := model.Sample(context.Background(), mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	summary := draws.Summary() // print it for the whole table
	risk, _ := summary.Lookup("risk")
	fmt.Println(summary.Priors[0])
	fmt.Printf("mean %.1f, sd %.1f, converged: %v\n", risk.Mean, risk.SD, summary.Converged)
	// Output:
	// risk ~ Gamma(shape 4, rate 4)
	// mean 1.3, sd 0.3, converged: true
}

// The mean of a normal sample is drawn exactly. Its standard deviation, which
// no block names, gets the default.
func ExampleGibbs() {
	y := []float64{4.6, 5.3, 4.9, 5.6, 4.4, 5.2}
	const n, average = 6, 5
	model := mcmc.Model{
		Parameters: []mcmc.Parameter{{Name: "mean", Prior: mcmc.Flat{}}, {Name: "sd", Prior: mcmc.Exponential{Rate: 1}}},
		LogDensity: func(x []float64) (sum float64) {
			for _, value := range y {
				sum += mcmc.Normal{Mean: x[0], SD: x[1]}.LogDensity(value)
			}
			return sum
		},
		Blocks: []mcmc.Block{mcmc.Gibbs{Parameters: []string{"mean"}, Draw: func(dst, x []float64, rng *rand.Rand) error {
			dst[0] = average + rng.NormFloat64()*x[1]/math.Sqrt(n)
			return nil
		}}},
	}
	draws, err := model.Sample(context.Background(), mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	mean, _ := draws.Summary().Lookup("mean")
	fmt.Printf("%.1f\n", mean.Median)
	// Output: 5.0
}

// Composition gives the pointwise log-likelihoods of a common Poisson rate.
func ExampleLOO() {
	counts := []float64{3, 5, 4, 2, 6, 4, 7, 1}
	pointwise := func(rate, count float64) float64 {
		logFactorial, _ := math.Lgamma(count + 1)
		return count*math.Log(rate) - rate - logFactorial
	}
	ctx := context.Background()
	draws, err := mcmc.Model{
		Parameters: []mcmc.Parameter{{Name: "rate", Prior: mcmc.Exponential{Rate: 0.1}}},
		LogDensity: func(x []float64) (sum float64) {
			for _, count := range counts {
				sum += pointwise(x[0], count)
			}
			return sum
		},
	}.Sample(ctx, mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	logLikelihood, err := draws.Compose(ctx, mcmc.Composition{
		Names: []string{"a", "b", "c", "d", "e", "f", "g", "h"},
		Draw: func(dst, row []float64, _ *rand.Rand) error {
			for j, count := range counts {
				dst[j] = pointwise(row[0], count)
			}
			return nil
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	loo, err := mcmc.LOO(logLikelihood, logLikelihood.Chains())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.0f, effective parameters %.0f\n", loo.Name, loo.Value, loo.Parameters)
	// Output: LOOIC 35, effective parameters 1
}

func ExamplePower() {
	sd := mcmc.Uniform{Min: 0, Max: 10}
	variance := mcmc.Power(sd, 2)
	fmt.Println(variance, "has median", variance.Quantile(0.5))
	// Output: Uniform(0, 10)^2 has median 25
}

func ExampleSummary() {
	fmt.Println(mcmc.Summary{
		Estimates: []mcmc.Estimate{
			{Name: "intercept", Mean: -0.0581, SD: 0.0573, Lower: -0.173, Median: -0.0572, Upper: 0.0519, MCSE: 0.00097, RHat: 1.0012, BulkESS: 3490, TailESS: 3102},
			{Name: "range", Mean: 1482.2, SD: 310.4, Lower: 951.7, Median: 1450.3, Upper: 2190.1, MCSE: 7.6, RHat: 1.0031, BulkESS: 1668, TailESS: 2011},
		},
		Chains: 4, Draws: 4000, Converged: true,
		Priors: []string{"intercept ~ Flat"},
	})
	// Output:
	// name          mean      sd     2.5%   median   97.5%     mcse  R-hat  bulk ESS  tail ESS
	// intercept  -0.0581  0.0573  -0.1730  -0.0572  0.0519  0.00097  1.001      3490      3102
	// range         1482     310      952     1450    2190      7.6  1.003      1668      2011
	// 4000 draws in 4 chains: converged
	// Prior: intercept ~ Flat
}
