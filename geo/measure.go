package geo

import "math"

// Bounds is a rectangle with sides along the axes.
type Bounds struct{ Min, Max Point }

// noBounds is the identity of Union.
var noBounds = Bounds{Point{math.Inf(1), math.Inf(1)}, Point{math.Inf(-1), math.Inf(-1)}}

// Empty reports whether b holds no point, as the bounds of a nil Region do.
func (b Bounds) Empty() bool { return !(b.Min.X <= b.Max.X && b.Min.Y <= b.Max.Y) }

// Contains reports whether p lies in b or on its edge.
func (b Bounds) Contains(p Point) bool {
	return b.Min.X <= p.X && p.X <= b.Max.X && b.Min.Y <= p.Y && p.Y <= b.Max.Y
}

// Union returns the smallest bounds that hold both b and other.
func (b Bounds) Union(other Bounds) Bounds {
	return Bounds{
		Point{min(b.Min.X, other.Min.X), min(b.Min.Y, other.Min.Y)},
		Point{max(b.Max.X, other.Max.X), max(b.Max.Y, other.Max.Y)},
	}
}

// Bounds returns the smallest rectangle that holds the region. A region with
// no points has Empty bounds, which leave a Union unchanged.
func (r Region) Bounds() Bounds {
	bounds := noBounds
	for _, polygon := range r {
		for _, ring := range polygon {
			bounds = bounds.Union(ring.bounds())
		}
	}
	return bounds
}

// Area returns the planar area of the parts less their holes, in the square of
// the coordinates' unit: square degrees for longitude and latitude.
func (r Region) Area() float64 {
	area, _ := r.moments()
	return area
}

// Centroid returns the planar centre of mass, which may lie outside the region.
// For a region of no area it is the centre of the bounds, and for one of no
// points it is NaN, which marks a missing point.
func (r Region) Centroid() Point {
	if area, centre := r.moments(); area > 0 {
		return centre
	}
	b := r.Bounds()
	return Point{(b.Min.X + b.Max.X) / 2, (b.Min.Y + b.Max.Y) / 2}
}

// Contains reports whether p lies in some part and outside that part's holes,
// by the even-odd rule. A point on a border between regions that share its
// vertices belongs to exactly one of them.
func (r Region) Contains(p Point) bool {
	for _, polygon := range r {
		inside := false
		for _, ring := range polygon {
			for i, a := range ring {
				if crosses(p, a, ring.after(i)) {
					inside = !inside
				}
			}
		}
		if inside {
			return true
		}
	}
	return false
}

// crosses reports whether a ray from p towards +X crosses the edge ab.
func crosses(p, a, b Point) bool {
	if (a.Y > p.Y) == (b.Y > p.Y) {
		return false
	}
	// One order of the ends, so that both neighbours round a shared edge alike.
	if a.Y > b.Y {
		a, b = b, a
	}
	return side(p, a, b) > 0
}

// side is positive if p lies to the left of the line from a to b. The
// conversions forbid a fused multiply-add, which would move points off the line.
func side(p, a, b Point) float64 {
	return float64((b.X-a.X)*(p.Y-a.Y)) - float64((b.Y-a.Y)*(p.X-a.X))
}

func (r Region) moments() (area float64, centre Point) {
	var sum Point
	for _, polygon := range r {
		for k, ring := range polygon {
			weight, middle := ring.moments()
			if weight = math.Abs(weight); weight == 0 {
				continue
			}
			if k > 0 {
				weight = -weight
			}
			area += weight
			sum.X += weight * middle.X
			sum.Y += weight * middle.Y
		}
	}
	return area, Point{sum.X / area, sum.Y / area}
}

// moments returns the area, positive if the ring runs anticlockwise, and the centroid.
func (r Ring) moments() (area float64, centre Point) {
	if len(r) < 3 {
		return 0, Point{}
	}
	// Measured from the first vertex, or a small ring in UTM metres loses its digits.
	origin := r[0]
	var twice, x, y float64
	for i := 1; i+1 < len(r); i++ {
		a, b := r[i], r[i+1]
		cross := side(b, origin, a)
		twice += cross
		x += cross * ((a.X - origin.X) + (b.X - origin.X))
		y += cross * ((a.Y - origin.Y) + (b.Y - origin.Y))
	}
	return twice / 2, Point{origin.X + x/(3*twice), origin.Y + y/(3*twice)}
}

func (r Ring) bounds() Bounds {
	bounds := noBounds
	for _, p := range r {
		bounds = bounds.Union(Bounds{p, p})
	}
	return bounds
}

// after returns the far end of edge i, whether or not the ring is closed.
func (r Ring) after(i int) Point {
	if i+1 < len(r) {
		return r[i+1]
	}
	return r[0]
}

// closed returns the ring with its first point repeated last.
func (r Ring) closed() Ring {
	if len(r) > 0 && r[0] != r[len(r)-1] {
		return append(r[:len(r):len(r)], r[0])
	}
	return r
}

func (p Point) finite() bool { return finite(p.X) && finite(p.Y) }

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// noPoint marks a row with no geometry.
var noPoint = Point{math.NaN(), math.NaN()}

func (p Point) missing() bool { return math.IsNaN(p.X) && math.IsNaN(p.Y) }
