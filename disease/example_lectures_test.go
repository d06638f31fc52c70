package disease_test

import (
	"context"
	"fmt"
	"log"

	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/glm"
)

// The worked example of Gelfand's lecture: 27 cases where 21 were expected, under
// a prior of mean 1 and variance 0.25.
func ExampleGammaFromMoments() {
	prior, err := disease.GammaFromMoments(1, 0.25)
	if err != nil {
		log.Fatal(err)
	}
	fit, err := disease.PoissonGamma{Cases: []float64{27}, Expected: []float64{21}, Prior: prior}.Fit(context.Background(), glm.FitOptions{})
	if err != nil {
		log.Fatal(err)
	}
	risks, err := fit.Risks(0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("prior Gamma(%g, %g), weight on the SMR %.2f\n", prior.Shape, prior.Rate, fit.Weights[0])
	fmt.Printf("risk %.2f (%.4f to %.4f), P(risk > 1) %.3f\n", risks[0].Mean, risks[0].Lower, risks[0].Upper, fit.Exceedance(1)[0])
	// Output:
	// prior Gamma(4, 4), weight on the SMR 0.84
	// risk 1.24 (0.8425 to 1.7131), P(risk > 1) 0.863
}

// The same counts with no prior.
func ExampleSMR() {
	ratios, err := disease.SMR{Cases: []float64{27}, Expected: []float64{21}}.Ratios()
	if err != nil {
		log.Fatal(err)
	}
	r := ratios[0]
	fmt.Printf("SMR %.3f, delta-method interval %.3f to %.3f, p = %.3f\n", r.Value, r.DeltaLower, r.DeltaUpper, r.PValue)
	// Output: SMR 1.286, delta-method interval 0.882 to 1.875, p = 0.117
}

// Breast cancer on Upper Cape Cod at the rates of Massachusetts, as in Izem's lecture.
func ExampleStandardisation_External() {
	ages := []string{"5-24", "25-34", "35-44", "45-54", "55-64", "65-74", "75-84", "85+"}
	stateCases := []float64{20, 768, 3619, 6014, 7357, 9723, 6919, 2013}
	statePopulation := []float64{819538, 552659, 465950, 306719, 272295, 262749, 173447, 68434}
	rates, area := map[string]float64{}, make([]string, len(ages))
	for i, age := range ages {
		rates[age], area[i] = stateCases[i]/statePopulation[i], "cape"
	}
	cape, err := disease.Standardisation{
		IDs: area, Strata: ages, Population: []float64{12717, 8881, 8601, 5430, 5809, 6189, 3604, 1386},
	}.External(rates)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("expected %.0f; with 864 observed, the ratio is %.0f%%\n", cape.Expected[0], 100*864/cape.Expected[0])
	// Output: expected 756; with 864 observed, the ratio is 114%
}
