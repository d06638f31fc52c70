package latent

import "github.com/geohier/geohier/internal/dense"

// Spec is a checked model. All its functions take the whole vector θ.
type Spec struct {
	Offset []float64
	// Shift, if not nil, adds a function of θ to the offset. It needs Dispersed, and a [Likelihood] does not take it.
	Shift func(theta, offset []float64)
	// Columns has one row per coefficient. The coefficients have mean zero and
	// precision CoefficientPrecision, which may be singular.
	Columns, CoefficientPrecision dense.Matrix
	Fields                        []Field

	// Evaluate fills the slices that are not nil, with zeros for missing records.
	Evaluate func(theta, eta, logDensity, score, curvature []float64)
	// Dispersed says that Evaluate depends on θ.
	Dispersed bool
	// Start is a guess at η.
	Start []float64
	// Scale is the size of a large change in η.
	Scale float64
}

// Field is a Gaussian vector with either a Precision or a Covariance.
type Field struct {
	Size     int
	Loadings []Loading

	Rows, Cols []int
	// Precision returns NaN for a log determinant that it leaves to the engine.
	Precision func(theta, values []float64) (logDet float64, err error)
	SumToZero [][]int

	// Covariance fills the lower triangle.
	Covariance func(theta []float64, dst dense.Matrix) error
	// Derivative may be nil. It fills the lower triangle for θ[k].
	Derivative func(theta []float64, k int, dst dense.Matrix) error
}

// Loading adds Weight times value Index to the predictor of Record.
type Loading struct {
	Record, Index int
	Weight        float64
}

// loadings is a sparse matrix from values to records.
type loadings []Loading

// spread adds the values' contributions to the records.
func (a loadings) spread(records, values []float64) {
	for _, l := range a {
		records[l.Record] += l.Weight * values[l.Index]
	}
}

// gather sets values to the transpose times records.
func (a loadings) gather(values, records []float64) {
	clear(values)
	for _, l := range a {
		values[l.Index] += l.Weight * records[l.Record]
	}
}
