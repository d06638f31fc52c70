package mcml_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/mcml"
)

// villages is a made-up survey along a road, with 20 people tested in each village.
func villages() glm.Hierarchical {
	positive := []float64{1, 0, 2, 1, 4, 7, 9, 12, 8, 10, 5, 3, 4, 1, 0, 1, 3, 6, 5, 11, 14, 13, 9, 6, 7, 2, 3, 1, 2, 5}
	var km, tested []float64
	for i := range positive {
		km, tested = append(km, 2*float64(i)), append(tested, 20)
	}
	sites, err := geo.NewSites(km)
	if err != nil {
		log.Fatal(err)
	}
	return glm.Hierarchical{Family: glm.Binomial{Trials: tested}, Y: positive, Effects: []glm.Effect{gp.Process{Sites: sites}}}
}

func ExampleLaplace() {
	fit, err := mcml.Laplace(context.Background(), villages(), mcml.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range fit.Estimates[:3] {
		fmt.Printf("%s %.3g (%.2g to %.2g)\n", e.Name, e.Value, e.Lower, e.Upper)
	}
	fmt.Printf("log-likelihood %.2f\n", fit.LogLikelihood)
	// Output:
	// intercept -1.47 (-2.6 to -0.39)
	// variance 1.23 (0.4 to 3.8)
	// range 8.2 (2.3 to 29)
	// log-likelihood -70.14
}

func ExampleFit() {
	fit, err := mcml.Fit(context.Background(), villages(), mcml.Options{Seed: 1, Draws: 4000})
	if err != nil {
		log.Fatal(err)
	}
	variance, _ := fit.Lookup("variance")
	fmt.Printf("log variance %.1f, standard error %.1f\n", math.Log(variance.Value), variance.WorkingSE)
	fmt.Println("Monte Carlo error under 1% of the standard error:", variance.MonteCarloError < 0.01*variance.SE)
	fmt.Println("warnings:", fit.Warnings())
	// Output:
	// log variance 0.2, standard error 0.6
	// Monte Carlo error under 1% of the standard error: true
	// warnings: []
}

func ExampleResult_Profile() {
	fit, err := mcml.Laplace(context.Background(), villages(), mcml.Options{})
	if err != nil {
		log.Fatal(err)
	}
	profile, err := fit.Profile(context.Background(), "range")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("range from %.1f to %.0f km\n", profile.Lower, profile.Upper)
	// Output:
	// range from 2.9 to 102 km
}

// Do the villages differ by more than binomial chance?
func ExampleLikelihoodRatio() {
	var fits []*mcml.Result
	for _, effects := range [][]glm.Effect{nil, {glm.IID{}}} {
		model := villages()
		model.Effects = effects
		fit, err := mcml.Laplace(context.Background(), model, mcml.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fits = append(fits, fit)
	}
	test, err := mcml.LikelihoodRatio(fits[0], fits[1])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(test)
	// Output:
	// likelihood ratio 56.38, df 1, p = 2.98e-14, allowing for a parameter on its boundary
}

// In an Ising chain, neighbours agree with odds exp(coupling). Here 75 of 100
// pairs agree, so the exact estimate is log 3 = 1.1.
func ExampleUnnormalised() {
	model := mcml.Unnormalised[int]{
		Parameters: []mcml.Parameter{{Name: "coupling"}},
		Data:       75,
		LogDensity: func(theta []float64, agreeing int) float64 { return theta[0] * float64(agreeing) },
		Simulate: func(rng *rand.Rand, theta []float64, _ int) (agreeing int) {
			for range 100 {
				if rng.Float64() < 1/(1+math.Exp(-theta[0])) {
					agreeing++
				}
			}
			return agreeing
		},
	}
	fit, err := model.Fit(context.Background(), mcml.Options{Seed: 1, Draws: 10_000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("coupling %.1f, standard error %.2f\n", fit.Estimates[0].Value, fit.Estimates[0].SE)
	// Output:
	// coupling 1.1, standard error 0.23
}
