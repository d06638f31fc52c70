package sparse

import "math/rand/v2"

const (
	leafSize     = 1000 // most vertices in a piece that is left to minimum degree
	coarsestSize = 60   // vertices at which coarsening stops
	seeds        = 4    // first cuts that are tried on the coarsest graph
)

// dissection splits a graph by small separators, again and again (George 1973).
type dissection struct {
	stage  []int32
	stages int32
	rng    *rand.Rand
	refiner
}

// dissect gives each vertex a stage, so that a separator follows the pieces that it separates.
func dissect(g graph) []int32 {
	n := g.size()
	// A fixed stream: the order must depend on the graph alone.
	d := dissection{stage: filled(n, int32(n)), rng: rand.New(rand.NewPCG(0, 0)), refiner: newRefiner(n)}
	names, side := make([]int32, n), make([]part, n)
	for v := range int32(n) {
		names[v] = v
		if g.crowded(v) {
			side[v] = separator
		}
	}
	d.splitComponents(g, names, side)
	return d.stage
}

// splitComponents dissects each component that g has without its separator.
// names gives the vertices of g in the whole graph.
func (d *dissection) splitComponents(g graph, names []int32, side []part) {
	local := filled(g.size(), none)
	members := make([]int32, 0, g.size())
	for root := range int32(g.size()) {
		if side[root] == separator || local[root] != none {
			continue
		}
		// Numbering breadth first keeps neighbours close in memory.
		members, local[root] = append(members[:0], root), 0
		edges := 0
		for k := 0; k < len(members); k++ {
			edges += len(g.neighbours(members[k]))
			for _, u := range g.neighbours(members[k]) {
				if side[u] != separator && local[u] == none {
					local[u] = int32(len(members))
					members = append(members, u)
				}
			}
		}
		if len(members) <= leafSize {
			for _, v := range members {
				d.stage[names[v]] = d.stages
			}
			d.stages++
			continue
		}
		piece := graph{make([]int32, len(members)+1), make([]int32, 0, edges)}
		pieceNames := make([]int32, len(members))
		for k, v := range members {
			for _, u := range g.neighbours(v) {
				if side[u] != separator {
					piece.adjacent = append(piece.adjacent, local[u])
				}
			}
			piece.start[k+1], pieceNames[k] = int32(len(piece.adjacent)), names[v]
		}
		d.split(piece, pieceNames)
	}
}

// split dissects a connected graph.
func (d *dissection) split(g graph, names []int32) {
	c := d.separate(unweighted(g))
	// Going on after a lopsided cut could take quadratic time.
	whole := c.weight[separator] == 0 || int(max(c.weight[left], c.weight[right])) > g.size()-g.size()/10
	if !whole {
		d.splitComponents(g, names, c.side)
	}
	for v, side := range c.side {
		if whole || side == separator {
			d.stage[names[v]] = d.stages
		}
	}
	d.stages++
}

// separate cuts a coarser copy of g and refines the result (Karypis and Kumar 1998).
func (d *dissection) separate(g weighted) cut {
	if g.size() > coarsestSize {
		if coarse, image := g.coarsen(d.rng); coarse.size() < g.size()-g.size()/10 {
			c := d.separate(coarse)
			side := make([]part, g.size())
			for v, u := range image {
				side[v] = c.side[u]
			}
			return d.refine(g, cut{side, c.weight})
		}
	}
	var best cut
	for range seeds {
		c := d.refine(g, g.grow(d.rng.Int32N(int32(g.size()))))
		if best.side == nil || c.weight.cost() < best.weight.cost() {
			best = c
		}
	}
	return best
}
