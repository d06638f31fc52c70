// Package trapezoid cuts a region into trapezoids, and those into the cells of
// a grid, for integration. The interior is that of geo.Region.Contains, so rings
// may cross themselves or one another.
package trapezoid

import (
	"cmp"
	"math"
	"slices"

	"github.com/geohier/geohier/geo"
)

// Shape is the interior of a region.
type Shape struct {
	Area float64
	// Repaired says that rings cross or parts overlap, so that the even-odd rule
	// had to settle what is inside.
	Repaired bool

	// Coordinates are kept relative to the origin, to keep their digits.
	origin, extent geo.Point
	perimeter      float64
	pieces         []piece
}

// edge runs upwards.
type edge struct {
	from, to geo.Point
	part     int
	// last is one more than the index of the latest piece that lies to its right.
	last int
}

func (e *edge) x(y float64) float64 {
	return e.from.X + (e.to.X-e.from.X)*((y-e.from.Y)/(e.to.Y-e.from.Y))
}

// piece is a trapezoid with a level bottom and top.
type piece struct {
	left, right *edge
	bottom, top float64
}

// MaxCrossings is the most times that a region's edges may cross.
const MaxCrossings = 10_000

// New takes a region with finite coordinates. It fails beyond MaxCrossings.
func New(region geo.Region) (shape *Shape, ok bool) {
	bounds := region.Bounds()
	shape = &Shape{origin: bounds.Min, extent: geo.Point{X: bounds.Max.X - bounds.Min.X, Y: bounds.Max.Y - bounds.Min.Y}}
	s := sweep{shape: shape, within: make([]bool, len(region))}
	edges, levels := s.read(region)
	for k := 1; k < len(levels); k++ {
		bottom := levels[k-1]
		s.active = slices.DeleteFunc(s.active, func(e *edge) bool { return e.to.Y <= bottom })
		for len(edges) > 0 && edges[0].from.Y <= bottom {
			s.active, edges = append(s.active, edges[0]), edges[1:]
		}
		for bottom < levels[k] {
			top := s.untangle(bottom, levels[k])
			if s.crossings > MaxCrossings {
				return nil, false
			}
			s.collect(bottom, top)
			bottom = top
		}
	}
	// Rings that cross at a vertex, and parts that lie one within another, show only in the area.
	shape.Repaired = s.crossings > 0 || math.Abs(shape.Area-region.Area()) > 1e-6*shape.Area
	return shape, true
}

// sweep passes upwards over the edges.
type sweep struct {
	shape  *Shape
	active []*edge
	// within says which parts hold a point that moves to the right.
	within    []bool
	crossings int
}

// read returns the edges that are not level, from the lowest, and the distinct heights of the vertices.
func (s *sweep) read(region geo.Region) (edges []*edge, levels []float64) {
	relative := func(p geo.Point) geo.Point { return geo.Point{X: p.X - s.shape.origin.X, Y: p.Y - s.shape.origin.Y} }
	for k, polygon := range region {
		for _, points := range polygon {
			for j := range points {
				from, to := relative(points[j]), relative(points[(j+1)%len(points)])
				s.shape.perimeter += math.Hypot(to.X-from.X, to.Y-from.Y)
				levels = append(levels, from.Y)
				if from.Y > to.Y {
					from, to = to, from
				}
				if from.Y < to.Y {
					edges = append(edges, &edge{from: from, to: to, part: k})
				}
			}
		}
	}
	slices.SortStableFunc(edges, func(a, b *edge) int { return cmp.Compare(a.from.Y, b.from.Y) })
	slices.Sort(levels)
	return edges, slices.Compact(levels)
}

// untangle lowers the top until no edges cross above the bottom, and sorts them from the left.
func (s *sweep) untangle(bottom, top float64) float64 {
	tolerance := 1e-10 * s.shape.extent.X
	for first := true; ; first = false {
		middle, lowest := bottom+(top-bottom)/2, top
		slices.SortStableFunc(s.active, func(a, b *edge) int { return cmp.Compare(a.x(middle), b.x(middle)) })
		for k := 1; k < len(s.active); k++ {
			below, above := s.active[k].x(bottom)-s.active[k-1].x(bottom), s.active[k].x(top)-s.active[k-1].x(top)
			if min(below, above) < -tolerance && max(below, above) > tolerance {
				if y := bottom + (top-bottom)*below/(below-above); y > bottom {
					lowest = min(lowest, y)
				}
			}
		}
		if lowest == top {
			return top
		}
		if top = lowest; first {
			s.crossings++
		}
	}
}

// collect adds the interior between two heights, where the active edges are in order.
func (s *sweep) collect(bottom, top float64) {
	var left *edge
	depth, middle := 0, bottom+(top-bottom)/2
	for _, e := range s.active {
		if s.within[e.part] = !s.within[e.part]; s.within[e.part] {
			depth++
		} else {
			depth--
		}
		switch {
		case depth > 0 && left == nil:
			left = e
		case depth == 0 && left != nil:
			s.shape.Area += (e.x(middle) - left.x(middle)) * (top - bottom)
			s.shape.add(piece{left, e, bottom, top})
			left = nil
		}
	}
}

// add extends the piece below, if that has the same sides.
func (s *Shape) add(p piece) {
	if p.left.last > 0 {
		if below := &s.pieces[p.left.last-1]; below.right == p.right && below.top == p.bottom {
			below.top = p.top
			return
		}
	}
	s.pieces = append(s.pieces, p)
	p.left.last = len(s.pieces)
}
