package glm

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Parts is a [Hierarchical] model checked and bound to its data: what a method
// of fitting needs. Names are those of a fit, so no two are the same.
type Parts struct {
	// Model has its own copies of the data, and an Offset that is not nil.
	Model Hierarchical
	// Design has a column for each of Model.Design.Names().
	Design *mat.Dense
	// Latent joins all effects, in order. Every field has its Loadings.
	Latent Latent
	// Likelihood has its defaults filled in, and its Evaluate writes zeros for
	// records that have no term.
	Likelihood Likelihood
}

// Parts checks the model and takes it apart.
func (m Hierarchical) Parts() (Parts, error) {
	b, err := m.bind()
	if err != nil {
		return Parts{}, err
	}
	parameters := make([]Parameter, len(b.parameters))
	for k, p := range b.parameters {
		parameters[k] = Parameter(p)
	}
	parts := Parts{Model: b.model, Design: b.design, Likelihood: b.likelihood, Latent: Latent{
		Parameters: slices.Clip(parameters[:b.familyFirst]), Derived: b.derived, Notes: b.notes, Warnings: b.warnings,
	}}
	parts.Likelihood.Parameters, parts.Likelihood.Evaluate = parameters[b.familyFirst:], b.evaluateFamily
	for _, f := range b.fields {
		parts.Latent.Fields = append(parts.Latent.Fields, f.Field)
	}
	return parts, nil
}
