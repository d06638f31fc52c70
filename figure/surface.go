package figure

import (
	"image"
	"io"
	"math"
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/fault"
)

// Surface is a map of values on a grid, such as predictions, their standard
// deviations or, on the Probability scale, exceedance probabilities. Cells are
// embedded as one picture, so SVG and PDF files stay small; past 1,500 a side,
// neighbouring cells are averaged.
type Surface struct {
	// Grid says whether the map is in degrees. Clipped cells are left blank.
	Grid geo.Grid
	// Values has one value for each of the grid's sites. NaN is missing, and is drawn in grey.
	Values []float64
	// Sites, if any, are marked with dots.
	Sites geo.Sites
	// Outline, if any, is drawn over the cells. The map widens to hold it.
	Outline []geo.Region
	// Title heads the figure, and Legend the colour bar.
	Title, Legend string
	// Axis, if not empty, is a line under the coordinates, such as "Easting and northing (km)".
	Axis string
	// Scale, Min, Max and Page are as in [Choropleth].
	Scale    Scale
	Min, Max float64
	Page     Page
}

// Save writes the map to a .png, .svg or .pdf file. On an error, any file already there is kept.
func (s Surface) Save(path string) error { return save(path, s.Page, s.arrange) }

// Write writes the map to w.
func (s Surface) Write(w io.Writer, format Format) error { return write(w, format, s.Page, s.arrange) }

func (s Surface) arrange() (drawing, error) {
	if s.Grid.Len() == 0 || len(s.Values) != s.Grid.Len() {
		return drawing{}, fault.Input("figure: %d Values for a Grid of %d cells; give a grid, and one value for each of its sites", len(s.Values), s.Grid.Len())
	}
	colours, err := s.Scale.fit(s.Values, s.Min, s.Max)
	if err != nil {
		return drawing{}, err
	}
	picture, err := s.picture(colours)
	if err != nil {
		return drawing{}, writeError(err)
	}
	bounds := s.Grid.Bounds()
	w := newWindow(bounds, s.Grid.IsLonLat())
	if err := w.addOutline(s.Outline); err != nil {
		return drawing{}, err
	}
	marks, err := s.marks(w)
	if err != nil {
		return drawing{}, err
	}
	projected := w.projection(0.015)
	projected.caption = s.Axis
	page, err := arrangeMap(s.Page, projected, colours, s.Title, s.Legend)
	if err != nil {
		return drawing{}, err
	}
	return page.drawing(func(d device) {
		southWest, northEast := page.place(bounds.Min), page.place(bounds.Max)
		cells := box{southWest.x, northEast.y, northEast.x, southWest.y}
		d.raster(cells, picture)
		if len(s.Outline) == 0 {
			paintRim(d, cells, picture)
		}
		w.paintOutline(d, page, projected)
		paintMarks(d, page, marks)
	}), nil
}

func (s Surface) marks(w *window) ([]geo.Point, error) {
	if s.Sites.Len() == 0 {
		return nil, nil
	}
	if s.Sites.Dim() < 2 {
		return nil, fault.Input("figure: the Sites to mark have only one coordinate; give them x and y")
	}
	marks := w.points(s.Sites)
	return marks, w.include(geo.Region{{marks}}.Bounds(), "Sites")
}

// picture colours the cells. A coarse grid gets several pixels a cell, since
// viewers blur what they enlarge; a fine one gets several cells a pixel.
func (s Surface) picture(colours colouring) (*image.Paletted, error) {
	const fewestPixels, mostPixels, missing = 1000, 1500, -1
	shares := make([]float64, len(s.Values))
	for i, v := range s.Values {
		if shares[i] = colours.share(v); math.IsNaN(v) {
			shares[i] = missing
		}
	}
	shares, err := s.Grid.Raster(shares)
	if err != nil {
		return nil, err
	}
	rows, columns := s.Grid.Dims()
	longer := max(rows, columns)
	pixels := func(cells int) int {
		if longer > mostPixels {
			return max(cells*mostPixels/longer, 1)
		}
		return cells * max(fewestPixels/longer, 1)
	}
	picture := image.NewPaletted(image.Rect(0, 0, pixels(columns), pixels(rows)), colours.palette())
	span := func(pixel, pixels, cells int) (first, end int) {
		edge := func(pixel int) int { return int(int64(pixel) * int64(cells) / int64(pixels)) }
		return edge(pixel), max(edge(pixel+1), edge(pixel)+1)
	}
	for y := range picture.Rect.Dy() {
		top, bottom := span(y, picture.Rect.Dy(), rows)
		for x := range picture.Rect.Dx() {
			left, right := span(x, picture.Rect.Dx(), columns)
			shade, sum, count := uint8(blankShade), 0.0, 0.0
			for row := top; row < bottom; row++ {
				for _, share := range shares[row*columns+left : row*columns+right] {
					if share >= 0 {
						sum, count = sum+share, count+1
					} else if share == missing {
						shade = missingShade
					}
				}
			}
			if count > 0 {
				shade = shadeAt(sum / count)
			}
			picture.SetColorIndex(x, y, shade)
		}
	}
	return picture, nil
}

// paintRim traces the edge of the kept cells, which pale colours would hide,
// unless they are so scattered that it would hide them.
func paintRim(d device, b box, picture *image.Paletted) {
	const mostLines = 8000
	size := picture.Rect.Size()
	var lines [][]point
	// trace joins into lines the sides that part a blank pixel from a kept one.
	trace := func(length, breadth int, pixel func(along, across int) (x, y int)) {
		kept := func(along, across int) bool { return picture.ColorIndexAt(pixel(along, across)) != blankShade }
		corner := func(along, across int) point {
			x, y := pixel(along, across)
			return point{b.left + b.width()*float64(x)/float64(size.X), b.top + b.height()*float64(y)/float64(size.Y)}
		}
		for across := 0; across <= breadth && len(lines) <= mostLines; across++ {
			for along := 0; along < length; along++ {
				start := along
				for kept(along, across-1) != kept(along, across) { // outside the picture is blank
					along++
				}
				if along > start {
					lines = append(lines, []point{corner(start, across), corner(along, across)})
				}
			}
		}
	}
	trace(size.X, size.Y, func(along, across int) (x, y int) { return along, across })
	trace(size.Y, size.X, func(along, across int) (x, y int) { return across, along })
	if len(lines) <= mostLines {
		d.stroke(pen{colour: neutralColour, width: 0.3}, lines...)
	}
}

// paintMarks draws dark dots with a pale rim, which show on any colour. Dots
// shrink as they get many, and those that would overlap are drawn once.
func paintMarks(d device, page mapPage, marks []geo.Point) {
	radius, sides := min(max(dotRadius(page, len(marks))/3, 0.35), 1.1), 12
	if len(marks) > 1000 {
		sides = 4
	}
	var rims, dots [][]point
	taken := map[point]bool{}
	for _, mark := range marks {
		at := page.place(mark)
		if cell := (point{math.Floor(at.x / (2 * radius)), math.Floor(at.y / (2 * radius))}); !taken[cell] {
			taken[cell] = true
			rims, dots = append(rims, regularPolygon(at, 1.4*radius, sides)), append(dots, regularPolygon(at, radius, sides))
		}
	}
	for part := range slices.Chunk(rims, 500) {
		d.fill(white, part...)
	}
	for part := range slices.Chunk(dots, 500) {
		d.fill(ink, part...)
	}
}
