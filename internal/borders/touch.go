package borders

import (
	"math"

	"github.com/peterstace/simplefeatures/rtree"

	"github.com/geohier/geohier/geo"
)

// Touch is the way in which two regions meet.
type Touch int

const (
	// AtPoints is a meeting at one or more corners.
	AtPoints Touch = iota + 1
	// Along is a shared length of border, or an overlap that stands for one.
	Along
)

const (
	// Borders that cross at an angle with a smaller sine are one line drawn twice.
	shallowSine = 0.1
	// An overlap shorter than this share of the smaller region's diagonal is a blunt corner.
	cornerShare = 0.05
)

// contact gathers the evidence on one pair of regions.
type contact struct {
	along   bool
	shared  float64   // length over which the borders run together
	span    rtree.Box // of the places where they meet
	crossed bool      // the borders cross by more than the snap distance
	// probes are points on the first and the second region's border, beside a meeting.
	probes [2][]geo.Point
}

// Touching returns the regions that meet region i when gaps of up to snap are
// closed. Each pair of regions is reported from at least one of its two sides.
func (x *Index) Touching(i int, snap float64) map[int]Touch {
	snap = max(snap, x.rounding)
	contacts := map[int]*contact{}
	for _, own := range x.runs[x.firstRun[i]:x.firstRun[i+1]] {
		search(x.runTree, grow(own.box, snap), func(k int) {
			other := &x.runs[k]
			if other.region <= i {
				return
			}
			c := contacts[other.region]
			if c == nil {
				c = &contact{span: emptyBox()}
				contacts[other.region] = c
			}
			c.compareRuns(&own, other, snap)
		})
	}
	touching := map[int]Touch{}
	for j, c := range contacts {
		switch {
		case !c.met():
		case c.along || x.overlapAlong(i, j, c, snap):
			touching[j] = Along
		default:
			touching[j] = AtPoints
		}
	}
	x.addEnclosing(i, snap, touching)
	return touching
}

// overlapAlong reports whether regions i and j overlap by more than a corner.
func (x *Index) overlapAlong(i, j int, c *contact, snap float64) bool {
	if diagonal(c.span) <= max(cornerShare*min(diagonal(x.boxes[i]), diagonal(x.boxes[j])), 4*snap) {
		return false
	}
	if c.crossed {
		return true
	}
	for side, other := range [2]int{j, i} {
		for _, p := range c.probes[side] {
			if x.inside(p, other, snap) {
				return true
			}
		}
	}
	return false
}

// addEnclosing adds the regions that hold a whole part of region i, as when an
// enclave's hole is missing or too small: their borders never meet.
func (x *Index) addEnclosing(i int, snap float64, touching map[int]Touch) {
	for _, polygon := range x.regions[i] {
		if len(polygon) == 0 || len(polygon[0]) < 2 {
			continue
		}
		box := emptyBox()
		for _, p := range polygon[0] {
			box = extend(box, p)
		}
		p := polygon[0][0]
		search(x.regionTree, extend(emptyBox(), p), func(j int) {
			outer := x.boxes[j]
			within := outer.MinX < box.MinX && box.MaxX < outer.MaxX && outer.MinY < box.MinY && box.MaxY < outer.MaxY
			if j != i && within && touching[j] == 0 && x.inside(p, j, snap) {
				touching[j] = Along
			}
		})
	}
}

func (c *contact) met() bool { return c.along || c.span.MinX <= c.span.MaxX }

func (c *contact) compareRuns(own, other *run, snap float64) {
	for k := 1; k < len(own.points) && !c.along; k++ {
		s := segment{own.points[k-1], own.points[k]}
		reach := grow(s.box(), snap)
		if !meet(reach, other.box) {
			continue
		}
		for m := 1; m < len(other.points) && !c.along; m++ {
			if t := (segment{other.points[m-1], other.points[m]}); meet(reach, t.box()) {
				c.compare(s, t, snap)
			}
		}
	}
}

func (c *contact) compare(s, t segment, snap float64) {
	if s.a != s.b && (s == t || s == segment{t.b, t.a}) {
		c.along = true
		return
	}
	// The segments run together between the ends of either that are near the other.
	from, to := math.Inf(1), math.Inf(-1)
	for end, p := range [4]geo.Point{s.a, s.b, t.a, t.b} {
		if end < 2 && t.near(p, snap) || end >= 2 && s.near(p, snap) {
			share := s.project(p)
			from, to = min(from, share), max(to, share)
			c.span = extend(c.span, p)
		}
	}
	if from <= to {
		first, last := s.at(from), s.at(to)
		c.shared += min((to-from)*s.length(), math.Abs(t.project(first)-t.project(last))*t.length(),
			math.Abs(s.project(t.a)-s.project(t.b))*s.length())
		// Two corners that miss by the snap distance can gather twice that length.
		c.along = c.shared > 3*snap
		if !c.along {
			c.probes[0], c.probes[1] = append(c.probes[0], s.at(0.5)), append(c.probes[1], t.at(0.5))
		}
	} else if p, ok := s.crossing(t); ok {
		c.span, c.crossed = extend(c.span, p), true
		c.along = s.sine(t) < shallowSine
	}
}
