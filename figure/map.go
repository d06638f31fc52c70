package figure

import (
	"math"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/fault"
)

// Coordinates says what a map's coordinates measure.
type Coordinates int

const (
	// Guess takes coordinates for longitude and latitude if all of them could be.
	Guess Coordinates = iota
	// Planar coordinates are drawn at one scale in both directions.
	Planar
	// LonLat coordinates are degrees. Longitude is shrunk by the cosine of the
	// middle latitude, and a map that crosses the date line is kept in one piece.
	LonLat
)

// projection turns a map's coordinates into a plane of true aspect.
type projection struct {
	x, y    axis
	shrink  float64 // of x
	unwraps bool    // western longitudes continue east of 180°
	// axes frames the map with its coordinates, in degrees if lonLat.
	axes, lonLat bool
	caption      string // of the axes
}

// newProjection fits a projection to the points that each visits.
func newProjection(kind Coordinates, each func(visit func(geo.Point))) (projection, error) {
	var x, y, unwrapped extent
	each(func(p geo.Point) {
		x.add(p.X)
		y.add(p.Y)
		unwrapped.add(eastwards(p.X))
	})
	const slack = 1e-3 // files overshoot the poles and the date line by rounding
	degrees := x.low >= -180-slack && y.low >= -90-slack && y.high <= 90+slack && x.high <= 360+slack
	switch {
	case kind < Guess || kind > LonLat:
		return projection{}, fault.Input("figure: unknown Coordinates %d; use Guess, Planar or LonLat", int(kind))
	case !(x.high-x.low > smallestValue && y.high-y.low > smallestValue):
		return projection{}, fault.Input("figure: the map has no extent; give regions with polygons")
	case kind == LonLat && !degrees:
		return projection{}, fault.Input("figure: x from %g to %g and y from %g to %g are not longitude and latitude; set Coordinates to Planar", x.low, x.high, y.low, y.high)
	}
	p := projection{shrink: 1}
	if kind == LonLat || kind == Guess && degrees && x.high <= 180+slack {
		p.shrink = math.Cos((y.low + y.high) / 2 * math.Pi / 180)
		if span := unwrapped.high - unwrapped.low; x.high-x.low > 300 && span > 0 && span < 200 {
			p.unwraps, x = true, unwrapped
		}
	}
	p.x, p.y = axis{low: x.low, high: x.high}, axis{low: y.low, high: y.high}
	return p, nil
}

func eastwards(longitude float64) float64 {
	if longitude < 0 {
		return longitude + 360
	}
	return longitude
}

// aspect returns the map's width over its height.
func (p projection) aspect() float64 { return p.shrink * (p.x.high - p.x.low) / (p.y.high - p.y.low) }

// mapPage is the layout of a map with its title and legend.
type mapPage struct {
	width, height float64
	heading       heading
	legend        legend
	legendRoom    box
	frame         frame
	unwraps       bool
}

// arrangeMap shapes the page to the map. The legend goes under a wide map and beside any
// other; zero colours have none.
func arrangeMap(page Page, p projection, colours colouring, title, legendTitle string) (mapPage, error) {
	const (
		wide          = 1.5
		tallest       = 170 * millimetre
		narrowestPage = 85 * millimetre
		sideLegend    = 130.0 // the least height that shows an upright legend well
	)
	aspect := p.aspect()
	m := mapPage{width: page.width(), unwraps: p.unwraps}
	m.legend = newLegend(colours, legendTitle, aspect < wide, m.width)
	beside, under := 0.0, m.legend.thickness()+2*gap
	if m.legend.upright {
		beside, under = under, 0
	}
	if colours.stops == nil {
		beside, under = 0, 0
	}
	before, below := margin, 0.0
	if p.axes {
		before, below = margin+p.northings(tallest).sideWidth(), bottomAxisHeight
		if p.caption != "" {
			below += gap + labelStyle.height(1)
		}
		beside, under = max(beside, tickStyle.widest(p.eastings(m.width).labels)/2), under+below
	}
	height := (m.width - before - margin - beside) / aspect
	if page.Width == 0 && height > tallest {
		height = tallest
		m.width = max(height*aspect+before+margin+beside, narrowestPage)
	}
	height = min(max(height, 2*smallestPlot), 3*m.width)
	if m.legend.upright {
		height = max(height, sideLegend+labelStyle.height(len(m.legend.title)))
	}
	m.heading = newHeading(title, m.width)
	m.height = page.height(m.heading.bottom() + height + under + margin)

	room := box{before, m.heading.bottom(), m.width - margin - beside, m.height - margin - under}
	if err := checkRoom(room); err != nil {
		return mapPage{}, err
	}
	height = min(room.height(), room.width()/aspect)
	left, top := room.left+(room.width()-height*aspect)/2, room.top+(room.height()-height)/2
	m.frame = frame{box{left, top, left + height*aspect, top + height}, p.x, p.y}
	if m.legend.upright {
		m.legendRoom = box{m.frame.right + 2*gap, room.top, m.width - margin, room.bottom}
	} else {
		m.legendRoom = box{room.left, m.frame.bottom + below + 2*gap, room.right, m.height - margin}
	}
	return m, nil
}

// place returns where a point of the map lies on the page.
func (m mapPage) place(p geo.Point) point {
	if m.unwraps {
		p.X = eastwards(p.X)
	}
	return m.frame.at(p.X, p.Y)
}

// drawing adds the title and the legend to what paintMap draws.
func (m mapPage) drawing(paintMap func(device)) drawing {
	return drawing{m.width, m.height, func(d device) {
		paintMap(d)
		m.heading.paint(d)
		if m.legend.stops != nil {
			m.legend.paint(d, m.legendRoom)
		}
	}}
}
