package glm

import (
	"slices"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/latent"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// spec translates the model for the engine.
func (b *bound) spec(basis *coefficientBasis) latent.Spec {
	spec := latent.Spec{
		Offset: slices.Clone(b.model.Offset), Columns: basis.columns, CoefficientPrecision: basis.precision,
		Evaluate: b.evaluate, Dispersed: len(b.likelihood.Parameters) > 0, Start: b.likelihood.Start, Scale: b.likelihood.Scale,
	}
	if b.design != nil {
		for i := range spec.Offset {
			spec.Offset[i] += dense.Dot(b.design.RawRowView(i), basis.mean)
		}
	}
	for _, f := range b.fields {
		spec.Fields = append(spec.Fields, f.spec(b.effects[f.effect]))
	}
	return spec
}

func (f Field) spec(own span) latent.Field {
	field := latent.Field{Size: f.Size, Loadings: make([]latent.Loading, len(f.Loadings))}
	for k, l := range f.Loadings {
		field.Loadings[k] = latent.Loading(l)
	}
	if p := f.Precision; p != nil {
		field.Rows, field.Cols, field.SumToZero = p.Rows, p.Cols, p.SumToZero
		field.Precision = func(theta, values []float64) (float64, error) { return p.Fill(own.of(theta), values) }
		return field
	}
	field.Covariance = func(theta []float64, dst dense.Matrix) error {
		var view mat.Dense
		view.SetRawMatrix(blas64.General{Rows: dst.Rows, Cols: dst.Cols, Stride: dst.Stride, Data: dst.Data})
		return f.Covariance(own.of(theta), &view)
	}
	return field
}
