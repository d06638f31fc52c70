package sparse

import (
	"cmp"
	"slices"
)

// kind says which routines handle a supernode.
type kind uint8

const (
	single kind = iota // one short column, in scalar loops
	quad               // two to four short columns, a row to a vector register
	wide               // any other, in the dense routines
)

const (
	// shortHeight is the most rows in a single or a quad. They keep a table of
	// their updates, whose size is quadratic in the rows.
	shortHeight = 64
	// cacheValues is how much of L is reordered at a time, to stay in cache.
	cacheValues = 1 << 16
)

// supernode is a run of columns of L that are stored with the same rows, as a
// row-major matrix that starts with the square diagonal block.
type supernode struct {
	kind         kind
	first, width int32
	rows         []int32 // under the diagonal block, ascending
}

func (s *supernode) stride() int32 {
	if s.kind == quad {
		return quadWidth
	}
	return s.width
}

func (s *supernode) values() int { return int(s.stride()) * (int(s.stride()) + len(s.rows)) }

// cost estimates, in tenths of a cycle, one factorisation and the solves that
// go with it, for width columns with the given rows below. It reports whether
// one wide supernode is quicker than quads. The coefficients are tuned on maps
// of 100 to 100,000 areas, and affect only speed.
func cost(width, below int32) (tenths int64, isWide bool) {
	const solves = 6 // per factorisation
	w, r := int64(width), int64(below)
	entries := w * (w + 1 + 2*r) / 2
	wideCost := 20000 + 600*w + 10*r*r + 30*entries + w*(w*w/3+w*r+r*r)/2 + solves*(1500+120*w+12*r+2*entries)
	if w+r > shortHeight {
		return wideCost, true
	}
	for ; w > 1; w -= quadWidth {
		m := max(w-quadWidth, 0) + r
		tenths += 700 + 70*m + 11*m*(m+1) + solves*(150+16*m)
	}
	if w == 1 {
		tenths += 100 + 50*r + 10*r*(r+1) + solves*(40+55*r)
	}
	return min(tenths, wideCost), wideCost < tenths
}

// amalgamate groups columns, storing some zeros where that saves time. It
// returns the last column of each column's group, and the width of the group
// that each column ends.
func amalgamate(e elimination) (top, width []int32) {
	n := len(e.order)
	top, width = make([]int32, n), filled(n, 1)
	for j, p := range e.parent {
		top[j] = int32(j)
		if p != none && width[p] == 1 && e.count[j] == e.count[p]+1 {
			top[j], width[p] = p, width[j]+1
		}
	}
	resolve := func() {
		for j := n - 1; j >= 0; j-- {
			top[j] = top[top[j]]
		}
	}
	resolve()
	var children []int32
	inner := make([]bool, n)
	for j, p := range e.parent {
		if p != none && top[j] == int32(j) {
			children, inner[p] = append(children, int32(j)), true
		}
	}
	// From the leaves up, and the tallest sibling first as it adds the fewest zeros.
	slices.SortFunc(children, func(a, b int32) int {
		return cmp.Or(cmp.Compare(top[e.parent[a]], top[e.parent[b]]), cmp.Compare(e.count[b], e.count[a]), cmp.Compare(a, b))
	})
	for _, c := range children {
		if width[c] == 1 && e.count[c] <= 2 && !inner[c] {
			continue // pendant vertices are quickest all together, in one batch
		}
		p := top[e.parent[c]]
		child, _ := cost(width[c], e.count[c]-1)
		parent, _ := cost(width[p], e.count[p]-1)
		if both, _ := cost(width[c]+width[p], e.count[p]-1); both < child+parent {
			top[c] = p
			width[p] += width[c]
		}
	}
	resolve()
	return top, width
}

// partition returns supernodes, without their rows, and the order that makes each contiguous.
func partition(e elimination) (nodes []supernode, order []int32) {
	top, width := amalgamate(e)
	next := make([]int32, len(top))
	first := int32(0)
	for j, t := range top {
		if t != int32(j) {
			continue
		}
		next[j] = first
		_, isWide := cost(width[j], e.count[j]-1)
		for end := first + width[j]; first < end; first += nodes[len(nodes)-1].width {
			switch {
			case isWide:
				nodes = append(nodes, supernode{kind: wide, first: first, width: width[j]})
			case end-first == 1:
				nodes = append(nodes, supernode{kind: single, first: first, width: 1})
			default:
				nodes = append(nodes, supernode{kind: quad, first: first, width: min(end-first, quadWidth)})
			}
		}
	}
	order = make([]int32, len(top))
	for j, t := range top {
		order[next[t]] = e.order[j]
		next[t]++
	}
	return nodes, order
}

// owners returns the supernode of each of n columns.
func owners(nodes []supernode, n int) []int32 {
	owner := make([]int32, n)
	for k, node := range nodes {
		for j := range node.width {
			owner[node.first+j] = int32(k)
		}
	}
	return owner
}

// findRows gives each supernode the later rows of its own entries and of its children.
func findRows(g graph, nodes []supernode, order []int32) {
	place, owner, mark := invert(order), owners(nodes, len(order)), filled(len(order), none)
	child, sibling := filled(len(nodes), none), make([]int32, len(nodes))
	var rows []int32
	for k := range int32(len(nodes)) {
		node := &nodes[k]
		end := node.first + node.width
		rows = rows[:0]
		add := func(i int32) {
			if i >= end && mark[i] != k {
				mark[i] = k
				rows = append(rows, i)
			}
		}
		for c := child[k]; c != none; c = sibling[c] {
			for _, i := range nodes[c].rows {
				add(i)
			}
		}
		for _, v := range order[node.first:end] {
			for _, u := range g.neighbours(v) {
				add(place[u])
			}
		}
		if len(rows) > 0 {
			slices.Sort(rows)
			node.rows = slices.Clone(rows)
			parent := owner[rows[0]]
			sibling[k], child[parent] = child[parent], k
		}
	}
}

// schedule sorts supernodes by height in the tree and then by shape, which
// leaves the fill unchanged. Successive ones are then independent and alike,
// so the processor overlaps them and predicts their loops.
func schedule(nodes []supernode, order []int32) ([]supernode, []int32) {
	owner := owners(nodes, len(order))
	block, height, sequence := make([]int, len(nodes)), make([]int, len(nodes)), make([]int32, len(nodes))
	values := 0
	for k, node := range nodes {
		sequence[k], block[k] = int32(k), values/cacheValues
		values += node.values()
		if len(node.rows) > 0 {
			parent := owner[node.rows[0]]
			height[parent] = max(height[parent], height[k]+1)
		}
	}
	slices.SortFunc(sequence, func(a, b int32) int {
		p, q := &nodes[a], &nodes[b]
		return cmp.Or(block[a]-block[b], height[a]-height[b], int(p.kind)-int(q.kind), int(p.width-q.width), len(p.rows)-len(q.rows), int(a-b))
	})
	sorted, moved := make([]supernode, len(nodes)), make([]int32, len(order))
	newOrder := make([]int32, 0, len(order))
	for k, old := range sequence {
		sorted[k] = nodes[old]
		sorted[k].first = int32(len(newOrder))
		for j := range nodes[old].width {
			moved[nodes[old].first+j] = int32(len(newOrder))
			newOrder = append(newOrder, order[nodes[old].first+j])
		}
	}
	// Rows lie in ancestors, whose relative order is kept, so they stay ascending.
	for _, node := range sorted {
		for k, i := range node.rows {
			node.rows[k] = moved[i]
		}
	}
	return sorted, newOrder
}
