package kdtree

import (
	"context"
	"math"
)

// Order returns the indices in the order of the tree's leaves, in which points
// that are near in the list are near in space.
func (t *Tree) Order() []int {
	order := make([]int, t.Len())
	for k := range order {
		order[k] = t.points[k].index
	}
	return order
}

// MaxMin orders the points so that each is the farthest from all before it.
// reach[i] is the squared distance from point i to whatever precedes them all.
//
// Ties are settled by a hash of the coordinates, which scatters the points of a
// grid and ignores the order of the input. Repeats come last, by index.
func (t *Tree) MaxMin(ctx context.Context, reach []float64) ([]int, error) {
	s := maxMinSearch{tree: t, reach: make([]float64, t.Len()), best: make([]candidate, len(t.nodes))}
	for k := range t.points {
		s.reach[k] = reach[t.points[k].index]
	}
	for i := len(t.nodes) - 1; i >= 0; i-- {
		s.refresh(i)
	}
	order, taken := make([]int, 0, t.Len()), make([]bool, t.Len())
	for len(order) < t.Len() && s.best[0].reach > 0 {
		if len(order)%(1<<14) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		next := &t.points[s.best[0].place]
		order, taken[next.index], s.at = append(order, next.index), true, next.at
		s.shorten(0)
	}
	for i := range taken {
		if !taken[i] {
			order = append(order, i)
		}
	}
	return order, nil
}

// candidate is the point of a node that would come next.
type candidate struct {
	reach float64
	tie   uint32
	place int32
}

func (a candidate) beats(b candidate) bool {
	return a.reach > b.reach || a.reach == b.reach && a.tie > b.tie
}

type maxMinSearch struct {
	tree  *Tree
	at    [3]float64  // the point last taken
	reach []float64   // by place in the tree
	best  []candidate // by node
}

// shorten lowers the reaches under node i to the distances from the point last taken.
func (s *maxMinSearch) shorten(i int) {
	nodes := s.tree.nodes
	if n := &nodes[i]; n.right == 0 {
		for k := n.from; k < n.to; k++ {
			s.reach[k] = min(s.reach[k], s.tree.points[k].seenFrom(&s.at).Squared)
		}
	} else {
		for _, child := range [2]int{i + 1, n.right} {
			if nodes[child].gap(&s.at) < s.best[child].reach {
				s.shorten(child)
			}
		}
	}
	s.refresh(i)
}

func (s *maxMinSearch) refresh(i int) {
	n, best := &s.tree.nodes[i], candidate{reach: -1}
	if n.right != 0 {
		if best = s.best[i+1]; s.best[n.right].beats(best) {
			best = s.best[n.right]
		}
		s.best[i] = best
		return
	}
	for k := n.from; k < n.to; k++ {
		if s.reach[k] < best.reach {
			continue
		}
		p := &s.tree.points[k]
		c := candidate{s.reach[k], p.hash(), int32(k)}
		if c.beats(best) || !best.beats(c) && p.index < s.tree.points[best.place].index {
			best = c
		}
	}
	s.best[i] = best
}

func (p *point) hash() uint32 {
	var h uint64
	for _, x := range p.at {
		h ^= math.Float64bits(x)
		h = (h ^ h>>32) * 0x9e3779b97f4a7c15
		h = (h ^ h>>29) * 0xbf58476d1ce4e5b9
	}
	return uint32(h >> 32)
}
