package sparse

import "math/rand/v2"

// weighted is a graph whose vertices and edges each stand for several of a finer graph.
type weighted struct {
	graph
	vertexWeight []int32
	edgeWeight   []int32 // beside adjacent
	total        int32   // of vertexWeight
}

func unweighted(g graph) weighted {
	return weighted{g, filled(g.size(), 1), filled(len(g.adjacent), 1), int32(g.size())}
}

// match pairs each vertex with a free neighbour to which it is strongly tied, or else with itself.
func (g weighted) match(rng *rand.Rand) []int32 {
	const window = 256 // shuffling within windows keeps the visits in cache
	n := g.size()
	mate := filled(n, none)
	heaviest := max(2, 2*(g.total/coarsestSize))
	var visits [window]int32
	for first := 0; first < n; first += window {
		count := min(window, n-first)
		for k := range count {
			other := rng.IntN(k + 1)
			visits[k] = visits[other]
			visits[other] = int32(first + k)
		}
		for _, v := range visits[:count] {
			if mate[v] != none {
				continue
			}
			// Dividing the tie by the neighbour's weight keeps coarse vertices even.
			best, tie, weight := v, int64(0), int64(1)
			ties := g.edgeWeight[g.start[v]:]
			for k, u := range g.neighbours(v) {
				if w := g.vertexWeight[u]; mate[u] == none && int64(ties[k])*weight > tie*int64(w) && w+g.vertexWeight[v] <= heaviest {
					best, tie, weight = u, int64(ties[k]), int64(w)
				}
			}
			mate[v], mate[best] = best, v
		}
	}
	return mate
}

// coarsen merges pairs of neighbours, and returns the coarse vertex of each fine one.
func (g weighted) coarsen(rng *rand.Rand) (coarse weighted, image []int32) {
	mate, image := g.match(rng), make([]int32, g.size())
	n := int32(0)
	for v, u := range mate {
		if int32(v) <= u {
			image[v], image[u] = n, n
			n++
		}
	}
	start, weight := make([]int32, n+1), make([]int32, n)
	adjacent, ties := make([]int32, len(g.adjacent)), make([]int32, len(g.adjacent))
	place, edges := filled(int(n), none), int32(0) // of the latest edge to each coarse vertex
	for v, u := range mate {
		if int32(v) > u {
			continue
		}
		c, first := image[v], edges
		for member := int32(v); ; member = u {
			weight[c] += g.vertexWeight[member]
			fineTies := g.edgeWeight[g.start[member]:]
			for k, neighbour := range g.neighbours(member) {
				target := image[neighbour]
				if target == c {
					continue
				}
				if place[target] < first {
					place[target], adjacent[edges] = edges, target
					edges++
				}
				ties[place[target]] += fineTies[k]
			}
			if member == u {
				break
			}
		}
		start[c+1] = edges
	}
	return weighted{graph{start, adjacent[:edges]}, weight, ties[:edges], g.total}, image
}
