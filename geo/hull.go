package geo

import (
	"cmp"
	"math"
	"slices"
)

// Bounds returns the smallest rectangle that holds the sites' first two
// coordinates. Where the longitudes straddle the ends of their range, it takes
// the short way round: from 179 to 181, not from −179 to 179.
func (s Sites) Bounds() Bounds { return Ring(s.mapPoints()).bounds() }

// Hull returns the convex hull of the sites, in the coordinates of
// [Sites.Bounds]. It is nil if the sites lie on one line.
func (s Sites) Hull() Region {
	points := s.mapPoints()
	slices.SortFunc(points, func(a, b Point) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
	// Andrew's monotone chain: the southern half, then the northern.
	var ring Ring
	for range 2 {
		ring = ring[:max(len(ring)-1, 0)]
		start := len(ring)
		for _, p := range points {
			for len(ring) >= start+2 && side(p, ring[len(ring)-2], ring[len(ring)-1]) <= 0 {
				ring = ring[:len(ring)-1]
			}
			ring = append(ring, p)
		}
		slices.Reverse(points)
	}
	if len(ring) < 4 {
		return nil
	}
	return Region{{ring}}
}

// mapPoints returns the sites as they lie on a map, with longitude in whichever
// convention keeps them together.
func (s Sites) mapPoints() []Point {
	points := make([]Point, s.Len())
	for i := range points {
		if points[i].X = s.original[i*s.dim]; s.dim > 1 {
			points[i].Y = s.original[i*s.dim+1]
		}
	}
	width := func(points []Point) float64 { b := Ring(points).bounds(); return b.Max.X - b.Min.X }
	if !s.lonLat || !(width(points) > 180) {
		return points
	}
	for _, west := range []float64{-180, 0} {
		moved := slices.Clone(points)
		for i, p := range points {
			moved[i].X -= 360 * math.Floor((p.X-west)/360)
		}
		// Sites all round the world keep the convention that they came in.
		if given := width(points); width(moved) < 0.9*given || given > 360 {
			points = moved
		}
	}
	return points
}
