package borders

import (
	"math"

	"github.com/peterstace/simplefeatures/rtree"

	"github.com/geohier/geohier/geo"
)

type segment struct{ a, b geo.Point }

func (s segment) box() rtree.Box {
	return rtree.Box{MinX: min(s.a.X, s.b.X), MinY: min(s.a.Y, s.b.Y), MaxX: max(s.a.X, s.b.X), MaxY: max(s.a.Y, s.b.Y)}
}

func (s segment) length() float64 { return math.Hypot(s.b.X-s.a.X, s.b.Y-s.a.Y) }

// at returns the point a given share of the way from a to b.
func (s segment) at(share float64) geo.Point {
	return geo.Point{X: s.a.X + share*(s.b.X-s.a.X), Y: s.a.Y + share*(s.b.Y-s.a.Y)}
}

// project returns the share of the way from a to b at which s is closest to p.
func (s segment) project(p geo.Point) float64 {
	dx, dy := s.b.X-s.a.X, s.b.Y-s.a.Y
	squared := dx*dx + dy*dy
	if squared == 0 {
		return 0
	}
	return min(max(((p.X-s.a.X)*dx+(p.Y-s.a.Y)*dy)/squared, 0), 1)
}

func (s segment) near(p geo.Point, distance float64) bool {
	q := s.at(s.project(p))
	dx, dy := p.X-q.X, p.Y-q.Y
	return dx*dx+dy*dy <= distance*distance
}

// side is positive if p is left of s and negative if it is right.
func (s segment) side(p geo.Point) float64 {
	return (s.b.X-s.a.X)*(p.Y-s.a.Y) - (s.b.Y-s.a.Y)*(p.X-s.a.X)
}

// crossing returns the point where s passes from one side of t to the other.
func (s segment) crossing(t segment) (geo.Point, bool) {
	from, to := t.side(s.a), t.side(s.b)
	if !opposite(from, to) || !opposite(s.side(t.a), s.side(t.b)) {
		return geo.Point{}, false
	}
	// Rounding can give opposite signs to segments of one line that lie apart.
	p := s.at(from / (from - to))
	share := t.project(p)
	return p, share > 0 && share < 1
}

// sine returns the absolute sine of the angle between s and t.
func (s segment) sine(t segment) float64 {
	return math.Abs(s.side(t.b)-s.side(t.a)) / (s.length() * t.length())
}

func opposite(u, v float64) bool { return u < 0 && v > 0 || u > 0 && v < 0 }

func emptyBox() rtree.Box {
	inf := math.Inf(1)
	return rtree.Box{MinX: inf, MinY: inf, MaxX: -inf, MaxY: -inf}
}

func extend(b rtree.Box, p geo.Point) rtree.Box {
	return rtree.Box{MinX: min(b.MinX, p.X), MinY: min(b.MinY, p.Y), MaxX: max(b.MaxX, p.X), MaxY: max(b.MaxY, p.Y)}
}

func grow(b rtree.Box, by float64) rtree.Box {
	return rtree.Box{MinX: b.MinX - by, MinY: b.MinY - by, MaxX: b.MaxX + by, MaxY: b.MaxY + by}
}

func meet(a, b rtree.Box) bool {
	return a.MinX <= b.MaxX && b.MinX <= a.MaxX && a.MinY <= b.MaxY && b.MinY <= a.MaxY
}

func diagonal(b rtree.Box) float64 { return math.Hypot(b.MaxX-b.MinX, b.MaxY-b.MinY) }
