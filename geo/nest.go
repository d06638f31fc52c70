package geo

import (
	"cmp"
	"math"
	"slices"

	"github.com/peterstace/simplefeatures/rtree"

	"github.com/geohier/geohier/internal/fault"
)

// edgesPerRun is the number of consecutive edges that share a box in a ring's index.
const edgesPerRun = 32

// nestedRing is a ring whose place among the others is being found.
type nestedRing struct {
	Ring
	box     Bounds
	area    float64
	parent  int // the smallest ring around this one, or -1
	hole    bool
	polygon int
	runs    *rtree.RTree
}

// nesting bounds the work, which would be quadratic for thousands of concentric rings.
type nesting struct{ steps int64 }

// nest groups a shapefile's loose rings into polygons. Writers often get the
// winding wrong, so containment decides: a ring directly inside an outer ring
// is its hole, and a ring inside a hole is an island.
func nest(loose [][]Point) (Region, error) {
	if len(loose) == 1 {
		return Region{{Ring(loose[0]).closed()}}, nil
	}
	var n nesting
	rings, boxes, order := make([]nestedRing, len(loose)), make([]rtree.BulkItem, len(loose)), make([]int, len(loose))
	for i, points := range loose {
		ring := Ring(points).closed()
		area, _ := ring.moments()
		rings[i] = nestedRing{Ring: ring, box: ring.bounds(), area: math.Abs(area)}
		boxes[i], order[i] = rtree.BulkItem{Box: rings[i].box.asBox(), RecordID: i}, i
		n.steps += 2000 * int64(len(ring))
	}
	index := rtree.BulkLoad(boxes)
	byArea := func(i, j int) int { return cmp.Compare(rings[i].area, rings[j].area) }
	slices.SortStableFunc(order, byArea)

	var around []int
	for _, i := range slices.Backward(order) {
		ring := &rings[i]
		around = around[:0]
		search(index, Bounds{ring.Ring[0], ring.Ring[0]}, func(j int) {
			n.steps -= 10
			if other := &rings[j]; other.area > ring.area && other.box.Union(ring.box) == other.box {
				around = append(around, j)
			}
		})
		slices.SortFunc(around, byArea)
		for _, j := range around {
			if n.encloses(&rings[j], ring.Ring) {
				ring.parent, ring.hole = j, !rings[j].hole
				break
			}
		}
		if n.steps < 0 {
			return nil, fault.Format("its %d rings overlap too deeply to tell holes from parts; simplify the geometry", len(rings))
		}
	}

	var region Region
	for i := range rings {
		if ring := &rings[i]; !ring.hole {
			ring.polygon = len(region)
			region = append(region, Polygon{ring.Ring})
		}
	}
	for _, ring := range rings {
		if ring.hole {
			at := rings[ring.parent].polygon
			region[at] = append(region[at], ring.Ring)
		}
	}
	return region, nil
}

// encloses judges by a spread of points of inner that are off the border of
// outer, since a hole may touch its shell and faulty parts may overlap.
func (n *nesting) encloses(outer *nestedRing, inner Ring) bool {
	const enough = 8
	stride := max(1, len(inner)/enough)
	for _, midpoints := range []bool{false, true} {
		found := 0
		for offset := 0; offset < stride && found == 0; offset++ {
			for i := offset; i < len(inner) && n.steps >= 0; i += stride {
				p := inner[i]
				if next := inner.after(i); midpoints {
					p = Point{(p.X + next.X) / 2, (p.Y + next.Y) / 2}
				}
				inside, onBorder := n.locate(outer, p)
				if !onBorder && !inside {
					return false
				}
				if !onBorder {
					found++
				}
			}
		}
		if found > 0 {
			return true
		}
	}
	return false
}

// locate casts a ray through an index of the edges, so that many holes in a long coast stay cheap.
func (n *nesting) locate(r *nestedRing, p Point) (inside, onBorder bool) {
	run := func(from int) Ring { return r.Ring[from:min(from+edgesPerRun+1, len(r.Ring))] }
	if r.runs == nil {
		var boxes []rtree.BulkItem
		for from := 0; from < len(r.Ring)-1; from += edgesPerRun {
			boxes = append(boxes, rtree.BulkItem{Box: run(from).bounds().asBox(), RecordID: from})
		}
		r.runs = rtree.BulkLoad(boxes)
	}
	search(r.runs, Bounds{p, Point{r.box.Max.X, p.Y}}, func(from int) {
		n.steps--
		points := run(from)
		for i, b := range points[1:] {
			a := points[i]
			inside = inside != crosses(p, a, b)
			// A hole that touches a slanting edge misses it by a rounding error.
			if (Bounds{a, a}).Union(Bounds{b, b}).Contains(p) {
				rounding := 1e-14 * (math.Abs(p.X) + math.Abs(p.Y)) * (math.Abs(b.X-a.X) + math.Abs(b.Y-a.Y))
				onBorder = onBorder || math.Abs(side(p, a, b)) <= rounding
			}
		}
	})
	return inside, onBorder
}

func search(index *rtree.RTree, within Bounds, visit func(int)) {
	_ = index.RangeSearch(within.asBox(), func(id int) error { // fails only if the callback does
		visit(id)
		return nil
	})
}

func (b Bounds) asBox() rtree.Box {
	return rtree.Box{MinX: b.Min.X, MinY: b.Min.Y, MaxX: b.Max.X, MaxY: b.Max.Y}
}
