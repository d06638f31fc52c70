// Package borders finds which regions of a map touch, and whether at a point or
// along a border. It asks nothing of the rings' validity.
package borders

import (
	"math"
	"slices"

	"github.com/peterstace/simplefeatures/rtree"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/fault"
)

const (
	// runLength is the number of consecutive segments under one leaf of the index.
	runLength = 8
	// maxCoordinate keeps products of coordinates finite.
	maxCoordinate = 1e100
)

// run is a piece of a ring.
type run struct {
	points []geo.Point
	box    rtree.Box
	region int
}

// Index is a spatial index of the borders of a map.
type Index struct {
	regions    []geo.Region
	boxes      []rtree.Box // of the regions
	runs       []run
	firstRun   []int // region i owns runs[firstRun[i]:firstRun[i+1]]
	runTree    *rtree.RTree
	regionTree *rtree.RTree
	rounding   float64 // the distance that floating point cannot resolve on this map
}

// NewIndex indexes the regions, at least one of which must have geometry.
func NewIndex(regions []geo.Region) (*Index, error) {
	x := &Index{regions: regions, boxes: make([]rtree.Box, len(regions)), firstRun: make([]int, len(regions)+1)}
	var regionItems []rtree.BulkItem
	for i, region := range regions {
		x.boxes[i] = emptyBox()
		for _, polygon := range region {
			for _, ring := range polygon {
				if err := x.addRing(i, ring); err != nil {
					return nil, err
				}
			}
		}
		x.firstRun[i+1] = len(x.runs)
		if x.firstRun[i+1] > x.firstRun[i] {
			regionItems = append(regionItems, rtree.BulkItem{Box: x.boxes[i], RecordID: i})
		}
	}
	if len(x.runs) == 0 {
		return nil, fault.Input("none of the %d regions has a polygon; read a map of areas, or build the graph from a graph file or from sites", len(regions))
	}
	runItems := make([]rtree.BulkItem, len(x.runs))
	for k, r := range x.runs {
		runItems[k] = rtree.BulkItem{Box: r.box, RecordID: k}
	}
	x.runTree, x.regionTree = rtree.BulkLoad(runItems), rtree.BulkLoad(regionItems)
	return x, nil
}

func (x *Index) addRing(region int, ring geo.Ring) error {
	for _, p := range ring {
		size := max(math.Abs(p.X), math.Abs(p.Y))
		if !(size <= maxCoordinate) {
			return fault.Input("the region in row %d has a vertex at (%g, %g); repair or remove it", region+1, p.X, p.Y)
		}
		x.rounding = max(x.rounding, 0x1p-49*size)
	}
	add := func(points []geo.Point) {
		box := emptyBox()
		for _, p := range points {
			box = extend(box, p)
			x.boxes[region] = extend(x.boxes[region], p)
		}
		x.runs = append(x.runs, run{points, box, region})
	}
	last := len(ring) - 1
	for k := 0; k < last; k += runLength {
		add(ring[k : min(k+runLength, last)+1])
	}
	if last > 0 && ring[0] != ring[last] {
		add([]geo.Point{ring[last], ring[0]})
	}
	return nil
}

// MedianSize returns the lower median of the diagonals of the regions' bounding boxes.
func (x *Index) MedianSize() float64 {
	var sizes []float64
	for i, box := range x.boxes {
		if x.firstRun[i+1] > x.firstRun[i] {
			sizes = append(sizes, diagonal(box))
		}
	}
	slices.Sort(sizes)
	return sizes[(len(sizes)-1)/2]
}

// inside reports whether p is in a region, by the even-odd rule, and further than margin from its border.
func (x *Index) inside(p geo.Point, region int, margin float64) bool {
	ray := grow(rtree.Box{MinX: p.X, MinY: p.Y, MaxX: max(p.X, x.boxes[region].MaxX), MaxY: p.Y}, margin)
	odd, onBorder := false, false
	search(x.runTree, ray, func(k int) {
		r := &x.runs[k]
		if r.region != region {
			return
		}
		for m := 1; m < len(r.points); m++ {
			a, b := r.points[m-1], r.points[m]
			onBorder = onBorder || segment{a, b}.near(p, margin)
			if (a.Y > p.Y) != (b.Y > p.Y) && p.X < a.X+(p.Y-a.Y)/(b.Y-a.Y)*(b.X-a.X) {
				odd = !odd
			}
		}
	})
	return odd && !onBorder
}

func search(tree *rtree.RTree, box rtree.Box, visit func(record int)) {
	// RangeSearch fails only if its callback does.
	_ = tree.RangeSearch(box, func(record int) error {
		visit(record)
		return nil
	})
}
