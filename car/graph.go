package car

import (
	"fmt"
	"slices"
	"strings"

	"github.com/geohier/geohier/internal/fault"
)

// Limits on the size of a graph that is built from a few numbers or read from a file.
const (
	maxAreas = 20_000_000
	maxLinks = 200_000_000 // directed
)

// Graph says which areas are neighbours. Areas are numbered from 0, in the
// order of the data, and may also have ids. Links can run one way only, as
// those to the nearest neighbours do; CAR models need a symmetric graph.
//
// A Graph never changes: methods that edit it return a new one. It is safe for
// concurrent use.
type Graph struct {
	start    []int     // area i owns adjacent[start[i]:start[i+1]]
	adjacent []int     // ascending within an area
	weights  []float64 // parallel to adjacent, or nil
	ids      []string
	// positional is set when ids came from a file that merely numbers its areas.
	positional bool
}

// NewGraph returns the graph in which neighbours[i] lists the neighbours of
// area i, numbered from 0 and in any order. A repeated neighbour counts once.
func NewGraph(neighbours [][]int) (*Graph, error) {
	n := len(neighbours)
	if n == 0 {
		return nil, fault.Input("car: a graph needs at least one area")
	}
	lists := make([][]int, n)
	for i, list := range neighbours {
		for _, j := range list {
			if j < 0 || j >= n {
				return nil, fault.Input("car: row %d has neighbour %d; number the areas from 0 to %d", i+1, j, n-1)
			}
			if j == i {
				return nil, fault.Input("car: row %d lists itself (%d) as a neighbour; remove that link, and number the areas from 0", i+1, j)
			}
		}
		lists[i] = slices.Clone(list)
	}
	return pack(lists), nil
}

// FromEdges returns the symmetric graph of n areas with the given edges, each a
// pair of areas numbered from 0. An edge may be given once or both ways round.
func FromEdges(n int, edges [][2]int) (*Graph, error) {
	if n < 1 {
		return nil, fault.Input("car: a graph needs at least one area")
	}
	if n > maxAreas {
		return nil, fault.TooLarge("car: %d areas are more than the limit of %d", n, maxAreas)
	}
	return (&Graph{start: make([]int, n+1)}).Link(edges...)
}

// pack builds a graph from valid neighbour lists, which it sorts in place.
func pack(lists [][]int) *Graph {
	total := 0
	for _, list := range lists {
		total += len(list)
	}
	g := &Graph{start: make([]int, len(lists)+1), adjacent: make([]int, 0, total)}
	for i, list := range lists {
		slices.Sort(list)
		g.adjacent = append(g.adjacent, slices.Compact(list)...)
		g.start[i+1] = len(g.adjacent)
	}
	return g
}

// Len returns the number of areas.
func (g *Graph) Len() int {
	if g == nil {
		return 0
	}
	return max(len(g.start)-1, 0)
}

// Neighbours returns the neighbours of area i in ascending order, as a new slice.
func (g *Graph) Neighbours(i int) []int { return slices.Clone(g.neighbours(i)) }

// neighbours is Neighbours without the copy.
func (g *Graph) neighbours(i int) []int { return g.adjacent[g.start[i]:g.start[i+1]:g.start[i+1]] }

// Weights returns the values that a GWT or WinBUGS file gave to the links of
// area i, in the order of Neighbours, or nil if the graph has none. They are
// often distances, so they are for the caller to interpret.
func (g *Graph) Weights(i int) []float64 {
	if g.weights == nil {
		return nil
	}
	return slices.Clone(g.weights[g.start[i]:g.start[i+1]])
}

// IDs returns the areas' ids, or nil if they have none.
func (g *Graph) IDs() []string { return slices.Clone(g.ids) }

// Positional reports whether the graph knows its areas by position alone: it
// has no ids, or it comes from a file that numbers them 0, 1, 2, … or 1, 2, 3, …
// Such a graph is taken to be in the order of its table. Any other graph should
// be matched to the table with [Graph.Reorder].
func (g *Graph) Positional() bool { return g.ids == nil || g.positional }

// linked reports whether j is a neighbour of i.
func (g *Graph) linked(i, j int) bool {
	_, found := slices.BinarySearch(g.neighbours(i), j)
	return found
}

// Edges returns the number of pairs of areas that are linked, one way or both.
func (g *Graph) Edges() int {
	edges := 0
	for i := range g.Len() {
		for _, j := range g.neighbours(i) {
			if i < j || !g.linked(j, i) {
				edges++
			}
		}
	}
	return edges
}

// Symmetric reports whether every link runs both ways. It ignores weights.
func (g *Graph) Symmetric() bool {
	_, _, found := g.oneWayLink()
	return !found
}

// oneWayLink returns the first link that has no reverse.
func (g *Graph) oneWayLink() (from, to int, found bool) {
	for i := range g.Len() {
		for _, j := range g.neighbours(i) {
			if !g.linked(j, i) {
				return i, j, true
			}
		}
	}
	return 0, 0, false
}

// Components returns the sets of areas that are connected, ignoring the
// direction of links. Each is in ascending order, and they come in the order of
// their first areas. An island is a component of one area.
func (g *Graph) Components() [][]int {
	sets := g.connectedSets()
	var components [][]int
	place := make([]int, g.Len())
	for i := range place {
		root := sets.find(i)
		if root == i {
			place[i] = len(components)
			components = append(components, nil)
		}
		components[place[root]] = append(components[place[root]], i)
	}
	return components
}

// Islands returns the areas that no link leaves or reaches, in ascending order.
func (g *Graph) Islands() []int {
	var islands []int
	for _, component := range g.Components() {
		if len(component) == 1 {
			islands = append(islands, component[0])
		}
	}
	return islands
}

// String summarises the graph in one line, and names its first few islands.
func (g *Graph) String() string {
	const named = 10
	text := counted(g.Len(), "area") + ", " + counted(g.Edges(), "edge") + ", " + counted(len(g.Components()), "component")
	if !g.Symmetric() {
		text += ", asymmetric"
	}
	islands := g.Islands()
	if len(islands) == 0 {
		return text
	}
	var names []string
	for _, i := range islands[:min(named, len(islands))] {
		names = append(names, fault.Record(g.ids, i))
	}
	if len(islands) > named {
		names = append(names, fmt.Sprintf("and %d more", len(islands)-named))
	}
	return text + ", " + counted(len(islands), "island") + ": " + strings.Join(names, ", ")
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// disjointSets holds each area's parent. A set's root is its lowest member.
type disjointSets []int

func (g *Graph) connectedSets() disjointSets {
	sets := make(disjointSets, g.Len())
	for i := range sets {
		sets[i] = i
	}
	for i := range sets {
		for _, j := range g.neighbours(i) {
			sets.merge(i, j)
		}
	}
	return sets
}

func (s disjointSets) find(i int) int {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

// merge unites the sets of i and j, and reports whether they were apart.
func (s disjointSets) merge(i, j int) bool {
	i, j = s.find(i), s.find(j)
	s[max(i, j)] = min(i, j)
	return i != j
}
