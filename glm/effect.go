package glm

import "gonum.org/v1/gonum/mat"

// Effect is a Gaussian random effect with mean zero, added to the linear predictor.
type Effect interface {
	// Bind checks the effect against the data and returns its distribution.
	Bind(Data) (Latent, error)
}

// Latent is an effect bound to data: independent fields that share
// hyperparameters. Its functions take the values of Parameters as theta, and
// must be safe for concurrent calls. An error from one of them marks theta as
// impossible.
//
// Where two effects of a model use one name, the later gets the suffix _2, and so on.
type Latent struct {
	Parameters []Parameter
	Derived    []Derived
	Fields     []Field
	// Notes and Warnings are printed in the summary of a fit.
	Notes, Warnings []string
}

// Field is a vector of Gaussian values. Set either Precision or Covariance.
type Field struct {
	// Name labels the draws of the values, as name[1], name[2] and so on.
	Name string
	Size int
	// Loadings say how the values enter the records. Nil adds value i to record i.
	Loadings []Loading

	// Precision describes a field with a sparse precision matrix.
	Precision *Precision
	// Covariance describes a field with a dense covariance matrix, of which it
	// fills at least the diagonal and the lower triangle.
	Covariance func(theta []float64, dst *mat.Dense) error
	// Derivative is optional, and fills the same entries with the derivative of
	// Covariance in theta[k]. Without it, maximum likelihood takes differences.
	Derivative func(theta []float64, k int, dst *mat.Dense) error
}

// Loading adds Weight times a field's value number Index to the linear
// predictor of Record. Both count from 0.
type Loading struct {
	Record, Index int
	Weight        float64
}

// LoadingsOf returns the loadings that add value index[i] to record i. A
// negative index leaves its record out.
func LoadingsOf(index []int) []Loading {
	loadings := make([]Loading, 0, len(index))
	for record, i := range index {
		if i >= 0 {
			loadings = append(loadings, Loading{record, i, 1})
		}
	}
	return loadings
}

// Precision is a sparse symmetric matrix whose pattern does not depend on the parameters.
type Precision struct {
	// Rows and Cols place the entries. Give one of (i, j) and (j, i), not both:
	// entries at the same place add up.
	Rows, Cols []int
	// Fill writes the entries and returns the log determinant, which under
	// constraints is that of the matrix restricted to the values allowed. It may
	// return NaN instead, at the cost of one more factorisation a step.
	Fill func(theta, values []float64) (logDet float64, err error)
	// SumToZero lists sets of values that each sum to zero exactly. The matrix
	// may be singular in the directions that they rule out.
	SumToZero [][]int
}
