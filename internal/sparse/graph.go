package sparse

import "slices"

// none marks a missing vertex or column.
const none = -1

// graph is an undirected graph with no loops or repeated edges.
type graph struct {
	start    []int32
	adjacent []int32
}

func (g graph) size() int { return len(g.start) - 1 }

func (g graph) neighbours(v int32) []int32 { return g.adjacent[g.start[v]:g.start[v+1]] }

// newGraph joins rows[e] to cols[e]. Neighbours are sorted, so the graph does
// not depend on the order of the entries.
func newGraph(n int, rows, cols []int) graph {
	start := make([]int32, n+1)
	for e, i := range rows {
		if j := cols[e]; i != j {
			start[i+1]++
			start[j+1]++
		}
	}
	accumulate(start)
	adjacent := make([]int32, start[n])
	next := slices.Clone(start)
	for e, i := range rows {
		if j := cols[e]; i != j {
			adjacent[next[i]], adjacent[next[j]] = int32(j), int32(i)
			next[i]++
			next[j]++
		}
	}
	kept := 0
	for v := range n {
		list := adjacent[start[v]:next[v]]
		slices.Sort(list)
		start[v] = int32(kept)
		kept += copy(adjacent[kept:], slices.Compact(list))
	}
	start[n] = int32(kept)
	return graph{start, adjacent[:kept]}
}

// accumulate replaces counts by their running totals.
func accumulate(counts []int32) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

func filled(n int, value int32) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = value
	}
	return s
}

func invert(permutation []int32) []int32 {
	inverse := make([]int32, len(permutation))
	for k, v := range permutation {
		inverse[v] = int32(k)
	}
	return inverse
}
