package figure

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/geohier/geohier/internal/atomicfile"
	"github.com/geohier/geohier/internal/fault"
)

// Format is a file format, named by its extension.
type Format string

// The formats. SVG and PDF are vector graphics.
const (
	PNG Format = "png"
	SVG Format = "svg"
	PDF Format = "pdf"
)

// Page is the size of a figure. Text keeps its size on any page, so give the
// width at which the figure will be printed. A side is at most 5,000 mm, and a
// PNG at most 100 million pixels.
type Page struct {
	// Width is in millimetres. Zero means 170, two columns of a journal, or less for a tall map.
	Width float64
	// Height is in millimetres. Zero fits the height to the content.
	Height float64
	// DPI is the resolution of a PNG, in pixels an inch. Zero means 300.
	DPI int
}

// Lengths within the package are in points, from the top left of the page.
const (
	millimetre   = 72 / 25.4
	defaultWidth = 170 * millimetre
	margin       = 8.0
	gap          = 6.0 // between the parts of a figure
	smallestPlot = 20.0

	maxSide   = 5000 // mm
	maxPixels = 100e6
)

func (p Page) check() error {
	if !(p.Width >= 0 && p.Height >= 0) || p.DPI < 0 {
		return fault.Input("figure: Page is %g by %g mm at %d DPI; give positive values, or 0 for the defaults", p.Width, p.Height, p.DPI)
	}
	if max(p.Width, p.Height) > maxSide {
		return fault.TooLarge("figure: Page is %g by %g mm; the limit is %d mm a side", p.Width, p.Height, maxSide)
	}
	return nil
}

func (p Page) width() float64 { return cmp.Or(p.Width*millimetre, defaultWidth) }

// height returns the page's height, given the one that suits the content.
func (p Page) height(natural float64) float64 { return cmp.Or(p.Height*millimetre, natural) }

// checkRoom refuses a layout that leaves no room for the data.
func checkRoom(plot box) error {
	if min(plot.width(), plot.height()) < smallestPlot {
		return fault.Input("figure: the text leaves no room for the data; enlarge Page, which is in millimetres, or shorten the text")
	}
	return nil
}

// drawing is a figure that has been checked and laid out.
type drawing struct {
	width, height float64
	paint         func(device)
}

// layout checks a figure and arranges it on its page.
type layout func() (drawing, error)

func save(path string, page Page, arrange layout) error {
	render, err := prepare(Format(strings.TrimPrefix(filepath.Ext(path), ".")), page, arrange)
	if err != nil {
		return err
	}
	return writeError(atomicfile.Write(path, render))
}

func write(w io.Writer, format Format, page Page, arrange layout) error {
	render, err := prepare(format, page, arrange)
	if err != nil {
		return err
	}
	return writeError(render(w))
}

func writeError(err error) error {
	if err != nil {
		return fmt.Errorf("figure: %w", err)
	}
	return nil
}

// prepare does all the checking, so that a refused figure writes nothing.
func prepare(format Format, page Page, arrange layout) (render func(io.Writer) error, err error) {
	if err := page.check(); err != nil {
		return nil, err
	}
	picture, err := arrange()
	if err != nil {
		return nil, err
	}
	if picture.height > maxSide*millimetre+1 {
		return nil, fault.TooLarge("figure: the content is %.0f mm tall, over the limit of %d; draw less at a time", picture.height/millimetre, maxSide)
	}
	var d device
	switch Format(strings.ToLower(string(format))) {
	case PNG:
		dpi := cmp.Or(page.DPI, 300)
		scale := float64(dpi) / 72
		if pixels := picture.width * picture.height * scale * scale; pixels > maxPixels {
			return nil, fault.TooLarge("figure: the PNG would have %.3g pixels, over the limit of %.3g; lower Page.DPI, or use SVG or PDF", pixels, maxPixels)
		}
		d = newPNG(picture.width, picture.height, dpi)
	case SVG:
		d = newSVG(picture.width, picture.height)
	case PDF:
		d = newPDF(picture.width, picture.height)
	default:
		return nil, fault.Input("figure: unknown format or file extension %q; use png, svg or pdf", string(format))
	}
	return func(w io.Writer) error {
		d.fill(white, box{0, 0, picture.width, picture.height}.corners())
		picture.paint(d)
		return d.encode(w)
	}, nil
}
