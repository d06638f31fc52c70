package disease_test

import (
	"context"
	"fmt"
	"log"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/mcmc"
)

// Sudden infant deaths in the counties of North Carolina, 1974 to 1978.
func ExampleBYM2() {
	counties, err := geo.ReadFile("../testdata/spdata/sids.shp")
	if err != nil {
		log.Fatal(err)
	}
	names, _ := counties.Text("NAME")
	deaths, _ := counties.Numbers("SID74")
	births, _ := counties.Numbers("BIR74")
	standardised, err := disease.Standardisation{Cases: deaths, Population: births}.Internal()
	if err != nil {
		log.Fatal(err)
	}
	graph, err := car.Contiguity(counties.Regions(), car.Queen)
	if err != nil {
		log.Fatal(err)
	}

	model := disease.BYM2{Graph: graph, Cases: deaths, Expected: standardised.Expected}
	fit, err := model.Sample(context.Background(), mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("converged:", fit.Summary().Converged)
	for i, probability := range fit.Exceedance(1.5) {
		if probability > 0.85 {
			fmt.Println(names[i])
		}
	}
	// Output:
	// converged: true
	// Northampton
	// Halifax
	// Anson
}
