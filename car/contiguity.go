package car

import (
	"fmt"
	"math"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/borders"
	"github.com/geohier/geohier/internal/fault"
)

// Rule says how much border two areas must share to be neighbours.
type Rule int

const (
	// Queen neighbours share at least a point.
	Queen Rule = iota
	// Rook neighbours share a length of border.
	Rook
)

// String returns "queen" or "rook".
func (r Rule) String() string {
	switch r {
	case Queen:
		return "queen"
	case Rook:
		return "rook"
	}
	return fmt.Sprintf("Rule(%d)", int(r))
}

func (r Rule) check() error {
	if r != Queen && r != Rook {
		return fault.Input("car: unknown rule %d; use car.Queen or car.Rook", int(r))
	}
	return nil
}

// defaultSnap is the snap distance as a share of the median area's diagonal.
const defaultSnap = 1e-4

// Contiguity returns the graph of regions that touch or overlap. It compares
// segments, so a common border needs no common vertices, and rings may cross
// themselves. A nil region is an island.
//
// Borders count as touching when they are within a ten-thousandth of the median
// region's diagonal: 5 m for counties 50 km across. [ContiguityWithin] takes
// another distance.
func Contiguity(regions []geo.Region, rule Rule) (*Graph, error) {
	index, err := indexBorders(regions, rule)
	if err != nil {
		return nil, err
	}
	return contiguous(index, len(regions), rule, defaultSnap*index.MedianSize()), nil
}

// ContiguityWithin is [Contiguity] with borders touching when they are at most
// snap apart, in the units of the coordinates. Zero allows for floating-point
// rounding alone.
func ContiguityWithin(regions []geo.Region, rule Rule, snap float64) (*Graph, error) {
	if !(snap >= 0) || math.IsInf(snap, 0) {
		return nil, fault.Input("car: the snap distance is %g; give a finite distance of 0 or more", snap)
	}
	index, err := indexBorders(regions, rule)
	if err != nil {
		return nil, err
	}
	return contiguous(index, len(regions), rule, snap), nil
}

func indexBorders(regions []geo.Region, rule Rule) (*borders.Index, error) {
	if err := rule.check(); err != nil {
		return nil, err
	}
	index, err := borders.NewIndex(regions)
	if err != nil {
		return nil, fmt.Errorf("car: %w", err)
	}
	return index, nil
}

func contiguous(index *borders.Index, n int, rule Rule, snap float64) *Graph {
	lists := make([][]int, n)
	for i := range lists {
		for j, touch := range index.Touching(i, snap) {
			if rule == Queen || touch == borders.Along {
				lists[i], lists[j] = append(lists[i], j), append(lists[j], i)
			}
		}
	}
	return pack(lists)
}
