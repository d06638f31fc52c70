package gp_test

import (
	"context"
	"fmt"
	"log"

	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/mcmc"
)

func ExampleMarginal_neighbours() {
	model := housePrices()
	model.Neighbours = 30
	fit, err := model.Fit(context.Background(), gp.FitOptions{})
	if err != nil {
		log.Fatal(err)
	}
	nugget, _ := fit.Summary().Lookup("nugget")
	fmt.Printf("nugget %.2f (se %.2f)\n", nugget.Value, nugget.SE)
	fmt.Println(fit.Summary().Notes[0])
	// Output:
	// nugget 0.11 (se 0.02)
	// the likelihood is a nearest-neighbour (Vecchia) approximation with 30 neighbours
}

func ExampleConjugate() {
	model := housePrices()
	model.Neighbours = 15
	model.Kernel = gp.Exponential{RangePrior: gp.OnRange(mcmc.Discrete{Values: []float64{5, 10, 20, 40, 80}})}
	conjugate := gp.Conjugate{Marginal: model, NuggetRatios: []float64{0.1, 0.3, 1, 3}}
	posterior, err := conjugate.Sample(context.Background(), mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	rooms, _ := posterior.Summary().Lookup("rooms")
	fmt.Printf("a room adds %.1f to the log price\n", rooms.Mean)
	// Output:
	// a room adds 0.1 to the log price
}
