package gp_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/mcmc"
)

// housePrices models the log price of 211 houses in Baltimore (Dubin 1992).
func housePrices() gp.Marginal {
	table, err := geo.ReadFile("../testdata/spdata/baltimore.csv")
	if err != nil {
		log.Fatal(err)
	}
	column := func(name string) []float64 {
		values, err := table.Numbers(name)
		if err != nil {
			log.Fatal(err)
		}
		return values
	}
	sites, err := geo.NewSites(column("X"), column("Y"))
	if err != nil {
		log.Fatal(err)
	}
	design, err := glm.NewDesign(glm.Covariate("rooms", column("NROOM")))
	if err != nil {
		log.Fatal(err)
	}
	y := column("PRICE")
	for i := range y {
		y[i] = math.Log(y[i])
	}
	return gp.Marginal{Sites: sites, Y: y, Design: design}
}

func ExampleMarginal_Fit() {
	fit, err := housePrices().Fit(context.Background(), gp.FitOptions{Method: gp.REML})
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range fit.Summary().Estimates {
		fmt.Printf("%s %.2g (se %.2g)\n", e.Name, e.Value, e.SE)
	}
	// Output:
	// intercept 3.4 (se 0.5)
	// rooms 0.13 (se 0.025)
	// variance 0.43 (se 0.73)
	// range 95 (se 1.7e+02)
	// nugget 0.12 (se 0.015)
	// microergodic 0.0046 (se 0.0016)
}

func ExampleFit_Profile() {
	ctx := context.Background()
	fit, err := housePrices().Fit(ctx, gp.FitOptions{})
	if err != nil {
		log.Fatal(err)
	}
	profile, err := fit.Profile(ctx, "nugget")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the nugget lies between %.3f and %.3f\n", profile.Lower, profile.Upper)
	// Output:
	// the nugget lies between 0.085 and 0.148
}

func ExampleMarginal_Sample() {
	model := housePrices()
	// A discrete prior on the range makes each step cheap.
	model.Kernel = gp.Exponential{RangePrior: gp.OnRange(mcmc.Discrete{Values: []float64{5, 10, 20, 40, 80}})}
	posterior, err := model.Sample(context.Background(), mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	rooms, _ := posterior.Summary().Lookup("rooms")
	fmt.Printf("a room adds %.2f; converged: %v\n", rooms.Mean, posterior.Draws().Converged())
	// Output:
	// a room adds 0.13; converged: true
}

func ExampleHierarchical() {
	sites, err := geo.NewSites([]float64{0, 1, 2, 3, 4, 5, 6})
	if err != nil {
		log.Fatal(err)
	}
	posterior, err := gp.Hierarchical{
		Sites:       sites,
		Y:           []float64{1.2, 2.1, 3.3, math.NaN(), 3.1, 1.8, 0.9},
		Kernel:      gp.Matern{Smoothness: 1.5, VariancePrior: glm.OnVariance(mcmc.InverseGamma{Shape: 2, Scale: 1})},
		NuggetPrior: glm.OnVariance(mcmc.InverseGamma{Shape: 2, Scale: 0.1}),
	}.Sample(context.Background(), mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	replicates, err := posterior.Replicate(context.Background(), 2)
	if err != nil {
		log.Fatal(err)
	}
	missing, _ := replicates.Summary().Lookup("y[4]")
	fmt.Printf("the missing response is about %.0f\n", missing.Mean)
	// Output:
	// the missing response is about 3
}
