package kriging

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/records"
)

// places are targets that have been checked against a fit.
type places struct {
	Targets
	count  int
	points covmat.Points
	// x has a row for each row of the Design.
	x dense.Matrix
	// terms[starts[i]:starts[i+1]] are the loadings of target i, in the order given.
	terms  []glm.Loading
	starts []int
}

// newPlaces takes targets that have passed their own check.
func newPlaces(t Targets, m *mixture) (*places, error) {
	names := m.design.Names()
	switch {
	case t.Sites.Dim() != m.sites.Dim() || t.Sites.IsLonLat() != m.sites.IsLonLat():
		return nil, fault.Input("kriging: the targets have %s, but the data have %s; make both sets of sites in the same way", describe(t.Sites), describe(m.sites))
	case !slices.Equal(t.Design.Names(), names):
		return nil, fault.Input("kriging: Targets.Design has the columns %q, but the model has %q; make it with the model's Design.ForRecords", t.Design.Names(), names)
	case m.hasOffset && t.Offset == nil:
		return nil, fault.Input("kriging: the model has an offset, but Targets.Offset is nil; give the targets' offsets, or zeros to predict without it")
	}
	rows, unit := t.rows()
	x, err := t.Design.Matrix(rows)
	if err != nil {
		return nil, fmt.Errorf("kriging: Targets.Design needs one row a %s: %w", unit, err)
	}
	p := &places{Targets: t, count: t.Len(), points: covmat.FromSites(t.Sites)}
	p.x = dense.Matrix{Rows: rows, Cols: len(names), Stride: x.RawMatrix().Stride, Data: x.RawMatrix().Data}
	if t.Loadings != nil {
		p.terms = slices.DeleteFunc(slices.Clone(t.Loadings), func(l glm.Loading) bool { return l.Weight == 0 })
		slices.SortStableFunc(p.terms, func(a, b glm.Loading) int { return cmp.Compare(a.Record, b.Record) })
		p.starts = make([]int, p.count+1)
		for k, l := range p.terms {
			p.starts[l.Record+1] = k + 1
		}
	}
	return p, nil
}

func describe(sites geo.Sites) string {
	if sites.IsLonLat() {
		return "longitude and latitude"
	}
	return fmt.Sprintf("%d planar coordinates", sites.Dim())
}

// batch returns the given targets.
func (p *places) batch(targets []int) *batch {
	b := &batch{places: p, targets: targets, x: dense.New(len(targets), p.x.Cols), offset: make([]float64, len(targets))}
	add := func(i, row int, weight float64) {
		dense.Axpy(weight, p.x.Row(row), b.x.Row(i))
		b.offset[i] += weight * records.ValueOrZero(p.Offset, row)
	}
	if p.terms == nil {
		b.rows = targets
		b.points.Gather(p.points, targets)
		for i, target := range targets {
			add(i, target, 1)
		}
		return b
	}
	var sites []int
	b.starts = []int{0}
	for i, target := range targets {
		for _, l := range p.terms[p.starts[target]:p.starts[target+1]] {
			row := target
			if p.BySite {
				row = l.Index
				add(i, row, l.Weight)
			}
			sites, b.rows, b.weights = append(sites, l.Index), append(b.rows, row), append(b.weights, l.Weight)
		}
		if !p.BySite {
			add(i, target, 1)
		}
		b.starts = append(b.starts, len(sites))
	}
	b.points.Gather(p.points, sites)
	return b
}

// farWarning is the same for any targets, so that tiles merge.
const farWarning = "some targets lie further outside the data than the data are wide; check that both have the same units and projection"

// farFrom reports whether a target lies further from the sites' bounding box than its diagonal.
func (p *places) farFrom(sites geo.Sites) bool {
	data := covmat.FromSites(sites)
	var low, high [3]float64
	diagonal := 0.0
	for a, axis := range data.Axes[:data.Dim] {
		low[a], high[a] = floats.Min(axis), floats.Max(axis)
		diagonal = math.Hypot(diagonal, high[a]-low[a])
	}
	far := func(site int) bool {
		squared := 0.0
		for a, x := range p.points.At(site) {
			gap := max(low[a]-x, x-high[a], 0)
			squared += gap * gap
		}
		return diagonal > 0 && squared > diagonal*diagonal
	}
	if p.terms != nil {
		return slices.ContainsFunc(p.terms, func(l glm.Loading) bool { return far(l.Index) })
	}
	for site := range p.count {
		if far(site) {
			return true
		}
	}
	return false
}
