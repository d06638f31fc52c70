package kriging

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/peterstace/simplefeatures/rtree"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/trapezoid"
)

const (
	// rounding is the share of the smaller region below which two only touch.
	rounding = 1e-10
	// sliver is the share of a region that a badly drawn border may add or take.
	sliver = 1e-3
)

// layer is a set of regions that is ready for overlay.
type layer struct {
	role   string // "source" or "target"
	ids    []string
	lonLat bool
	zones  []zone
	tree   *rtree.RTree // of the zones that have an area
}

// zone is a region whose longitudes, if it has them, run on across the date line.
type zone struct {
	region geo.Region
	space  frame
	shape  trapezoid.Indexed
	area   float64
}

// newZone's errors continue a sentence that names the region. One with no geometry has no area.
func newZone(region geo.Region, lonLat bool) (z zone, err error) {
	if len(slices.Concat(slices.Concat(region...)...)) == 0 {
		return zone{}, nil
	}
	if z.region, z.space, z.shape.Shape, err = interior(region, lonLat); err != nil {
		return zone{}, err
	}
	z.shape, z.area = z.shape.Index(), areaOf(z.shape.Shape, lonLat)
	if notFinite(z.area) {
		return zone{}, fault.Input("has an area that overflows; rescale the coordinates")
	}
	return z, nil
}

func areaOf(shape *trapezoid.Shape, lonLat bool) float64 {
	if !lonLat {
		return shape.Area
	}
	const side = geo.EarthRadius * degree
	return side * side * shape.Integral(func(latitude float64) float64 { return math.Cos(latitude * degree) })
}

func newLayer(ctx context.Context, role string, regions []geo.Region, ids []string, lonLat bool) (*layer, error) {
	if len(regions) == 0 {
		return nil, fault.Input("kriging: there are no %s regions; give at least one", role)
	}
	l := &layer{role: role, ids: ids, lonLat: lonLat, zones: make([]zone, len(regions))}
	var items []rtree.BulkItem
	for i, region := range regions {
		err := ctx.Err()
		if err != nil {
			return nil, err
		}
		if l.zones[i], err = newZone(region, lonLat); err != nil {
			return nil, fmt.Errorf("kriging: %s %s %w", role, fault.Record(ids, i), err)
		}
		if b := l.zones[i].region.Bounds(); l.zones[i].area > 0 {
			items = append(items, rtree.BulkItem{Box: rtree.Box{MinX: b.Min.X, MinY: b.Min.Y, MaxX: b.Max.X, MaxY: b.Max.Y}, RecordID: i})
		}
	}
	l.tree = rtree.BulkLoad(items)
	return l, nil
}

// shifts lists the moves to the east that leave a place where it is.
func (l *layer) shifts() []float64 {
	if l.lonLat {
		return []float64{0, -360, 360}
	}
	return []float64{0}
}

// near visits the zones that may meet some bounds, once moved east by shift.
func (l *layer) near(b geo.Bounds, visit func(index int, shift float64)) {
	for _, shift := range l.shifts() {
		_ = l.tree.RangeSearch(rtree.Box{MinX: b.Min.X - shift, MinY: b.Min.Y, MaxX: b.Max.X - shift, MaxY: b.Max.Y}, func(index int) error {
			visit(index, shift)
			return nil
		})
	}
}

// containing lists the zones that hold a point.
func (l *layer) containing(p geo.Point) (indices []int) {
	l.near(geo.Bounds{Min: p, Max: p}, func(index int, shift float64) {
		if !slices.Contains(indices, index) && l.zones[index].region.Contains(geo.Point{X: p.X - shift, Y: p.Y}) {
			indices = append(indices, index)
		}
	})
	return indices
}

// part is what a zone shares with zone number index of a layer, in the former's coordinates.
type part struct {
	index int
	shape *trapezoid.Shape
	area  float64
}

// cut returns the parts of z in the zones numbered first or more.
func (l *layer) cut(z zone, first int) (parts []part) {
	if z.area == 0 {
		return nil
	}
	l.near(z.region.Bounds(), func(index int, shift float64) {
		if index < first {
			return
		}
		shape := z.shape.Intersect(l.zones[index].shape, shift)
		if area := areaOf(shape, l.lonLat); area > rounding*min(z.area, l.zones[index].area) {
			parts = append(parts, part{index, shape, area})
		}
	})
	slices.SortStableFunc(parts, func(a, b part) int { return a.index - b.index })
	return parts
}

// overlaps describes the pairs of zones that share more than a sliver of the smaller, and marks their members.
func (l *layer) overlaps(ctx context.Context) (pairs []string, involved []bool, err error) {
	found := make([][]part, len(l.zones))
	err = parallel.For(ctx, 0, len(l.zones), func(_, i int) error {
		for _, p := range l.cut(l.zones[i], i+1) {
			if p.area > sliver*min(l.zones[i].area, l.zones[p.index].area) {
				found[i] = append(found[i], part{index: p.index, area: p.area})
			}
		}
		return nil
	})
	involved = make([]bool, len(l.zones))
	for i, parts := range found {
		for _, p := range parts {
			involved[i], involved[p.index] = true, true
			pairs = append(pairs, fmt.Sprintf("%s with %s by %.3g%%", fault.Record(l.ids, i), fault.Record(l.ids, p.index), 100*p.area/min(l.zones[i].area, l.zones[p.index].area)))
		}
	}
	return pairs, involved, err
}

// covers returns the area of z that lies in any of the given zones.
func (l *layer) covers(z zone, indices []int) (area float64, err error) {
	var union geo.Region
	for _, i := range indices {
		union = append(union, l.zones[i].region...)
	}
	if l.lonLat {
		union, _, _ = onSphere(union) // every ring has passed once
	}
	shape, ok := trapezoid.New(union)
	if !ok {
		return 0, fault.TooLarge("the borders of overlapping %ss cross more than %d times; remove the overlap", l.role, trapezoid.MaxCrossings)
	}
	indexed := shape.Index()
	for _, shift := range l.shifts() {
		area += areaOf(z.shape.Intersect(indexed, shift), l.lonLat)
	}
	return area, nil
}

// warnings name the zones that were repaired, and those that have no area.
func (l *layer) warnings() []string {
	return slices.Concat(
		l.warning("rings cross or parts overlap in these %ss, whose inside was taken by the even-odd rule", func(i int) bool { return l.zones[i].area > 0 && l.zones[i].shape.Repaired }),
		l.warning("these %ss have no geometry or no area, and take no part", func(i int) bool { return l.zones[i].area == 0 }))
}

// warning names the zones to which it applies, if any. The format takes the role.
func (l *layer) warning(format string, applies func(i int) bool) []string {
	var names []string
	for i := range l.zones {
		if applies(i) {
			names = append(names, fault.Record(l.ids, i))
		}
	}
	if names == nil {
		return nil
	}
	return []string{fmt.Sprintf(format, l.role) + ": " + listed(names)}
}
