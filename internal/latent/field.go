package latent

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/dense"
)

// Precision has the fields of glm.Precision, which converts to it.
type Precision struct {
	Rows, Cols []int
	Fill       func(theta, values []float64) (logDet float64, err error)
	SumToZero  [][]int
}

// anyLoading admits glm.Loading, which this package cannot name.
type anyLoading interface {
	~struct {
		Record, Index int
		Weight        float64
	}
}

// NewField translates the parts of a glm.Field.
func NewField[L anyLoading](size int, given []L, precision *Precision, covariance func(theta []float64, dst *mat.Dense) error) Field {
	field := Field{Size: size, Loadings: make([]Loading, len(given))}
	for k, l := range given {
		field.Loadings[k] = Loading(l)
	}
	if p := precision; p != nil {
		field.Rows, field.Cols, field.Precision, field.SumToZero = p.Rows, p.Cols, p.Fill, p.SumToZero
		return field
	}
	field.Covariance = func(theta []float64, dst dense.Matrix) error { return covariance(theta, viewOf(dst)) }
	return field
}

// WithDerivative adds a glm.Field's Derivative, which may be nil.
func (f Field) WithDerivative(derivative func(theta []float64, k int, dst *mat.Dense) error) Field {
	if derivative != nil && f.Covariance != nil {
		f.Derivative = func(theta []float64, k int, dst dense.Matrix) error { return derivative(theta, k, viewOf(dst)) }
	}
	return f
}

func viewOf(m dense.Matrix) *mat.Dense {
	var view mat.Dense
	view.SetRawMatrix(blas64.General{Rows: m.Rows, Cols: m.Cols, Stride: m.Stride, Data: m.Data})
	return &view
}
