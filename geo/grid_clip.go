package geo

import (
	"math"
	"slices"
	"sort"

	"github.com/geohier/geohier/internal/fault"
)

// Clip returns the grid with only the cells whose centre one of the regions
// contains. The regions are in the coordinates of the grid; longitude may
// follow either convention.
func (g Grid) Clip(regions ...Region) (Grid, error) {
	turns := []float64{0}
	if g.lonLat {
		turns = []float64{-360, 0, 360}
	}
	inside, all := make([]bool, g.rows*g.columns), noBounds
	for i, region := range regions {
		b := region.Bounds()
		if b != noBounds && !(b.Min.finite() && b.Max.finite()) {
			return Grid{}, fault.Input("geo: region %d has a coordinate that is not finite; mend or drop it", i+1)
		}
		all = all.Union(b)
		for _, turn := range turns {
			turned := g
			turned.origin.X += turn
			if own := turned.Bounds(); b.Max.X < own.Min.X || b.Min.X > own.Max.X {
				continue
			}
			for _, polygon := range region {
				turned.mark(inside, polygon)
			}
		}
	}
	g.kept = slices.DeleteFunc(slices.Clone(g.kept), func(cell int32) bool { return !inside[cell] })
	if g.Len() == 0 {
		return Grid{}, fault.Input("geo: no cell of the grid over %v has its centre in the regions, which span %v; check that both are in one coordinate system, or use smaller cells", g.Bounds(), all)
	}
	return g, nil
}

// mark sets the cells whose centre lies in a polygon, by the rule of
// [Region.Contains]. Each edge is met once for each row that it crosses.
func (g Grid) mark(inside []bool, polygon Polygon) {
	var switches []int // the cells before which a row enters or leaves the polygon
	for _, ring := range polygon {
		for i, a := range ring {
			b := ring.after(i)
			first := int(min(max(0, math.Floor((g.Bounds().Max.Y-max(a.Y, b.Y))/g.size)-1), float64(g.rows)))
			for row := first; row < g.rows; row++ {
				y := g.centre(row, 0).Y
				if y < min(a.Y, b.Y) {
					break
				}
				if (a.Y > y) != (b.Y > y) {
					column := sort.Search(g.columns, func(column int) bool { return !crosses(g.centre(row, column), a, b) })
					switches = append(switches, row*g.columns+column)
				}
			}
		}
	}
	slices.Sort(switches)
	for k := 0; k+1 < len(switches); k += 2 {
		for cell := switches[k]; cell < switches[k+1]; cell++ {
			inside[cell] = true
		}
	}
}
