package latent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
)

// changedCovariances returns the derivatives along coordinate j that are not zero. It overwrites s.
func (l *Likelihood) changedCovariances(s *State, x []float64, j int) (blocks []changedBlock, err error) {
	for k, f := range l.model.Fields {
		if f.Covariance == nil {
			continue
		}
		block := dense.New(f.Size, f.Size)
		if f.Derivative != nil {
			err = l.deriveCovariance(f, x, j, block)
		} else {
			err = l.differenceCovariance(f, x, j, block, s.product.View(0, 0, f.Size, f.Size))
		}
		if err != nil {
			return nil, err
		}
		changed := false
		for i := range f.Size {
			for earlier, value := range block.Row(i)[:i+1] {
				block.Set(earlier, i, value)
				changed = changed || value != 0
			}
		}
		if changed {
			blocks = append(blocks, changedBlock{l.model.places[k].first, block})
		}
	}
	return blocks, nil
}

// deriveCovariance fills the lower triangle of dst from the field's own derivative.
func (l *Likelihood) deriveCovariance(f Field, x []float64, j int, dst dense.Matrix) error {
	theta, err := l.theta(x)
	if err != nil {
		return err
	}
	index, interval := l.space.Axis(j - l.columns.Rows)
	if err := f.Derivative(theta, index, dst); err != nil {
		return err
	}
	slope, _ := interval.Slopes(x[j])
	for i := range f.Size {
		floats.Scale(slope, dst.Row(i)[:i+1])
	}
	return nil
}

// differenceCovariance fills the lower triangle of dst by a central difference.
func (l *Likelihood) differenceCovariance(f Field, x []float64, j int, dst, scratch dense.Matrix) error {
	sides, err := l.sidesOf(x, j)
	if err != nil {
		return err
	}
	for side, matrix := range [...]dense.Matrix{dst, scratch} {
		if err := f.Covariance(sides[side], matrix); err != nil {
			return err
		}
	}
	for i := range f.Size {
		floats.Sub(dst.Row(i)[:i+1], scratch.Row(i)[:i+1])
		floats.Scale(0.5/differenceStep, dst.Row(i)[:i+1])
	}
	return nil
}

// FalseDerivative looks for a field whose Derivative, in some parameter, is far
// from the difference of its Covariance at x.
func (l *Likelihood) FalseDerivative(x []float64) (field, parameter int, found bool) {
	for k, f := range l.model.Fields {
		if f.Derivative == nil {
			continue
		}
		derived, differenced, near := dense.New(f.Size, f.Size), dense.New(f.Size, f.Size), dense.New(f.Size, f.Size)
		for j := l.columns.Rows; j < len(x); j++ {
			if l.deriveCovariance(f, x, j, derived) != nil || l.differenceCovariance(f, x, j, differenced, near) != nil {
				continue // the search meets the error, and reports it
			}
			var miss, size float64
			for i := range f.Size {
				want := differenced.Row(i)[:i+1]
				miss += floats.Distance(derived.Row(i)[:i+1], want, 1)
				// The covariance's own size allows for its rounding.
				size += floats.Norm(want, 1) + 0.01*floats.Norm(near.Row(i)[:i+1], 1)
			}
			if !(miss <= 1e-3*size) && !math.IsNaN(size) {
				parameter, _ = l.space.Axis(j - l.columns.Rows)
				return k, parameter, true
			}
		}
	}
	return 0, 0, false
}

// marginalInformation returns P = (C + M⁻¹)⁻¹, where C is
// the sites' covariance and M what the data say of them. A change C′ raises the
// log determinant of the posterior precision, less the prior's, by tr(P C′).
//
// It is found as M L (I + Lᵀ M L)⁻¹ L⁻¹, in which nothing cancels however much
// the data say. It lies in the State's scratch space.
func (s *State) marginalInformation() dense.Matrix {
	m, n := s.model, s.model.siteSize
	product, border := s.product, s.border.View(0, 0, n, n)
	clear(product.Data)
	for c, colour := range m.colours {
		s.eliminate(s.perSite, s.weightedColumn(c), s.coupling.Row(c))
		for site, partner := range colour.siteOfSite {
			if partner >= 0 {
				dense.Axpy(s.perSite[site], s.root.Row(partner)[:partner+1], product.Row(site)[:partner+1])
			}
		}
	}
	s.work.SolveRows(border, product)
	s.work.SolveRowsT(border, product)
	s.work.SolveRowsT(s.root, product)
	return product
}

// traceWith returns tr(P C′), for P over all sites.
func (b changedBlock) traceWith(p dense.Matrix) (trace float64) {
	for i := range b.Rows {
		trace += dense.Dot(b.Row(i), p.Row(b.first + i)[b.first:])
	}
	return trace
}
