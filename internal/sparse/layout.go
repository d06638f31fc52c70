package sparse

import "slices"

// batch is a run of supernodes of one kind that do not depend on each other:
// any quads, singles of one height, or one wide supernode.
type batch struct {
	kind         kind
	first, end   int     // columns
	from, to     int     // stored values
	width, below int     // of the first supernode
	shapes       []shape // of each supernode
	rows         []int32 // of each supernode in turn

	// A supernode with rows B under its diagonal block subtracts B Bᵀ from later
	// columns. If it is wide, spans says where. If not, targets lists where each
	// entry of the lower triangle goes, row by row.
	targets []int32
	spans   []span
}

// stride returns the length of a stored row.
func (b *batch) stride() int {
	if b.kind == quad {
		return quadWidth
	}
	return b.width
}

// span covers the columns from ≤ j < to of B Bᵀ that fall in one supernode.
// Entry (i, j) goes to base[i-from] + rows[j].
type span struct {
	from, to int
	base     []int32
}

// layout locates the entries of L among the stored values.
type layout struct {
	nodes  []supernode
	owner  []int32
	offset []int // of each supernode, and then the total
}

func newLayout(nodes []supernode, n int) layout {
	offset := make([]int, len(nodes)+1)
	for k, node := range nodes {
		if node.kind == quad {
			offset[k] += -offset[k] & (quadWidth - 1) // so that no row straddles cache lines
		}
		offset[k+1] = offset[k] + node.values()
	}
	return layout{nodes, owners(nodes, n), offset}
}

// slot returns the place of entry (i, j), where i ≥ j.
func (l *layout) slot(i, j int32) int32 {
	k := l.owner[j]
	node := &l.nodes[k]
	row := i - node.first
	if row >= node.width {
		below, _ := slices.BinarySearch(node.rows, i)
		row = node.stride() + int32(below)
	}
	return int32(l.offset[k]) + row*node.stride() + j - node.first
}

// spanAt returns the span that starts at rows[from], reusing base.
func (l *layout) spanAt(rows []int32, from int, base []int32) span {
	j, to := rows[from], from
	for to < len(rows) && l.owner[rows[to]] == l.owner[j] {
		to++
	}
	base = slices.Grow(base[:0], len(rows)-from)
	for _, i := range rows[from:] {
		base = append(base, l.slot(i, j)-j)
	}
	return span{from, to, base}
}

// triangle returns the number of entries in the first n rows of a lower triangle.
func triangle(n int) int { return n * (n + 1) / 2 }

func (l *layout) batches() []batch {
	var batches []batch
	rowCount, targetCount := 0, 0
	for _, node := range l.nodes {
		rowCount += len(node.rows)
		if node.kind != wide {
			targetCount += triangle(len(node.rows))
		}
	}
	rows, targets := make([]int32, rowCount), make([]int32, targetCount)
	shapes := make([]shape, len(l.nodes))
	for k := 0; k < len(l.nodes); {
		head, end := l.nodes[k], l.batchEnd(k)
		b := batch{
			kind: head.kind, first: int(head.first), from: l.offset[k], to: l.offset[end],
			width: int(head.width), below: len(head.rows), shapes: shapes[k:end], rows: rows[:0], targets: targets[:0],
		}
		for ; k < end; k++ {
			node := l.nodes[k]
			shapes[k] = shape{node.width, int32(len(node.rows))}
			b.end, b.rows = int(node.first+node.width), append(b.rows, node.rows...)
			if b.kind != wide {
				b.targets = l.appendTargets(b.targets, node.rows)
			}
		}
		for from := 0; b.kind == wide && from < b.below; from = b.spans[len(b.spans)-1].to {
			b.spans = append(b.spans, l.spanAt(b.rows, from, nil))
		}
		rows, targets = rows[len(b.rows):], targets[len(b.targets):]
		batches = append(batches, b)
	}
	return batches
}

// batchEnd returns the first supernode that cannot share a batch with supernode k.
func (l *layout) batchEnd(k int) int {
	head := l.nodes[k]
	if head.kind == wide {
		return k + 1
	}
	// limit is the first supernode that the batch updates.
	for limit := len(l.nodes); k < limit; k++ {
		node := l.nodes[k]
		if node.kind != head.kind || node.kind == single && len(node.rows) != len(head.rows) {
			break
		}
		if len(node.rows) > 0 {
			limit = min(limit, int(l.owner[node.rows[0]]))
		}
	}
	return k
}

// appendTargets needs spare capacity in targets.
func (l *layout) appendTargets(targets, rows []int32) []int32 {
	var base [shortHeight]int32
	added := targets[len(targets) : len(targets)+triangle(len(rows))]
	for from := 0; from < len(rows); {
		s := l.spanAt(rows, from, base[:])
		for i := from; i < len(rows); i++ {
			for j := from; j < min(s.to, i+1); j++ {
				added[triangle(i)+j] = s.base[i-from] + rows[j]
			}
		}
		from = s.to
	}
	return targets[:len(targets)+len(added)]
}
