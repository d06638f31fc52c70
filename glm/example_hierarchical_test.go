package glm_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

// Five invented clinics each test 50 people, and a sixth has yet to report.
func ExampleHierarchical() {
	model := glm.Hierarchical{
		Family:  glm.Binomial{Trials: []float64{50, 50, 50, 50, 50, 50}},
		Y:       []float64{12, 15, 9, 20, 19, math.NaN()},
		Effects: []glm.Effect{glm.IID{Name: "clinic"}},
	}
	fit, err := model.Sample(context.Background(), mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("converged:", fit.Summary().Converged)
	sixth, err := fit.FittedMarginal(5)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("prevalence at the sixth: %.1f\n", sixth.Mean)
	// Output:
	// converged: true
	// prevalence at the sixth: 0.3
}

// randomWalk is a trend over time, whose steps have a standard deviation to be estimated.
type randomWalk struct{}

func (randomWalk) Bind(data glm.Data) (glm.Latent, error) {
	n := len(data.Y)
	precision := &glm.Precision{SumToZero: [][]int{{0}}}
	var unit []float64
	for t := 1; t < n; t++ {
		precision.Rows = append(precision.Rows, t-1, t, t)
		precision.Cols = append(precision.Cols, t-1, t, t-1)
		unit = append(unit, 1, 1, -1)
		precision.SumToZero[0] = append(precision.SumToZero[0], t)
	}
	precision.Fill = func(theta, values []float64) (logDet float64, err error) {
		for e := range values {
			values[e] = unit[e] / (theta[0] * theta[0])
		}
		return math.NaN(), nil // leaves the determinant to the fit
	}
	return glm.Latent{
		Parameters: []glm.Parameter{{Name: "step", Prior: mcmc.HalfNormal{Scale: data.Scale}}},
		Fields:     []glm.Field{{Name: "trend", Size: n, Precision: precision}},
	}, nil
}

func ExampleEffect() {
	model := glm.Hierarchical{
		Family:  glm.Poisson{},
		Y:       []float64{100, 135, 182, 246, 182, 135, 100, 74, 100, 135, 182, 135},
		Effects: []glm.Effect{randomWalk{}},
	}
	fit, err := model.Sample(context.Background(), mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	step, _ := fit.Summary().Lookup("step")
	fmt.Printf("%.1f\n", step.Median)
	// Output: 0.3
}
