package disease_test

import (
	"context"
	"fmt"
	"log"

	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/glm"
)

// Expected counts by age group, from an invented table, and their ratios.
func ExampleStandardisation_Internal() {
	areas, err := disease.Standardisation{
		IDs:        []string{"coast", "coast", "city", "city"},
		Strata:     []string{"young", "old", "old", "young"},
		Cases:      []float64{2, 38, 22, 8},
		Population: []float64{1000, 2000, 1000, 9000},
	}.Internal()
	if err != nil {
		log.Fatal(err)
	}
	ratios, err := disease.SMR{Cases: areas.Cases, Expected: areas.Expected}.Ratios()
	if err != nil {
		log.Fatal(err)
	}
	for i, r := range ratios {
		fmt.Printf("%s: expected %.0f, SMR %.2f (%.2f to %.2f)\n", areas.IDs[i], areas.Expected[i], r.Value, r.Lower, r.Upper)
	}
	// Output:
	// coast: expected 41, SMR 0.98 (0.70 to 1.33)
	// city: expected 29, SMR 1.03 (0.70 to 1.48)
}

// Empirical Bayes on invented counts shrinks the smallest area most.
func ExamplePoissonGamma() {
	fit, err := disease.PoissonGamma{
		Cases:    []float64{3, 27, 8, 60, 14},
		Expected: []float64{0.8, 21, 17, 40, 25},
	}.Fit(context.Background(), glm.FitOptions{})
	if err != nil {
		log.Fatal(err)
	}
	risks, err := fit.Risks(0.95)
	if err != nil {
		log.Fatal(err)
	}
	for i, raised := range fit.Exceedance(1) {
		fmt.Printf("risk %.2f, weight on the SMR %.2f, P(risk > 1) %.2f\n", risks[i].Mean, fit.Weights[i], raised)
	}
	// Output:
	// risk 1.50, weight on the SMR 0.15, P(risk > 1) 0.82
	// risk 1.25, weight on the SMR 0.83, P(risk > 1) 0.88
	// risk 0.60, weight on the SMR 0.79, P(risk > 1) 0.02
	// risk 1.46, weight on the SMR 0.90, P(risk > 1) 1.00
	// risk 0.64, weight on the SMR 0.85, P(risk > 1) 0.02
}
