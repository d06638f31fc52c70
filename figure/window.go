package figure

import (
	"math"
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/fault"
)

// window is the part of the world that a map of sites or of a grid shows. It
// grows to hold what is added.
type window struct {
	geo.Bounds
	lonLat  bool
	middle  float64 // the longitude to which others are brought near
	outline []geo.Ring
}

func newWindow(bounds geo.Bounds, lonLat bool) *window {
	return &window{Bounds: bounds, lonLat: lonLat, middle: (bounds.Min.X + bounds.Max.X) / 2}
}

// turn returns the multiple of 360 that brings a longitude nearest to the middle.
func (w *window) turn(x float64) float64 {
	if !w.lonLat || math.Abs(w.middle-x) <= 180 {
		return 0
	}
	return 360 * math.Round((w.middle-x)/360)
}

// points returns the first two coordinates of sites, as they lie in the window.
func (w *window) points(sites geo.Sites) []geo.Point {
	coordinates, points := sites.Coordinates(), make([]geo.Point, sites.Len())
	for i := range points {
		x, y := coordinates[i*sites.Dim()], coordinates[i*sites.Dim()+1]
		points[i] = geo.Point{X: x + w.turn(x), Y: y}
	}
	return points
}

// include widens the window to bounds, unless they lie so far off that they
// must be in other coordinates.
func (w *window) include(b geo.Bounds, field string) error {
	reach := max(w.Max.X-w.Min.X, w.Max.Y-w.Min.Y)
	apart := max(b.Min.X-w.Max.X, w.Min.X-b.Max.X, b.Min.Y-w.Max.Y, w.Min.Y-b.Max.Y)
	if reach > 0 && apart > reach || w.lonLat && max(-b.Min.Y, b.Max.Y) > 90.001 {
		return fault.Input("figure: %s spans %v, far from the map at %v; give both in one coordinate system", field, b, w.Bounds)
	}
	w.Bounds = w.Union(b)
	return nil
}

func (w *window) addOutline(regions []geo.Region) error {
	for i, region := range regions {
		if err := checkVertices(region, i); err != nil {
			return err
		}
		for _, polygon := range region {
			b := geo.Region{polygon}.Bounds()
			turn := w.turn((b.Min.X + b.Max.X) / 2)
			for _, ring := range polygon {
				moved := slices.Clone(ring)
				for k := range moved {
					moved[k].X += turn
				}
				if len(moved) > 1 {
					w.outline = append(w.outline, moved)
				}
			}
		}
	}
	if w.outline == nil {
		return nil
	}
	return w.include(geo.Region{w.outline}.Bounds(), "Outline")
}

// projection pads the window by a share of its longer side, and keeps it from being a sliver.
func (w *window) projection(pad float64) projection {
	p := projection{shrink: 1, axes: true, lonLat: w.lonLat}
	if w.lonLat {
		p.shrink = max(math.Cos((w.Min.Y+w.Max.Y)/2*math.Pi/180), 0.01)
	}
	width, height := p.shrink*(w.Max.X-w.Min.X), w.Max.Y-w.Min.Y
	longer := max(width, height)
	if size := max(math.Abs(w.Min.X), math.Abs(w.Min.Y)); longer <= max(1e-10*size, smallestValue) {
		longer, pad = max(1e-6*size, 1), 0.5
	}
	padX, padY := max(pad*longer, (longer/8-width)/2)/p.shrink, max(pad*longer, (longer/8-height)/2)
	p.x, p.y = axis{low: w.Min.X - padX, high: w.Max.X + padX}, axis{low: w.Min.Y - padY, high: w.Max.Y + padY}
	return p
}

// paintOutline draws the outline, and the frame with its coordinates.
func (w *window) paintOutline(d device, page mapPage, p projection) {
	lines := make([][]point, len(w.outline))
	for k, ring := range w.outline {
		lines[k] = thinRing(ring, page.place)
	}
	if len(lines) > 0 {
		d.stroke(pen{colour: ink, width: 0.4}, lines...)
	}
	f := page.frame
	if p.caption != "" {
		labelStyle.block(d, point{(f.left + f.right) / 2, f.bottom + bottomAxisHeight + gap}, alignCentre, []string{labelStyle.shorten(p.caption, f.width())})
	}
	d.stroke(axisPen, []point{{f.left, f.top}, {f.right, f.top}, {f.right, f.bottom}})
	f.paintLeftAxis(d, p.northings(f.height()))
	f.paintBottomAxis(d, p.eastings(f.width()))
}

// eastings and northings return the ticks along a side of a given length.
func (p projection) eastings(length float64) ticks {
	return p.compassTicks(p.x.ticksAcross(length/2), "W", "E")
}

func (p projection) northings(length float64) ticks {
	return p.compassTicks(p.y.ticks(min(int(length/40), 7)), "S", "N")
}

// compassTicks relabels ticks in degrees, so that 185 reads 175°W.
func (p projection) compassTicks(t ticks, negative, positive string) ticks {
	if !p.lonLat {
		return t
	}
	step := roundStep(0.999 * (t.values[1] - t.values[0]))
	for k, v := range t.values {
		v = math.Remainder(v, 360)
		label := formatTick(math.Abs(v), step, 1)
		switch {
		case math.Abs(math.Remainder(v, 180)) < step/1000:
			t.labels[k] = label + "°"
		case v < 0:
			t.labels[k] = label + "°" + negative
		default:
			t.labels[k] = label + "°" + positive
		}
	}
	return t
}
