package sparse_test

import (
	"fmt"
	"log"
	"math"

	"github.com/geohier/geohier/internal/sparse"
)

func Example() {
	// Three areas in a line.
	rows, cols := []int{0, 1, 2, 0, 1}, []int{0, 1, 2, 1, 2}
	symbolic, err := sparse.Analyse(3, rows, cols)
	if err != nil {
		log.Fatal(err)
	}
	factor := symbolic.NewFactor()
	if err := factor.Factorise([]float64{2, 2, 2, -1, -1}); err != nil {
		log.Fatal(err)
	}
	variances := make([]float64, 3)
	factor.InverseDiagonal(variances)
	fmt.Printf("determinant %.2f, variances %.2f\n", math.Exp(factor.LogDet()), variances)
	// Output: determinant 4.00, variances [0.75 1.00 0.75]
}
