package latent

// Point is one value of all latent variables. Every part is linear in the
// others, so points can be averaged.
type Point struct {
	all []float64

	sparse    []float64 // u, in pivot order
	white     []float64 // v, then β
	values    []float64 // s = L v, then β
	Predictor []float64 // η, offset included
}

// NewPoint returns the point at zero.
func (m *Model) NewPoint() *Point {
	border := m.siteSize + m.coefficients
	all := make([]float64, m.sparseSize+2*border+m.records)
	rest := all[m.sparseSize:]
	return &Point{all, all[:m.sparseSize], rest[:border], rest[border : 2*border], rest[2*border:]}
}

// Coefficients returns a view of β at p.
func (m *Model) Coefficients(p *Point) []float64 { return p.values[m.siteSize:] }

// FieldValues writes the values of all fields at p, in the Spec's order.
func (m *Model) FieldValues(p *Point, dst []float64) {
	for k, f := range m.Fields {
		first := m.places[k].first
		if f.Covariance != nil {
			copy(dst, p.values[first:first+f.Size])
		} else {
			for i, pivot := range m.pattern.pivot[first : first+f.Size] {
				dst[i] = p.sparse[pivot]
			}
		}
		dst = dst[f.Size:]
	}
}
