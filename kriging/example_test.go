package kriging_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/kriging"
)

// wells returns made-up depths at six wells, with a known kernel and nugget.
func wells() gp.Marginal {
	sites, err := geo.NewSites([]float64{0, 2, 5, 1, 4, 6}, []float64{0, 1, 0, 4, 3, 5})
	if err != nil {
		log.Fatal(err)
	}
	return gp.Marginal{Sites: sites, Y: []float64{10, 12, 15, 9, 13, 14}, Kernel: gp.Exponential{Variance: 4, Range: 3}, Nugget: 0.25}
}

func ExamplePredict() {
	sites, err := geo.NewSites([]float64{3, 5}, []float64{2, 1})
	if err != nil {
		log.Fatal(err)
	}
	p, err := kriging.Predict(context.Background(), wells(), kriging.Targets{Sites: sites}, kriging.Options{Thresholds: []float64{13}})
	if err != nil {
		log.Fatal(err)
	}
	for i := range p.Mean {
		fmt.Printf("%.2f (%.2f to %.2f), P(above 13) = %.2f\n", p.Mean[i], p.Lower[i], p.Upper[i], p.Exceedance[0][i])
	}
	// Output:
	// 12.38 (9.76 to 15.00), P(above 13) = 0.32
	// 14.08 (11.44 to 16.72), P(above 13) = 0.79
}

func ExamplePredictJoint() {
	model := wells()
	grid, err := model.Sites.Grid(geo.GridOptions{CellSize: 1})
	if err != nil {
		log.Fatal(err)
	}
	joint, err := kriging.PredictJoint(context.Background(), model, kriging.Targets{Sites: grid.Sites()}, kriging.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("greatest of the means: %.0f\n", floats.Max(joint.Mean))
	fmt.Printf("mean of the greatest: %.0f\n", stat.Mean(joint.Apply(floats.Max), nil))
	// Output:
	// greatest of the means: 14
	// mean of the greatest: 16
}

func ExampleCrossValidate() {
	validation, err := kriging.CrossValidate(context.Background(), wells(), nil, kriging.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(validation.Scores)
	// Output:
	// RMSE 2.141, MAE 1.822, bias -0.00616, CRPS 1.238; 95% intervals cover 100.0% of 6 values
}

func ExampleNewBlocks() {
	field := geo.Region{{{{X: 0, Y: 0}, {X: 6, Y: 0}, {X: 6, Y: 5}, {X: 0, Y: 3}, {X: 0, Y: 0}}}}
	blocks, err := kriging.NewBlocks([]geo.Region{field}, kriging.BlockOptions{})
	if err != nil {
		log.Fatal(err)
	}
	p, err := kriging.Predict(context.Background(), wells(), blocks.Targets(), kriging.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("area %.0f, average %.1f, sd %.1f, integration error %.2f\n", blocks.Sizes[0], p.Mean[0], p.SD[0], p.IntegrationError[0])
	// Output:
	// area 24, average 12.4, sd 0.5, integration error 0.03
}

// A model of block averages predicts at points, here the centres of the blocks.
func ExampleNewBlocks_asRecords() {
	var strips []geo.Region
	for x := 0.0; x < 3; x++ {
		strips = append(strips, geo.Region{{{{X: x, Y: 0}, {X: x + 1, Y: 0}, {X: x + 1, Y: 1}, {X: x, Y: 1}, {X: x, Y: 0}}}})
	}
	blocks, err := kriging.NewBlocks(strips, kriging.BlockOptions{})
	if err != nil {
		log.Fatal(err)
	}
	model := gp.Marginal{Sites: blocks.Sites, Loadings: blocks.Loadings, Y: []float64{2, 5, 3}, Kernel: gp.Exponential{Variance: 2, Range: 1}, NoNugget: true}
	centres, err := geo.NewSites([]float64{0.5, 1.5, 2.5}, []float64{0.5, 0.5, 0.5})
	if err != nil {
		log.Fatal(err)
	}
	p, err := kriging.Predict(context.Background(), model, kriging.Targets{Sites: centres}, kriging.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("means %.1f, sds %.1f\n", p.Mean, p.SD)
	// Output:
	// means [1.6 5.7 2.8], sds [0.7 0.7 0.7]
}
