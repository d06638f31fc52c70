package kriging_test

import (
	"context"
	"fmt"
	"log"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
)

// strips returns regions of height 1 between the given eastings.
func strips(edges ...float64) (regions []geo.Region) {
	for k, east := range edges[1:] {
		west := edges[k]
		regions = append(regions, geo.Region{{{{X: west, Y: 0}, {X: east, Y: 0}, {X: east, Y: 1}, {X: west, Y: 1}, {X: west, Y: 0}}}})
	}
	return regions
}

func ExampleAreal_Allocate() {
	people := kriging.Areal{Regions: strips(0, 2, 4), Values: []float64{100, 300}, Quantity: kriging.Total}
	moved, err := people.Allocate(context.Background(), strips(1, 3, 5, 6))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("people:", moved.Values, "and", moved.Outside, "outside")
	fmt.Println("covered:", moved.Covered)
	// Output:
	// people: [200 150 NaN] and 50 outside
	// covered: [1 0.5 0]
}

func ExampleAreal_Reallocate() {
	cases := kriging.Areal{Regions: strips(0, 1, 2, 3, 4, 5), Values: []float64{10, 30, 100, 300, 1000}, Quantity: kriging.Total}
	halves, err := cases.Reallocate(context.Background(), strips(2, 2.5, 3), kriging.ReallocationOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the halves hold", halves.Draws.At(0, 0)+halves.Draws.At(0, 1))
	fmt.Println("more lie in the east:", halves.Mean[1] > 55)
	// Output:
	// the halves hold 100
	// more lie in the east: true
}

// Rain is measured at gauges, and yield over fields.
func ExampleRegression() {
	gauges, err := geo.NewSites([]float64{0.2, 1.4, 2.1, 3.3, 4.6, 5.2, 6.5, 7.7}, []float64{0.3, 0.8, 0.4, 0.6, 0.2, 0.7, 0.5, 0.4})
	if err != nil {
		log.Fatal(err)
	}
	fields, err := kriging.NewBlocks(strips(0, 1, 2, 3, 4, 5, 6, 7, 8), kriging.BlockOptions{Nodes: 9})
	if err != nil {
		log.Fatal(err)
	}
	rain := gp.Marginal{Sites: gauges, Y: []float64{2.1, 3.2, 4.4, 5.1, 4.2, 3.1, 2.2, 1.4}, Kernel: gp.Matern{Smoothness: 1.5}, Nugget: 0.01}
	yield := gp.Marginal{Sites: fields.Sites, Loadings: fields.Loadings, Y: []float64{5.6, 7.7, 10.3, 11.2, 9.3, 6.7, 5.4, 4.1}}
	model := kriging.Regression{Response: yield, Covariates: []kriging.Covariate{{Name: "rain", Model: rain}}, NoProcess: true}
	draws, err := model.Sample(context.Background(), mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	slope, _ := draws.Summary().Lookup("rain")
	fmt.Printf("the slope is about %.0f\n", slope.Mean)
	// Output: the slope is about 2
}
