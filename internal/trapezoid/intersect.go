package trapezoid

import (
	"math"
	"slices"
	"sync"

	"github.com/peterstace/simplefeatures/rtree"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/geohier/geohier/geo"
)

// Indexed is a shape that is ready to meet many others. It is safe for concurrent use.
type Indexed struct {
	*Shape
	tree func() *rtree.RTree
}

// Index returns the shape with a search tree, which is built on first need.
func (s *Shape) Index() Indexed {
	return Indexed{s, sync.OnceValue(func() *rtree.RTree {
		items := make([]rtree.BulkItem, len(s.pieces))
		for k, p := range s.pieces {
			items[k] = rtree.BulkItem{Box: p.box(geo.Point{}), RecordID: k}
		}
		return rtree.BulkLoad(items)
	})}
}

func (p piece) box(by geo.Point) rtree.Box {
	return rtree.Box{
		MinX: min(p.left.x(p.bottom), p.left.x(p.top)) + by.X, MinY: p.bottom + by.Y,
		MaxX: max(p.right.x(p.bottom), p.right.x(p.top)) + by.X, MaxY: p.top + by.Y,
	}
}

// Intersect returns what s shares with other, once that is moved east by shift.
func (s Indexed) Intersect(other Indexed, shift float64) *Shape {
	shared := &Shape{origin: s.origin, extent: s.extent}
	by := geo.Point{X: other.origin.X + shift - s.origin.X, Y: other.origin.Y - s.origin.Y}
	// The searches cannot fail, since their callbacks do not.
	if len(s.pieces) < len(other.pieces) {
		for _, p := range s.pieces {
			_ = other.tree().RangeSearch(p.box(geo.Point{X: -by.X, Y: -by.Y}), func(k int) error {
				shared.addShared(p, other.pieces[k], by)
				return nil
			})
		}
	} else {
		for _, q := range other.pieces {
			_ = s.tree().RangeSearch(q.box(by), func(k int) error {
				shared.addShared(s.pieces[k], q, by)
				return nil
			})
		}
	}
	widest := 0.0
	for _, p := range shared.pieces {
		box := p.box(geo.Point{})
		widest, shared.perimeter = max(widest, box.MaxX-box.MinX), shared.perimeter+p.left.length()+p.right.length()
	}
	shared.perimeter += 2 * widest
	return shared
}

func (e *edge) length() float64 { return math.Hypot(e.to.X-e.from.X, e.to.Y-e.from.Y) }

// addShared adds the intersection of p with q, moved. Between the heights at
// which any two of their sides cross, that is a trapezoid or nothing.
func (s *Shape) addShared(p, q piece, by geo.Point) {
	bottom, top := max(p.bottom, q.bottom+by.Y), min(p.top, q.top+by.Y)
	if !(top > bottom) {
		return
	}
	// The left sides come first.
	sidesAt := func(y float64) [4]float64 {
		own := min(max(y-by.Y, q.bottom), q.top) // rounding would carry a nearly level side far away
		return [4]float64{p.left.x(y), q.left.x(own) + by.X, p.right.x(y), q.right.x(own) + by.X}
	}
	low, high := sidesAt(bottom), sidesAt(top)
	levels := append(make([]float64, 0, 6), bottom, top)
	for _, pair := range [...][2]int{{0, 1}, {2, 3}, {0, 3}, {1, 2}} {
		if below, above := low[pair[0]]-low[pair[1]], high[pair[0]]-high[pair[1]]; below*above < 0 {
			levels = append(levels, min(bottom+(top-bottom)*below/(below-above), top))
		}
	}
	slices.Sort(levels)
	for k, to := range levels[1:] {
		from := levels[k]
		a, b := sidesAt(from), sidesAt(to)
		left := edge{from: geo.Point{X: max(a[0], a[1]), Y: from}, to: geo.Point{X: max(b[0], b[1]), Y: to}}
		right := edge{from: geo.Point{X: min(a[2], a[3]), Y: from}, to: geo.Point{X: min(b[2], b[3]), Y: to}}
		if area := (right.from.X - left.from.X + right.to.X - left.to.X) / 2 * (to - from); area > 0 {
			s.Area += area
			s.pieces = append(s.pieces, piece{new(left), new(right), from, to})
		}
	}
}

// legendre is a rule on the unit interval that takes a cosine over half a turn to ten digits.
var legendre = func() (rule struct{ nodes, weights [7]float64 }) {
	quad.Legendre{}.FixedLocations(rule.nodes[:], rule.weights[:], 0, 1)
	return rule
}()

// Integral integrates a smooth function of height over the shape.
func (s *Shape) Integral(f func(y float64) float64) (sum float64) {
	for _, p := range s.pieces {
		for k, node := range legendre.nodes {
			y := p.bottom + node*(p.top-p.bottom)
			sum += legendre.weights[k] * (p.top - p.bottom) * (p.right.x(y) - p.left.x(y)) * f(y+s.origin.Y)
		}
	}
	return sum
}
