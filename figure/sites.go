package figure

import (
	"image"
	"image/color"
	"io"
	"math"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/fault"
)

// Sites is a map of points, each coloured by its value. Later points lie over
// earlier ones. More than 3,000 are embedded as one picture, so SVG and PDF files stay small.
type Sites struct {
	// Sites are drawn by their first two coordinates.
	Sites geo.Sites
	// Values has one value a site. NaN is missing, and is drawn in grey. Nil
	// shows the places alone, with no legend.
	Values []float64
	// Outline, if any, is drawn with the points. The map widens to hold it.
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

const mostVectorDots = 3000

// Save writes the map to a .png, .svg or .pdf file. On an error, any file already there is kept.
func (s Sites) Save(path string) error { return save(path, s.Page, s.arrange) }

// Write writes the map to w.
func (s Sites) Write(w io.Writer, format Format) error { return write(w, format, s.Page, s.arrange) }

func (s Sites) arrange() (drawing, error) {
	if s.Sites.Len() == 0 || s.Sites.Dim() < 2 {
		return drawing{}, fault.Input("figure: a map needs Sites with x and y, but got %d sites with %d coordinates", s.Sites.Len(), s.Sites.Dim())
	}
	colours, palette, shades, err := s.shades()
	if err != nil {
		return drawing{}, err
	}
	w := newWindow(s.Sites.Bounds(), s.Sites.IsLonLat())
	if err := w.addOutline(s.Outline); err != nil {
		return drawing{}, err
	}
	projected := w.projection(0.03)
	projected.caption = s.Axis
	page, err := arrangeMap(s.Page, projected, colours, s.Title, s.Legend)
	if err != nil {
		return drawing{}, err
	}
	points, radius := w.points(s.Sites), dotRadius(page, s.Sites.Len())
	return page.drawing(func(d device) {
		if len(points) > mostVectorDots {
			d.raster(page.frame.box, dotPicture(page, points, radius, palette, shades))
			w.paintOutline(d, page, projected)
			return
		}
		w.paintOutline(d, page, projected)
		for i, p := range points {
			dot := disc(page.place(p), radius)
			d.fill(palette[shades[i]].(color.NRGBA), dot)
			d.stroke(pen{colour: ink, width: radius / 10}, append(dot, dot[0]))
		}
	}), nil
}

// shades returns each site's place in a palette.
func (s Sites) shades() (colours colouring, palette color.Palette, shades []uint8, err error) {
	shades = make([]uint8, s.Sites.Len())
	if s.Values == nil {
		for i := range shades {
			shades[i] = blankShade + 1
		}
		return colours, color.Palette{white, chainColours[0]}, shades, nil
	}
	if len(s.Values) != len(shades) {
		return colours, nil, nil, fault.Input("figure: %d Values for %d Sites; give one value a site, with NaN where it is missing", len(s.Values), len(shades))
	}
	if colours, err = s.Scale.fit(s.Values, s.Min, s.Max); err != nil {
		return colours, nil, nil, err
	}
	for i, v := range s.Values {
		shades[i] = shadeAt(colours.share(v))
	}
	return colours, colours.palette(), shades, nil
}

// dotRadius lets so many dots cover about a sixth of the map.
func dotRadius(page mapPage, dots int) float64 {
	return min(max(0.23*math.Sqrt(page.frame.width()*page.frame.height()/float64(dots)), 0.6), 3.2)
}

func dotPicture(page mapPage, points []geo.Point, radius float64, palette color.Palette, shades []uint8) *image.Paletted {
	f := page.frame
	scale := min(400.0/72, 3000/max(f.width(), f.height())) // pixels a point
	width, height := math.Ceil(scale*f.width()), math.Ceil(scale*f.height())
	picture := image.NewPaletted(image.Rect(0, 0, int(width), int(height)), palette)
	reach := max(scale*radius, 1)
	for i, p := range points {
		at := page.place(p)
		x0, y0 := (at.x-f.left)/f.width()*width-0.5, (at.y-f.top)/f.height()*height-0.5
		for y := math.Ceil(y0 - reach); y <= y0+reach; y++ {
			half := math.Sqrt(max(reach*reach-(y-y0)*(y-y0), 0))
			for x := math.Ceil(x0 - half); x <= x0+half; x++ {
				picture.SetColorIndex(int(x), int(y), shades[i])
			}
		}
	}
	return picture
}
