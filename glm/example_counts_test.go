package glm_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/geohier/geohier/glm"
)

// In these made-up villages the disease is either common or absent.
func ExampleZeroInflated() {
	positive := []float64{0, 9, 0, 12, 7, 0, 11, 10, 0, 11}
	binomial := glm.Binomial{Trials: slices.Repeat([]float64{40}, len(positive))}
	test, err := glm.Model{Family: binomial, Y: positive}.Overdispersion(context.Background(), glm.OverdispersionOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(test)

	fit, err := glm.Model{Family: glm.ZeroInflated{Family: binomial}, Y: positive}.Fit(context.Background(), glm.FitOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f%% of villages are free, and the others have a prevalence of %.0f%%\n", 100*fit.Parameters[0].Value, 100*fit.Predictions[0].Mean)
	// Output:
	// Pearson X² 50.2 on 9 degrees of freedom, dispersion 5.58; p = 0.001 from 999 simulations
	// 40% of villages are free, and the others have a prevalence of 25%
}
