package latent

import "github.com/geohier/geohier/internal/dense"

// dataMultiplicities counts how often each data entry stands in the symmetric matrix.
func (m *Model) dataMultiplicities() []float64 {
	unordered, order := Model{records: m.records}, m.pattern.symbolic.Order()
	for _, l := range m.sparseLoadings {
		unordered.sparseLoadings = append(unordered.sparseLoadings, Loading{l.Record, order[l.Index], l.Weight})
	}
	rows, cols := unordered.appendDataEntries(nil, nil)
	counts := make([]float64, len(rows))
	for e := range counts {
		if counts[e] = 2; rows[e] == cols[e] {
			counts[e] = 1
		}
	}
	return counts
}

// predictorVariances returns the variance of each η given the coefficients.
func (s *State) predictorVariances(multiplicity []float64) []float64 {
	variances := make([]float64, s.model.records)
	s.addSparseVariances(variances, multiplicity)
	if s.model.siteSize > 0 {
		s.addSiteVariances(variances)
	}
	return variances
}

// addSparseVariances adds the variances given the sites.
func (s *State) addSparseVariances(variances, multiplicity []float64) {
	m := s.model
	inverse := make([]float64, len(s.values))
	s.sparse.InverseAt(inverse)
	for e, entry := range m.dataEntries {
		variances[entry.record] += multiplicity[e] * entry.weight * inverse[len(m.priorEntries)+e]
	}
	// A record lies in one block, so the constraints of all groups go at once.
	direction := make([]float64, m.sparseSize)
	for depth := range m.pattern.deepest {
		clear(direction)
		for g, group := range m.pattern.groups {
			if depth < len(group.sets) {
				for j, k := range group.members {
					direction[k] = s.sparse.basis[g].At(depth, j)
				}
			}
		}
		s.sparse.SolveLT(direction)
		clear(s.perRecord)
		m.sparseLoadings.spread(s.perRecord, direction)
		for i, removed := range s.perRecord {
			variances[i] -= removed * removed
		}
	}
}

// addSiteVariances adds what the sites pass to η, directly and through the sparse values.
func (s *State) addSiteVariances(variances []float64) {
	m := s.model
	root := s.product // becomes a root of the sites' covariance
	for site := range m.siteSize {
		row := root.Row(site)
		clear(row[copy(row, s.root.Row(site)[:site+1]):])
	}
	s.work.SolveRows(s.border.View(0, 0, m.siteSize, m.siteSize), root)

	// Each record answers to at most one site of each colour.
	sites, response := make([]int, len(m.colours)*m.records), dense.New(len(m.colours), m.records)
	induced := make([]float64, m.sparseSize)
	for c, colour := range m.colours {
		site, weights := sites[c*m.records:], response.Row(c)
		copy(induced, s.coupling.Row(c))
		s.sparse.SolveLT(induced)
		for _, l := range m.sparseLoadings {
			if own := colour.siteOfSparse[l.Index]; own >= 0 {
				site[l.Record] = own
				weights[l.Record] -= l.Weight * induced[l.Index]
			}
		}
		for _, l := range colour.loadings {
			site[l.Record] = l.Index
			weights[l.Record] += l.Weight
		}
	}
	for i := range variances {
		clear(s.perSite)
		for c := range m.colours {
			dense.Axpy(response.At(c, i), root.Row(sites[c*m.records+i]), s.perSite)
		}
		variances[i] += dense.Dot(s.perSite, s.perSite)
	}
}
