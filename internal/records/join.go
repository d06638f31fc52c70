package records

import "slices"

// Join returns the records of a, followed by those of b. Their points must have the same axes.
func Join(a, b *Support) *Support {
	joined := new(Support)
	joined.Points.Dim = a.Points.Dim
	for axis := range a.Points.Dim {
		joined.Points.Axes[axis] = slices.Concat(a.Points.Axes[axis], b.Points.Axes[axis])
	}
	if !a.HasSums() && !b.HasSums() {
		return joined
	}
	for i := range a.Len() {
		joined.terms = append(joined.terms, a.Terms(i))
	}
	for i := range b.Len() {
		terms := slices.Clone(b.Terms(i))
		for k := range terms {
			terms[k].Point += a.Points.Len()
		}
		joined.terms = append(joined.terms, terms)
	}
	return joined
}
