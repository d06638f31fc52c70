package glm_test

import (
	"context"
	"fmt"
	"log"

	"github.com/geohier/geohier/glm"
)

// A Poisson regression of invented counts, and the relative risk of a new area.
func ExampleModel_Fit() {
	design, err := glm.NewDesign(
		glm.Covariate("poverty", []float64{0.1, 0.3, 0.2, 0.5, 0.4, 0.1}),
		glm.Factor("setting", []string{"rural", "rural", "urban", "urban", "rural", "urban"}),
	)
	if err != nil {
		log.Fatal(err)
	}
	fit, err := glm.Model{
		Family: glm.Poisson{Exposure: []float64{12, 9, 30, 22, 15, 41}},
		Y:      []float64{7, 11, 33, 39, 17, 35},
		Design: design,
	}.Fit(context.Background(), glm.FitOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(fit.Summary())

	area, err := design.ForRecords(glm.Covariate("poverty", []float64{0.35}), glm.Factor("setting", []string{"urban"}))
	if err != nil {
		log.Fatal(err)
	}
	risk, err := fit.Predict(area, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("relative risk %.2f (%.2f to %.2f)\n", risk[0].Mean, risk[0].Lower, risk[0].Upper)
	// Output:
	// Generalised linear model by maximum likelihood: Poisson family, log link
	// name              estimate          se        2.5%       97.5%
	// intercept          -0.5567        0.23      -1.007     -0.1059
	// poverty              1.824      0.5133      0.8179        2.83
	// setting[urban]      0.2379      0.1952     -0.1446      0.6204
	// log-likelihood -14.894, AIC 35.789
	// Note: deviance 0.806195 on 3 degrees of freedom; dispersion 0.2768
	// relative risk 1.38 (1.12 to 1.69)
}
