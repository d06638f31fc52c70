package kriging

import (
	"slices"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/kdtree"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/records"
)

// maxGrown is the size up to which a neighbourhood grows beyond what was asked.
const maxGrown = 1024

const grownWarning = "some neighbourhoods were enlarged, because the covariates of the nearest records did not determine the trend"

// search finds the nearest of some observed records.
type search struct {
	tree *kdtree.Tree
	// rows gives the row among the observed records of each point of the tree.
	rows []int
}

// newSearch places a record that is a sum at the centre of its points.
func newSearch(support *records.Support, rows []int, workers int) *search {
	dim := support.Points.Dim
	centres := make([]float64, len(rows)*dim)
	for k, i := range rows {
		centre, total := centres[k*dim:(k+1)*dim], 0.0
		for _, t := range support.Terms(i) {
			weight := max(t.Weight, -t.Weight)
			total += weight
			for a := range centre {
				centre[a] += weight / total * (support.Points.Axes[a][t.Point] - centre[a])
			}
		}
	}
	return &search{kdtree.NewParallel(centres, dim, parallel.Workers(workers)), rows}
}

// local is the law that conditions each target on its nearest records.
type local struct {
	*gaussian
	search     *search
	neighbours int
	// without lists rows that the search finds but that must not be used.
	without []int
}

// neighbourhood is the scratch space of local kriging.
type neighbourhood struct {
	system system
	found  []kdtree.Neighbour
	rows   []int
	target batch
}

func (l *local) marginals(w *scratch, b *batch, means dense.Matrix, variances []float64) error {
	target := &w.local.target
	for i := range b.len() {
		*target = b.slice(i, i+1)
		if err := l.solve(w, target, maxGrown); err != nil {
			return err
		}
		if err := w.local.system.marginals(w, target, means.View(0, i, 1, 1), variances[i:i+1]); err != nil {
			return err
		}
	}
	return nil
}

// joint conditions on all the targets' neighbours together, since separate
// neighbourhoods have no joint distribution.
func (l *local) joint(w *scratch, b *batch, means, covariance dense.Matrix) error {
	limit := maxGrown
	if b.targets[0] != b.targets[b.len()-1] {
		limit = 0
		if count := len(l.nearest(w, b, l.neighbours)); count > maxExact {
			return fault.TooLarge("kriging: the targets have %d neighbours between them, and a joint prediction takes at most %d; use fewer targets or neighbours", count, maxExact)
		}
	}
	if err := l.solve(w, b, limit); err != nil {
		return err
	}
	return w.local.system.joint(w, b, means, covariance)
}

// solve conditions on the nearest records of each of the batch's points. Each
// point gets fewer if together they pass a limit other than zero, and more if
// they do not determine the trend.
func (l *local) solve(w *scratch, b *batch, limit int) error {
	k := l.neighbours
	rows := l.nearest(w, b, k)
	for limit > 0 && k > 1 && len(rows) > max(limit, l.neighbours) {
		k /= 2
		rows = l.nearest(w, b, k)
	}
	for s := &w.local.system; ; {
		if err := s.solve(w, l.gaussian, rows); err != nil {
			return err
		}
		determined := true
		for i := range b.len() {
			determined = determined && s.trend.determines(b.x.Row(i))
		}
		if determined || k >= len(l.search.rows) || 2*len(rows) > maxGrown {
			return nil
		}
		w.warn(grownWarning)
		k *= 2
		rows = l.nearest(w, b, k)
	}
}

// nearest returns, in scratch space, the rows that are among the k nearest to any point of the batch.
func (l *local) nearest(w *scratch, b *batch, k int) []int {
	n := &w.local
	n.rows = n.rows[:0]
	for j := range b.points.Len() {
		at, end := b.points.At(j), len(n.rows)+k
		n.found = l.search.tree.Nearest(n.found, at[:], k+len(l.without))
		for _, neighbour := range n.found {
			if row := l.search.rows[neighbour.Index]; len(n.rows) < end && !slices.Contains(l.without, row) {
				n.rows = append(n.rows, row)
			}
		}
	}
	if b.points.Len() > 1 {
		slices.Sort(n.rows)
		n.rows = slices.Compact(n.rows)
	}
	return n.rows
}
