package kriging

import (
	"math"
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/trapezoid"
)

const degree = math.Pi / 180

// rule integrates over one region.
type rule struct {
	points   []geo.Point
	masses   []float64
	size     float64
	repaired bool
}

// discretise cuts a region into small cells, weighs them and merges them into
// nodes. Its errors continue a sentence that names the region.
func discretise(region geo.Region, options BlockOptions) (rule, error) {
	_, space, shape, err := interior(region, options.LonLat)
	if err != nil {
		return rule{}, err
	}
	count := 16 * options.Nodes
	if options.Density != nil {
		count = 64 * max(options.Nodes, defaultNodes)
	}
	cells := shape.Cells(count, space.aspect())
	if len(cells) == 0 {
		return rule{}, fault.Input("has an area of %g; drop it, or add it as a point with Blocks.WithPoints", shape.Area)
	}
	masses, err := weighCells(cells, space, options.Density)
	if err != nil {
		return rule{}, err
	}
	if masses == nil {
		return rule{}, fault.Input("has a Density of zero throughout, so no average; drop it, or give it a small density")
	}
	r := rule{repaired: shape.Repaired}
	for _, node := range condense(masses, options.Nodes) {
		r.points, r.masses, r.size = append(r.points, space.point(node.at)), append(r.masses, node.weight), r.size+node.weight
	}
	return r, nil
}

// interior checks a region and finds its inside. It also returns the region in the coordinates of that shape.
func interior(region geo.Region, lonLat bool) (_ geo.Region, space frame, shape *trapezoid.Shape, err error) {
	if err := checkRegion(region, lonLat); err != nil {
		return nil, nil, nil, err
	}
	if space = (plane{}); lonLat {
		if region, space, err = onSphere(region); err != nil {
			return nil, nil, nil, err
		}
	}
	shape, ok := trapezoid.New(region)
	if !ok {
		return nil, nil, nil, fault.TooLarge("crosses itself more than %d times; check the order of its vertices", trapezoid.MaxCrossings)
	}
	return region, space, shape, nil
}

// weighCells returns the cells that have a mass under a density, which may be nil.
func weighCells(cells []trapezoid.Cell, space frame, density func(geo.Point) float64) (masses []mass, err error) {
	for _, cell := range cells {
		m := space.weigh(cell)
		if density != nil {
			point := space.point(m.at)
			value := density(point)
			if !(value >= 0) || notFinite(value) {
				return nil, fault.Input("has a Density of %g at (%g, %g); it must be finite and not negative", value, point.X, point.Y)
			}
			m.weight *= value
		}
		if m.weight > 0 {
			masses = append(masses, m)
		}
	}
	return masses, nil
}

func checkRegion(region geo.Region, lonLat bool) error {
	points := slices.Concat(slices.Concat(region...)...)
	if len(points) == 0 {
		return fault.Input("has no geometry; drop it")
	}
	for _, p := range points {
		if notFinite(p.X) || notFinite(p.Y) {
			return fault.Input("has the vertex (%g, %g); coordinates must be finite", p.X, p.Y)
		}
		// Files often pass the limits by a rounding error.
		if lonLat && (p.X < -180.001 || p.X > 360.001 || math.Abs(p.Y) > 90.001) {
			return fault.Input("has the vertex (%g, %g), which is no longitude and latitude; unset LonLat for projected coordinates", p.X, p.Y)
		}
	}
	return nil
}

// frame takes a region's coordinates to a space in which they can be averaged, and back.
type frame interface {
	// aspect is the width over the height, in coordinates, of a true square.
	aspect() float64
	weigh(trapezoid.Cell) mass
	point(at [3]float64) geo.Point
}

type plane struct{}

func (plane) aspect() float64 { return 1 }

func (plane) weigh(c trapezoid.Cell) mass {
	return mass{at: [3]float64{c.Centroid.X, c.Centroid.Y}, weight: c.Area}
}

func (plane) point(at [3]float64) geo.Point { return geo.Point{X: at[0], Y: at[1]} }

// sphere has axes that point east, north and up at a centre within the region,
// so that nodes line up with the compass.
type sphere struct {
	centre geo.Point
	// west is where longitude starts in the region's convention: −180 or 0.
	west float64
}

func (s sphere) aspect() float64 { return 1 / max(math.Cos(s.centre.Y*degree), 0.01) }

func (s sphere) weigh(c trapezoid.Cell) mass {
	sinLon, cosLon := math.Sincos((c.Centroid.X - s.centre.X) * degree)
	sinLat, cosLat := math.Sincos(c.Centroid.Y * degree)
	sin, cos := math.Sincos(s.centre.Y * degree)
	const side = geo.EarthRadius * degree
	return mass{at: [3]float64{cosLat * sinLon, cos*sinLat - sin*cosLat*cosLon, sin*sinLat + cos*cosLat*cosLon}, weight: c.Area * cosLat * side * side}
}

func (s sphere) point(at [3]float64) geo.Point {
	sin, cos := math.Sincos(s.centre.Y * degree)
	polar, outward := cos*at[1]+sin*at[2], cos*at[2]-sin*at[1]
	longitude := s.centre.X + math.Atan2(at[0], outward)/degree
	longitude -= 360 * math.Floor((longitude-s.west)/360)
	return geo.Point{X: longitude, Y: math.Atan2(polar, math.Hypot(at[0], outward)) / degree}
}

// onSphere returns a copy of the region whose longitudes run on across the date line.
func onSphere(region geo.Region) (geo.Region, frame, error) {
	space := sphere{west: -180}
	if region.Bounds().Max.X > 180.001 {
		space.west = 0
	}
	var unwrapped geo.Region
	anchor := math.NaN()
	for _, polygon := range region {
		var rings geo.Polygon
		reference := anchor
		for _, ring := range polygon {
			ring, closed := unwrapRing(ring)
			if !closed {
				return nil, nil, fault.Input("has a ring that circles a pole; close it along the date line and the pole, or project it")
			}
			// A shell keeps near the first, and a hole near its shell.
			middle := middleOf(geo.Region{{ring}}).X
			if math.IsNaN(reference) {
				anchor, reference = middle, middle
			}
			turns := 360 * math.Round((reference-middle)/360)
			for j := range ring {
				ring[j].X += turns
			}
			if rings = append(rings, ring); len(rings) == 1 {
				reference = middle + turns
			}
		}
		unwrapped = append(unwrapped, rings)
	}
	space.centre = middleOf(unwrapped)
	return unwrapped, space, nil
}

func middleOf(region geo.Region) geo.Point {
	b := region.Bounds()
	return geo.Point{X: (b.Min.X + b.Max.X) / 2, Y: (b.Min.Y + b.Max.Y) / 2}
}

// unwrapRing sends an edge of over 270 degrees the short way round, unless it
// spans the whole map, as along a pole.
func unwrapRing(ring geo.Ring) (unwrapped geo.Ring, closed bool) {
	unwrapped = slices.Clone(ring)
	shift := 0.0
	for j := range ring {
		unwrapped[j].X += shift
		if jump := ring[(j+1)%len(ring)].X - ring[j].X; math.Abs(jump) > 270 && math.Abs(jump) < 360-1e-6 {
			shift -= math.Copysign(360, jump)
		}
	}
	return unwrapped, shift == 0
}
