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
	field.Covariance = func(theta []float64, dst dense.Matrix) error {
		var view mat.Dense
		view.SetRawMatrix(blas64.General{Rows: dst.Rows, Cols: dst.Cols, Stride: dst.Stride, Data: dst.Data})
		return covariance(theta, &view)
	}
	return field
}
