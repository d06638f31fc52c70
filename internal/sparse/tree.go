package sparse

// elimination describes the factor that an order gives, with columns numbered
// so that each subtree of the elimination tree is contiguous.
type elimination struct {
	order  []int32 // vertex of each column
	parent []int32 // first row under the diagonal, or none
	count  []int32 // entries of each column, with the diagonal
}

// newElimination takes time nearly linear in the size of g, whatever the fill.
func newElimination(g graph, order []int32) elimination {
	n, parent := len(order), eliminationTree(g, order)
	e := elimination{make([]int32, n), filled(n, none), make([]int32, n)}
	place := postorder(parent)
	for j, k := range place {
		e.order[k] = order[j]
		if p := parent[j]; p != none {
			e.parent[k] = place[p]
		}
	}
	e.countColumns(g)
	return e
}

// flops is the sum of the squared column counts.
func (e elimination) flops() float64 {
	total := 0.0
	for _, c := range e.count {
		total += float64(c) * float64(c)
	}
	return total
}

func (e elimination) nonZeros() int {
	total := 0
	for _, c := range e.count {
		total += int(c)
	}
	return total
}

// eliminationTree follows Liu (1986).
func eliminationTree(g graph, order []int32) []int32 {
	place := invert(order)
	parent, ancestor := filled(len(order), none), filled(len(order), none)
	for k, v := range order {
		i := int32(k)
		for _, u := range g.neighbours(v) {
			for j := place[u]; j < i; {
				above := ancestor[j]
				ancestor[j] = i
				if above == none {
					parent[j] = i
					break
				}
				j = above
			}
		}
	}
	return parent
}

// postorder renumbers a forest, whose parents follow their children, so that each
// subtree is contiguous. Siblings keep their order.
func postorder(parent []int32) []int32 {
	n := len(parent)
	size := filled(n, 1)
	for j, p := range parent {
		if p != none {
			size[p] += size[j]
		}
	}
	place, end := make([]int32, n), make([]int32, n)
	forestEnd := int32(n)
	for j := n - 1; j >= 0; j-- {
		free := &forestEnd
		if p := parent[j]; p != none {
			free = &end[p]
		}
		place[j], end[j] = *free-1, *free-1
		*free -= size[j]
	}
	return place
}

// countColumns follows Gilbert, Ng and Peyton (1994). Row i of L is a subtree
// with root i. Put +1 on each entry of that row of A, −1 where the paths from
// successive entries meet, and −1 above i: the total under a column is then 1
// if it lies in the row's subtree and 0 if not.
func (e elimination) countColumns(g graph) {
	place, previous := invert(e.order), filled(len(e.order), none)
	ancestor := make([]int32, len(e.order))
	for j := range ancestor {
		ancestor[j] = int32(j)
	}
	visit := func(i, j int32) {
		e.count[j]++
		if meet := previous[i]; meet != none {
			for ancestor[meet] != meet {
				ancestor[meet] = ancestor[ancestor[meet]]
				meet = ancestor[meet]
			}
			e.count[meet]--
		}
		previous[i] = j
	}
	for k, v := range e.order {
		j := int32(k)
		visit(j, j)
		for _, u := range g.neighbours(v) {
			if i := place[u]; i > j {
				visit(i, j)
			}
		}
		if p := e.parent[j]; p != none {
			e.count[p]--
			ancestor[j] = p
		}
	}
	for j, p := range e.parent {
		if p != none {
			e.count[p] += e.count[j]
		}
	}
}
