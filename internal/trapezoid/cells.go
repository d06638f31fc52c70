package trapezoid

import (
	"math"

	"github.com/geohier/geohier/geo"
)

// Cell is the part of a shape that lies in one cell of a grid.
type Cell struct {
	Centroid geo.Point
	Area     float64
}

// Cells cuts a shape into roughly count cells, however thin or scattered it is,
// or into none if it has no area. They are about aspect times as wide as they are high.
func (s *Shape) Cells(count int, aspect float64) []Cell {
	if !(s.Area > 0) || math.IsInf(s.Area+s.perimeter, 0) {
		return nil
	}
	n := float64(count)
	// A thin shape meets as many cells as its length allows, and a broad one as its area does.
	height := max(math.Sqrt(s.Area/aspect/n), s.perimeter/(2*n))
	for attempt := 0; ; attempt++ {
		// Whole numbers of cells span the bounds, so that a rectangle is cut evenly.
		fitted := func(extent, size float64) float64 { return extent / max(math.Round(extent/size), 1) }
		g := grid{width: fitted(s.extent.X, height*aspect), height: fitted(s.extent.Y, height), index: map[[2]int64]int{}}
		for _, p := range s.pieces {
			g.addPiece(p)
		}
		if 2*len(g.cells) >= count || attempt == 10 {
			for k := range g.cells {
				g.cells[k].Centroid.X += s.origin.X
				g.cells[k].Centroid.Y += s.origin.Y
			}
			return g.cells
		}
		height /= 2
	}
}

type grid struct {
	width, height float64
	index         map[[2]int64]int
	cells         []Cell
}

// addPiece takes the piece as a stack of rectangles, which have its exact area.
func (g *grid) addPiece(p piece) {
	for row := int64(p.bottom / g.height); float64(row)*g.height < p.top; row++ {
		bottom, top := max(p.bottom, float64(row)*g.height), min(p.top, float64(row+1)*g.height)
		lean := max(math.Abs(p.left.x(top)-p.left.x(bottom)), math.Abs(p.right.x(top)-p.right.x(bottom)))
		steps := min(math.Floor(4*lean/g.width)+1, 128)
		for step := 0.5; step < steps; step++ {
			y := bottom + (top-bottom)*step/steps
			g.addStrip(row, p.left.x(y), p.right.x(y), y, (top-bottom)/steps)
		}
	}
}

func (g *grid) addStrip(row int64, left, right, y, thickness float64) {
	for column := int64(left / g.width); float64(column)*g.width < right; column++ {
		from, to := max(left, float64(column)*g.width), min(right, float64(column+1)*g.width)
		area := (to - from) * thickness
		if !(to > from && area > 0) {
			continue
		}
		k, seen := g.index[[2]int64{row, column}]
		if !seen {
			k, g.cells = len(g.cells), append(g.cells, Cell{})
			g.index[[2]int64{row, column}] = k
		}
		c := &g.cells[k]
		c.Area += area
		c.Centroid.X += area / c.Area * ((from+to)/2 - c.Centroid.X)
		c.Centroid.Y += area / c.Area * (y - c.Centroid.Y)
	}
}
