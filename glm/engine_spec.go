package glm

import (
	"slices"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/latent"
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
		spec.Fields = append(spec.Fields, latent.NewField(f.Size, f.Loadings, (*latent.Precision)(f.Precision), f.Covariance))
	}
	return spec
}
