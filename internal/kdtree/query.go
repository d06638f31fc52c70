package kdtree

// Neighbour is a point found by a query.
type Neighbour struct {
	Index   int
	Squared float64 // the squared distance from the query
}

func (a Neighbour) before(b Neighbour) bool {
	return a.Squared < b.Squared || a.Squared == b.Squared && a.Index < b.Index
}

// Nearest returns the k points nearest to at, or all if there are fewer, by
// ascending distance and then index. The result overwrites dst if it has room.
func (t *Tree) Nearest(dst []Neighbour, at []float64, k int) []Neighbour {
	return t.NearestBelow(dst, at, k, t.Len())
}

// NearestBelow is Nearest among the points whose index is below limit: the
// earlier points, if they were indexed in order.
func (t *Tree) NearestBelow(dst []Neighbour, at []float64, k, limit int) []Neighbour {
	k = min(k, limit, t.Len())
	if k <= 0 {
		return dst[:0]
	}
	if cap(dst) < k {
		dst = make([]Neighbour, k)
	}
	s := nearestSearch{tree: t, best: dst[:k], limit: limit}
	copy(s.at[:], at[:t.dims])
	s.visit(0, 0)
	return dst[:s.found]
}

type nearestSearch struct {
	tree  *Tree
	at    [3]float64
	best  []Neighbour // sorted up to found
	found int
	limit int
}

func (s *nearestSearch) improves(candidate Neighbour) bool {
	return candidate.Index < s.limit && (s.found < len(s.best) || candidate.before(s.best[s.found-1]))
}

// visit searches node i, whose box is at the squared distance gap.
func (s *nearestSearch) visit(i int, gap float64) {
	nodes := s.tree.nodes
	n := &nodes[i]
	if !s.improves(Neighbour{n.lowest, gap}) {
		return
	}
	if n.right != 0 {
		near, far := i+1, n.right
		nearGap, farGap := nodes[near].gap(&s.at), nodes[far].gap(&s.at)
		if farGap < nearGap {
			near, far, nearGap, farGap = far, near, farGap, nearGap
		}
		s.visit(near, nearGap)
		s.visit(far, farGap)
		return
	}
	points := s.tree.points[n.from:n.to]
	for m := range points {
		candidate := points[m].seenFrom(&s.at)
		if !s.improves(candidate) {
			continue
		}
		s.found = min(s.found+1, len(s.best))
		place := s.found - 1
		for ; place > 0 && candidate.before(s.best[place-1]); place-- {
			s.best[place] = s.best[place-1]
		}
		s.best[place] = candidate
	}
}

// Within returns the points at most radius from at, in an order that depends
// only on the tree. The result overwrites dst, which grows if it must.
func (t *Tree) Within(dst []Neighbour, at []float64, radius float64) []Neighbour {
	if t.Len() == 0 || radius < 0 {
		return dst[:0]
	}
	var centre [3]float64
	copy(centre[:], at[:t.dims])
	return t.gather(dst[:0], 0, &centre, radius*radius)
}

func (t *Tree) gather(found []Neighbour, i int, at *[3]float64, squared float64) []Neighbour {
	n := &t.nodes[i]
	if n.gap(at) > squared {
		return found
	}
	if n.right != 0 {
		return t.gather(t.gather(found, i+1, at, squared), n.right, at, squared)
	}
	for m := n.from; m < n.to; m++ {
		if candidate := t.points[m].seenFrom(at); candidate.Squared <= squared {
			found = append(found, candidate)
		}
	}
	return found
}

func (p *point) seenFrom(at *[3]float64) Neighbour {
	return Neighbour{p.index, squaredNorm(p.at[0]-at[0], p.at[1]-at[1], p.at[2]-at[2])}
}

// gap returns the squared distance from at to the node's box.
func (n *node) gap(at *[3]float64) float64 {
	return squaredNorm(outside(at[0], n.low[0], n.high[0]), outside(at[1], n.low[1], n.high[1]), outside(at[2], n.low[2], n.high[2]))
}

func outside(v, low, high float64) float64 {
	if v < low {
		return low - v
	}
	if v > high {
		return v - high
	}
	return 0
}

// squaredNorm's conversions forbid fused multiply-adds, so ties are the same on every CPU.
func squaredNorm(x, y, z float64) float64 { return float64(x*x) + float64(y*y) + float64(z*z) }
