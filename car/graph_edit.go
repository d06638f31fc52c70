package car

import (
	"slices"
	"strings"

	"github.com/geohier/geohier/internal/fault"
)

// WithIDs returns the graph with ids[i] as the id of area i. The areas keep
// their order; to match existing ids to a table's, use [Graph.Reorder].
func (g *Graph) WithIDs(ids []string) (*Graph, error) {
	if len(ids) != g.Len() {
		return nil, fault.Input("car: %d ids for a graph of %d areas; give one id an area", len(ids), g.Len())
	}
	rows := make(map[string]int, len(ids))
	for i, id := range ids {
		if strings.TrimSpace(id) == "" {
			return nil, fault.Input("car: the id of row %d is empty; give every area an id", i+1)
		}
		if first, seen := rows[id]; seen {
			return nil, fault.Input("car: id %q is in rows %d and %d; give each area its own id", id, first+1, i+1)
		}
		rows[id] = i
	}
	named := *g
	named.ids, named.positional = slices.Clone(ids), false
	return &named, nil
}

// Link returns the graph with the given pairs of areas linked both ways, as for
// a bridge or a ferry. The result has no weights.
func (g *Graph) Link(pairs ...[2]int) (*Graph, error) {
	if err := g.checkPairs(pairs); err != nil {
		return nil, err
	}
	lists := g.copyLists()
	for _, pair := range pairs {
		i, j := pair[0], pair[1]
		lists[i], lists[j] = append(lists[i], j), append(lists[j], i)
	}
	return g.withLists(lists), nil
}

// Unlink returns the graph with no link either way between the given pairs of
// areas. The result has no weights.
func (g *Graph) Unlink(pairs ...[2]int) (*Graph, error) {
	if err := g.checkPairs(pairs); err != nil {
		return nil, err
	}
	lists := g.copyLists()
	for _, pair := range pairs {
		for end, i := range pair {
			lists[i] = slices.DeleteFunc(lists[i], func(j int) bool { return j == pair[1-end] })
		}
	}
	return g.withLists(lists), nil
}

// Symmetrise returns the graph with every link running both ways. An added link
// takes the weight of its reverse.
func (g *Graph) Symmetrise() *Graph {
	lists := g.copyLists()
	for i := range lists {
		for _, j := range g.neighbours(i) {
			lists[j] = append(lists[j], i)
		}
	}
	both := g.withLists(lists)
	if g.weights != nil {
		both.weigh(func(i, j int) float64 {
			if g.linked(i, j) {
				return g.linkWeight(i, j)
			}
			return g.linkWeight(j, i)
		})
	}
	return both
}

func (g *Graph) checkPairs(pairs [][2]int) error {
	for k, pair := range pairs {
		if min(pair[0], pair[1]) < 0 || max(pair[0], pair[1]) >= g.Len() {
			return fault.Input("car: pair %d is %v; number the areas from 0 to %d", k+1, pair, g.Len()-1)
		}
		if pair[0] == pair[1] {
			return fault.Input("car: pair %d links %s to itself; remove it", k+1, fault.Record(g.ids, pair[0]))
		}
	}
	return nil
}

func (g *Graph) copyLists() [][]int {
	lists := make([][]int, g.Len())
	for i := range lists {
		lists[i] = g.Neighbours(i)
	}
	return lists
}

// withLists returns a graph of the same areas with other links.
func (g *Graph) withLists(lists [][]int) *Graph {
	edited := pack(lists)
	edited.ids, edited.positional = g.ids, g.positional
	return edited
}

// linkWeight returns the weight of a link that exists.
func (g *Graph) linkWeight(i, j int) float64 {
	k, _ := slices.BinarySearch(g.neighbours(i), j)
	return g.weights[g.start[i]+k]
}

// weigh fills the weights of a graph under construction.
func (g *Graph) weigh(weight func(i, j int) float64) {
	g.weights = make([]float64, 0, len(g.adjacent))
	for i := range g.Len() {
		for _, j := range g.neighbours(i) {
			g.weights = append(g.weights, weight(i, j))
		}
	}
}
