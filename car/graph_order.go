package car

import (
	"fmt"
	"slices"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/idmatch"
)

// Reorder returns the graph in the order of a table's ids, which become its own.
// The two sets of ids must pair off exactly, but spellings of one whole number,
// such as 06037 and 6037, match. The error names the ids that are repeated or unmatched.
func (g *Graph) Reorder(ids []string) (*Graph, error) {
	if g.ids == nil {
		return nil, fault.Input("car: the graph has no ids to match; give it some with WithIDs")
	}
	areas, err := idmatch.Match(ids, g.ids)
	if err != nil {
		return nil, fmt.Errorf("car: matching the table's ids to the graph's: %w", err)
	}
	if len(areas) < g.Len() {
		matched := make([]bool, g.Len())
		for _, i := range areas {
			matched[i] = true
		}
		var left []int
		for i := range matched {
			if !matched[i] {
				left = append(left, i)
			}
		}
		return nil, fault.Input("car: the table lacks %s of the graph: %s; add rows with missing values, or cut the graph down with Select", counted(len(left), "area"), idmatch.List(g.ids, left))
	}
	ordered, err := g.Select(areas)
	if err != nil {
		return nil, err
	}
	ordered.ids = slices.Clone(ids)
	return ordered, nil
}

// Select returns the graph of the given areas, in the given order, with the links among them.
func (g *Graph) Select(areas []int) (*Graph, error) {
	if len(areas) == 0 {
		return nil, fault.Input("car: a graph needs at least one area")
	}
	place := slices.Repeat([]int{-1}, g.Len())
	for k, i := range areas {
		if i < 0 || i >= g.Len() {
			return nil, fault.Input("car: there is no area %d to select; number the areas from 0 to %d", i, g.Len()-1)
		}
		if place[i] >= 0 {
			return nil, fault.Input("car: %s is selected twice; give each area once", fault.Record(g.ids, i))
		}
		place[i] = k
	}
	lists := make([][]int, len(areas))
	for k, i := range areas {
		for _, j := range g.neighbours(i) {
			if place[j] >= 0 {
				lists[k] = append(lists[k], place[j])
			}
		}
	}
	selected := pack(lists)
	if g.ids != nil {
		for _, i := range areas {
			selected.ids = append(selected.ids, g.ids[i])
		}
	}
	if g.weights != nil {
		selected.weigh(func(i, j int) float64 { return g.linkWeight(areas[i], areas[j]) })
	}
	return selected, nil
}
