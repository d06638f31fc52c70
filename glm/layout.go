package glm

import "slices"

// Layout gives the names under which the draws of a [Hierarchical] model hold
// each of its parts, once clashes have got their suffixes.
type Layout struct {
	Coefficients []string
	// Effects is parallel to the model's.
	Effects []EffectLayout
	// Family names the family's parameters.
	Family []string
}

// EffectLayout is parallel to the Parameters and Fields of an effect's [Latent].
type EffectLayout struct {
	Parameters, Fields []string
	// Latent is the effect, bound to the model's data.
	Latent Latent
}

// Hierarchical returns the model that was fitted. Its slices must not be changed.
func (p *Posterior) Hierarchical() Hierarchical { return p.bound.model }

// Likelihood returns the model's family, bound to the data.
func (p *Posterior) Likelihood() Likelihood { return p.bound.likelihood }

// Layout names the parts of the draws.
func (p *Posterior) Layout() Layout {
	b := p.bound
	namesOf := func(s span) (names []string) {
		for _, parameter := range b.parameters[s.first:s.end] {
			names = append(names, parameter.Name)
		}
		return names
	}
	layout := Layout{Coefficients: slices.Clone(b.coefficients), Family: namesOf(span{b.familyFirst, len(b.parameters)})}
	for k, own := range b.effects {
		layout.Effects = append(layout.Effects, EffectLayout{Parameters: namesOf(own), Latent: b.latents[k]})
	}
	for _, f := range b.fields {
		layout.Effects[f.effect].Fields = append(layout.Effects[f.effect].Fields, f.Name)
	}
	return layout
}
