package sparse

// part is where a cut puts a vertex. No edge joins left to right.
type part uint8

const (
	left part = iota
	right
	separator
)

type cut struct {
	side   []part
	weight partWeights
}

type partWeights [3]int32

// cost is the separator's weight relative to the product of the sides', which
// accepts some imbalance for a smaller separator.
func (w partWeights) cost() float64 {
	return (float64(w[separator]) + 0.5) / ((float64(w[left]) + 0.01) * (float64(w[right]) + 0.01))
}

// grow cuts a connected graph at the frontier of a breadth-first search from seed.
func (g weighted) grow(seed int32) cut {
	c := cut{side: make([]part, g.size()), weight: partWeights{left: g.total}}
	c.put(g, seed, separator)
	frontier := append(make([]int32, 0, g.size()), seed)
	for ; len(frontier) > 0 && c.weight[right] < c.weight[left]; frontier = frontier[1:] {
		c.put(g, frontier[0], right)
		for _, u := range g.neighbours(frontier[0]) {
			if c.side[u] == left {
				c.put(g, u, separator)
				frontier = append(frontier, u)
			}
		}
	}
	return c
}

func (c *cut) put(g weighted, v int32, side part) {
	c.weight[c.side[v]] -= g.vertexWeight[v]
	c.weight[side] += g.vertexWeight[v]
	c.side[v] = side
}

// refiner improves cuts in the manner of Fiduccia and Mattheyses (1982). Moving
// a vertex from the separator to one side pulls its neighbours on the other
// side into the separator.
type refiner struct {
	candidates queue
	growth     []int32 // of the separator, if this vertex moves
	members    []int32 // of the separator
	moves      []int32 // vertices in the order that they changed part
	updates    uint32
}

func newRefiner(n int) refiner { return refiner{candidates: newQueue(n), growth: make([]int32, n)} }

// refine sweeps towards each side in turn until neither helps.
func (r *refiner) refine(g weighted, c cut) cut {
	const maxSweeps = 12
	r.members = r.members[:0]
	for v, side := range c.side {
		if side == separator {
			r.members = append(r.members, int32(v))
		}
	}
	to := left
	if c.weight[right] < c.weight[left] {
		to = right
	}
	for sweeps, failures := 0, 0; sweeps < maxSweeps && failures < 2; sweeps++ {
		failures++
		if r.sweep(g, &c, to) {
			failures = 0
		}
		to = right - to
	}
	return c
}

// sweep makes the best moves towards one side, even bad ones for a while, and
// then goes back to the best cut that it saw. It reports whether that is new.
func (r *refiner) sweep(g weighted, c *cut, to part) bool {
	from := right - to
	for _, v := range r.members {
		r.offer(g, c, v, from)
	}
	r.moves = r.moves[:0]
	best, kept := c.weight.cost(), 0
	patience := min(3*len(r.members), 1000)
	for idle := 0; idle < patience && !r.candidates.empty() && c.weight[from] > g.total/8; idle++ {
		r.move(g, c, r.candidates.pop(), to)
		if cost := c.weight.cost(); cost < best {
			best, kept, idle = cost, len(r.moves), -1
		}
	}
	r.candidates.clear()
	for k := len(r.moves) - 1; k >= kept; k-- {
		if v := r.moves[k]; c.side[v] == to {
			c.put(g, v, separator)
		} else {
			c.put(g, v, from)
		}
	}
	// A vertex passes through the separator once at most, so none is listed twice.
	all := append(r.members, r.moves[:kept]...)
	r.members = all[:0]
	for _, v := range all {
		if c.side[v] == separator {
			r.members = append(r.members, v)
		}
	}
	return kept > 0
}

func (r *refiner) move(g weighted, c *cut, v int32, to part) {
	from := right - to
	c.put(g, v, to)
	r.moves = append(r.moves, v)
	for _, u := range g.neighbours(v) {
		if c.side[u] != from {
			continue
		}
		for _, w := range g.neighbours(u) {
			if c.side[w] == separator {
				r.setGrowth(w, r.growth[w]-g.vertexWeight[u])
			}
		}
		c.put(g, u, separator)
		r.moves = append(r.moves, u)
		r.offer(g, c, u, from)
	}
}

// offer makes a vertex of the separator a candidate.
func (r *refiner) offer(g weighted, c *cut, v int32, from part) {
	growth := -g.vertexWeight[v]
	for _, u := range g.neighbours(v) {
		if c.side[u] == from {
			growth += g.vertexWeight[u]
		}
	}
	r.setGrowth(v, growth)
}

// setGrowth breaks ties in favour of the latest update, so that a sweep finishes one bulge before another.
func (r *refiner) setGrowth(v, growth int32) {
	r.growth[v] = growth
	r.updates++
	r.candidates.set(v, int64(growth)<<32|int64(^r.updates))
}
