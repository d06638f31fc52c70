package figure

import (
	"cmp"
	"image/color"
	"io"
	"math"
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/fault"
)

// Choropleth is a map of areas, each coloured by its value.
type Choropleth struct {
	// Regions are the areas. A nil region is left out, and so is its value.
	Regions []geo.Region
	// Values has one value an area. NaN is missing, and is drawn in grey.
	Values []float64
	// Title heads the figure, and Legend the colour bar.
	Title, Legend string
	// Scale chooses the colours. The zero value is Sequential.
	Scale Scale
	// Min and Max are the ends of the colour bar; set them to make maps
	// comparable. If both are zero they are chosen from the values.
	Min, Max float64
	// Coordinates says whether the regions are in degrees. The zero value guesses.
	Coordinates Coordinates
	// Page is the size. The zero value takes the shape of the map.
	Page Page
}

// Save writes the map to a .png, .svg or .pdf file. On an error, any file already there is kept.
func (c Choropleth) Save(path string) error { return save(path, c.Page, c.arrange) }

// Write writes the map to w.
func (c Choropleth) Write(w io.Writer, format Format) error {
	return write(w, format, c.Page, c.arrange)
}

func (c Choropleth) arrange() (drawing, error) {
	values, err := c.visibleValues()
	if err != nil {
		return drawing{}, err
	}
	colours, err := c.Scale.fit(values, c.Min, c.Max)
	if err != nil {
		return drawing{}, err
	}
	colours.missing = false
	for i, v := range c.Values {
		colours.missing = colours.missing || math.IsNaN(v) && len(c.Regions[i]) > 0
	}
	projected, err := newProjection(c.Coordinates, func(visit func(geo.Point)) {
		for _, region := range c.Regions {
			eachVertex(region, visit)
		}
	})
	if err != nil {
		return drawing{}, err
	}
	page, err := arrangeMap(c.Page, projected, colours, c.Title, c.Legend)
	if err != nil {
		return drawing{}, err
	}
	return page.drawing(func(d device) { c.paintAreas(d, page, colours) }), nil
}

// visibleValues checks the regions, and returns the values with NaN where there is no geometry.
func (c Choropleth) visibleValues() ([]float64, error) {
	if len(c.Values) != len(c.Regions) {
		return nil, fault.Input("figure: %d Values for %d Regions; give one value a region, with NaN where it is missing", len(c.Values), len(c.Regions))
	}
	values := slices.Clone(c.Values)
	for i, region := range c.Regions {
		if err := checkVertices(region, i); err != nil {
			return nil, err
		}
		if len(region) == 0 {
			values[i] = math.NaN()
		}
	}
	return values, nil
}

func checkVertices(region geo.Region, row int) error {
	finite := true
	eachVertex(region, func(p geo.Point) { finite = finite && max(math.Abs(p.X), math.Abs(p.Y)) <= largestValue })
	if !finite {
		return fault.Input("figure: the region in row %d has a vertex that is not finite; repair or remove it", row+1)
	}
	return nil
}

func eachVertex(region geo.Region, visit func(geo.Point)) {
	for _, polygon := range region {
		for _, ring := range polygon {
			for _, p := range ring {
				visit(p)
			}
		}
	}
}

// patch is one polygon on the page.
type patch struct {
	rings  [][]point
	area   float64 // within the outer ring
	colour color.NRGBA
	border pen
}

func (c Choropleth) paintAreas(d device, page mapPage, colours colouring) {
	var patches []patch
	for i, region := range c.Regions {
		first, area := len(patches), 0.0
		for _, polygon := range region {
			if p, ok := newPatch(polygon, page.place); ok {
				patches, area = append(patches, p), area+p.area
			}
		}
		colour := colours.colour(c.Values[i])
		for k := first; k < len(patches); k++ {
			patches[k].colour, patches[k].border = colour, borderPen(colour, area)
		}
	}
	// Small polygons go last, so that an enclave shows even if it has no hole to lie in.
	slices.SortStableFunc(patches, func(a, b patch) int { return cmp.Compare(b.area, a.area) })
	for _, p := range patches {
		d.fill(p.colour, p.rings...)
		d.stroke(p.border, p.rings...)
	}
}

// borderPen returns a line that fades into the fill as the region gets small, so
// that a dense city keeps its colour. It also covers the seams between fills.
func borderPen(fill color.NRGBA, area float64) pen {
	const grey, fullSize = 70, 12.0
	strength := min(area/(fullSize*fullSize), 1)
	mix := func(v uint8) uint8 { return uint8(float64(v) + 0.75*strength*(grey-float64(v))) }
	return pen{colour: color.NRGBA{mix(fill.R), mix(fill.G), mix(fill.B), 255}, width: 0.2 + 0.1*strength}
}

// newPatch places a polygon, with its holes running against its outer ring.
func newPatch(polygon geo.Polygon, place func(geo.Point) point) (p patch, ok bool) {
	for k, ring := range polygon {
		if len(ring) < 3 {
			if k == 0 {
				return patch{}, false
			}
			continue
		}
		line := thinRing(ring, place)
		area := signedArea(line)
		if k == 0 {
			p.area = math.Abs(area)
		}
		if (area < 0) == (k == 0) {
			slices.Reverse(line)
		}
		p.rings = append(p.rings, line)
	}
	return p, len(p.rings) > 0
}

// thinRing places and closes a ring, dropping steps too short for print to show.
func thinRing(ring geo.Ring, place func(geo.Point) point) []point {
	const shortest = 0.05
	line := []point{place(ring[0])}
	for _, vertex := range ring[1:] {
		p, last := place(vertex), line[len(line)-1]
		if math.Abs(p.x-last.x)+math.Abs(p.y-last.y) >= shortest {
			line = append(line, p)
		}
	}
	if len(line) == 1 || line[len(line)-1] != line[0] {
		line = append(line, line[0])
	}
	return line
}

func signedArea(ring []point) float64 {
	twice := 0.0
	for k := 1; k < len(ring); k++ {
		twice += ring[k-1].x*ring[k].y - ring[k].x*ring[k-1].y
	}
	return twice / 2
}
