package sparse

import (
	"slices"

	"github.com/geohier/geohier/internal/fault"
)

// Symbolic is the order and the structure of the factor of one pattern. It is immutable.
type Symbolic struct {
	order []int
	flops float64
	start []int
	rows  []int32
	slot  []int
}

// Analyse orders the n × n symmetric pattern with entries at (rows[e], cols[e]).
// An off-diagonal entry stands for both triangles, repeats are summed, and the
// diagonal is always in the pattern.
func Analyse(n int, rows, cols []int) (*Symbolic, error) {
	if n < 0 || len(rows) != len(cols) {
		return nil, fault.Input("sparse: size %d with %d rows and %d columns", n, len(rows), len(cols))
	}
	for e, i := range rows {
		if j := cols[e]; min(i, j) < 0 || max(i, j) >= n {
			return nil, fault.Input("sparse: entry %d lies outside the %d × %d matrix", e+1, n, n)
		}
	}
	g := newGraph(n, rows, cols)
	e := newElimination(g, minimumDegree(g, nil, leastDegree))
	if other := newElimination(g, minimumDegree(g, nil, leastFill)); other.flops() < e.flops() {
		e = other
	}
	s := &Symbolic{order: make([]int, n), flops: e.flops(), start: make([]int, n+1), slot: make([]int, len(rows))}
	for k, v := range e.order {
		s.order[k], s.start[k+1] = int(v), s.start[k]+int(e.count[k])
	}
	s.rows = make([]int32, s.start[n])
	place, next, mark := invert(e.order), slices.Clone(s.start), filled(n, none)
	for i := range int32(n) {
		mark[i], s.rows[next[i]] = i, i
		next[i]++
		for _, u := range g.neighbours(e.order[i]) {
			for j := place[u]; j < i && mark[j] != i; j = e.parent[j] {
				mark[j], s.rows[next[j]] = i, i
				next[j]++
			}
		}
	}
	for k := range rows {
		i, j := max(place[rows[k]], place[cols[k]]), min(place[rows[k]], place[cols[k]])
		at, _ := slices.BinarySearch(s.rows[s.start[j]:s.start[j+1]], i)
		s.slot[k] = s.start[j] + at
	}
	return s, nil
}

// Order returns the original index of each pivot. The caller must not change it.
func (s *Symbolic) Order() []int { return s.order }

// NonZeros returns the number of entries of L.
func (s *Symbolic) NonZeros() int { return len(s.rows) }

// Flops returns the number of operations in one factorisation.
func (s *Symbolic) Flops() float64 { return s.flops }
