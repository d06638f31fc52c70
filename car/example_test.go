package car_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

// crimeInColumbus reads the data of Anselin (1988).
func crimeInColumbus() (crime []float64, design glm.Design, weights *car.Weights) {
	table := must(geo.ReadFile("../testdata/spdata/columbus.shp"))
	design = must(glm.NewDesign(glm.Covariate("income", must(table.Numbers("INC"))), glm.Covariate("housing", must(table.Numbers("HOVAL")))))
	return must(table.Numbers("CRIME")), design, car.RowStandardised(must(car.ReadGraph("../testdata/spdata/columbus.gal")))
}

func ExampleRegression() {
	crime, design, weights := crimeInColumbus()
	fit, err := car.Regression{Form: car.SARLag, Weights: weights, Y: crime, Design: design}.Fit(context.Background(), glm.FitOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(fit.Summary())
	income := fit.Impacts[0]
	fmt.Printf("income: direct %.2f, total %.2f (se %.2f)\n", income.Direct.Value, income.Total.Value, income.Total.SE)
	// Output:
	// SAR lag regression by maximum likelihood
	// name         estimate          se        2.5%       97.5%
	// intercept       46.85       7.315       32.51       61.19
	// income         -1.074      0.3109      -1.683     -0.4642
	// housing         -0.27     0.09013     -0.4466    -0.09335
	// lambda         0.4039      0.1207      0.1397      0.6437
	// variance        99.16       20.22        66.5       147.9
	// log-likelihood -183.168, AIC 376.337
	// Note: likelihood ratio against lambda = 0: 8.418, p = 0.00372
	// Note: lambda may lie between -1.53385 and 1; standard errors are from the expected information
	// Note: graph: 49 areas, 115 edges, connected, matched by order
	// income: direct -1.12, total -1.80 (se 0.52)
}

func ExampleRegression_missing() {
	crime, design, weights := crimeInColumbus()
	withheld := crime[10]
	crime[10] = math.NaN()
	fit, err := car.Regression{Weights: weights, Y: crime, Design: design}.Fit(context.Background(), glm.FitOptions{})
	if err != nil {
		log.Fatal(err)
	}
	p := fit.Predictions[0]
	fmt.Printf("area %d: %.0f (%.0f to %.0f); it was %.0f\n", p.Area, p.Mean, p.Lower, p.Upper, withheld)
	// Output:
	// area 10: 52 (33 to 72); it was 62
}

func ExampleAutocorrelation() {
	crime, design, weights := crimeInColumbus()
	residuals := car.Autocorrelation{Weights: weights, Y: crime, Design: design, Alternative: car.Positive, Seed: 1}
	moran, err := residuals.Moran(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(moran)
	// Output:
	// Moran's I = 0.2124, expected -0.0333; p = 0.0037 (normality), 0.0034 (randomisation), 0.005 (permutation)
}

func ExampleWeights_CAR() {
	chain, err := car.Lattice(1, 3, car.Rook)
	if err != nil {
		log.Fatal(err)
	}
	weights := car.RowStandardised(chain)
	field, err := weights.CAR(0.5, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(field.NoiseVariances())
	fmt.Println(mat.Formatted(field.Precision()))
	_, err = weights.CAR(1, 1)
	fmt.Println(err)
	// Output:
	// [1 0.5 1]
	// ⎡   1  -0.5     0⎤
	// ⎢-0.5     2  -0.5⎥
	// ⎣   0  -0.5     1⎦
	// car: lambda is 1; for these weights it must lie strictly between -1 and 1
}

func ExampleSAR_CAR() {
	c := mat.NewDense(3, 3, []float64{0, 0, 0, 0.5, 0, 0.5, 0, 0, 0}) // the middle area depends on the ends
	sar, err := car.NewSAR(c, []float64{1, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2g\n", mat.Formatted(sar.CAR().Coefficients()))
	// Output:
	// ⎡   0   0.4  -0.2⎤
	// ⎢ 0.5     0   0.5⎥
	// ⎣-0.2   0.4     0⎦
}

func ExampleSimultaneous() {
	grid, err := car.Lattice(3, 3, car.Rook)
	if err != nil {
		log.Fatal(err)
	}
	posterior, err := glm.Hierarchical{
		Family:  glm.Poisson{},
		Y:       []float64{30, 25, 12, 22, 15, 8, 11, 7, 4},
		Effects: []glm.Effect{car.Simultaneous{Weights: car.RowStandardised(grid)}},
	}.Sample(context.Background(), mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	lambda, _ := posterior.Summary().Lookup("lambda")
	fmt.Println(lambda.Mean > 0.5)
	// Output: true
}
