package disease_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

// In this made-up study, a share of each area is exposed to 2 units and the rest
// to none. Each unit adds 1 to a person's log risk.
func ExampleEcological() {
	model := disease.Ecological{Exposure: disease.Exposure{Values: []float64{0, 2}}}
	for area, share := range []float64{0.05, 0.1, 0.15, 0.2, 0.25} {
		model.Exposure.Loadings = append(model.Exposure.Loadings,
			glm.Loading{Record: area, Index: 0, Weight: 1 - share}, glm.Loading{Record: area, Index: 1, Weight: share})
		model.Expected = append(model.Expected, 10_000)
		model.Cases = append(model.Cases, math.Round(10_000*(1-share+share*math.Exp(2))))
	}
	for _, model.Naive = range []bool{false, true} {
		fit, err := model.Sample(context.Background(), mcmc.Options{Seed: 1})
		if err != nil {
			log.Fatal(err)
		}
		slope, _ := fit.Summary().Lookup("exposure")
		fmt.Printf("naive %t: %.0f\n", model.Naive, slope.Mean)
	}
	// Output:
	// naive false: 1
	// naive true: 2
}
