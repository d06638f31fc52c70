package figure

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

type point struct{ x, y float64 }

type box struct{ left, top, right, bottom float64 }

func (b box) width() float64  { return b.right - b.left }
func (b box) height() float64 { return b.bottom - b.top }

// corners returns the box as a closed line.
func (b box) corners() []point {
	return []point{{b.left, b.top}, {b.right, b.top}, {b.right, b.bottom}, {b.left, b.bottom}, {b.left, b.top}}
}

func disc(centre point, radius float64) []point { return regularPolygon(centre, radius, 20) }

func regularPolygon(centre point, radius float64, sides int) []point {
	ring := make([]point, sides)
	for i := range ring {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(ring)))
		ring[i] = point{centre.x + radius*cos, centre.y + radius*sin}
	}
	return ring
}

type pen struct {
	colour color.NRGBA
	width  float64
	dashes []float64
}

var (
	white = color.NRGBA{255, 255, 255, 255}
	ink   = color.NRGBA{34, 34, 34, 255}

	axisPen = pen{colour: ink, width: 0.5}
	gridPen = pen{colour: color.NRGBA{230, 230, 230, 255}, width: 0.4}
)

// device is a page in one format.
type device interface {
	// fill paints rings by the non-zero rule: a hole runs against its outer ring.
	fill(colour color.NRGBA, rings ...[]point)
	stroke(p pen, lines ...[]point)
	// text writes one line from the left end of its baseline, or upwards from there.
	text(s style, at point, upwards bool, line string)
	// raster stretches an opaque picture over a box.
	raster(b box, picture *image.Paletted)
	encode(w io.Writer) error
}

// canvasDevice draws on a gonum canvas, whose origin is at the bottom left.
type canvasDevice struct {
	canvas vg.Canvas
	height float64
}

func (d canvasDevice) place(p point) vg.Point {
	return vg.Point{X: vg.Length(p.x), Y: vg.Length(d.height - p.y)}
}

func (d canvasDevice) path(lines [][]point, closeAll bool) vg.Path {
	var path vg.Path
	for _, line := range lines {
		path.Move(d.place(line[0]))
		for _, p := range line[1:] {
			path.Line(d.place(p))
		}
		if closeAll || line[0] == line[len(line)-1] {
			path.Close()
		}
	}
	return path
}

func (d canvasDevice) fill(colour color.NRGBA, rings ...[]point) {
	d.canvas.SetColor(colour)
	d.canvas.Fill(d.path(rings, true))
}

func (d canvasDevice) stroke(p pen, lines ...[]point) {
	var dashes []vg.Length
	for _, dash := range p.dashes {
		dashes = append(dashes, vg.Length(dash))
	}
	d.canvas.SetColor(p.colour)
	d.canvas.SetLineWidth(vg.Length(p.width))
	d.canvas.SetLineDash(dashes, 0)
	d.canvas.Stroke(d.path(lines, false))
}

func (d canvasDevice) text(s style, at point, upwards bool, line string) {
	d.canvas.SetColor(ink)
	if !upwards {
		d.canvas.FillString(s.face(), d.place(at), line)
		return
	}
	d.canvas.Push()
	d.canvas.Translate(d.place(at))
	d.canvas.Rotate(math.Pi / 2)
	d.canvas.FillString(s.face(), vg.Point{}, line)
	d.canvas.Pop()
}

type pngDevice struct {
	canvasDevice
	image *vgimg.Canvas
}

func newPNG(width, height float64, dpi int) pngDevice {
	canvas := vgimg.NewWith(vgimg.UseWH(vg.Length(width), vg.Length(height)), vgimg.UseDPI(dpi))
	return pngDevice{canvasDevice{canvas, height}, canvas}
}

func (d pngDevice) text(s style, at point, upwards bool, line string) {
	d.canvasDevice.text(s, at, upwards, s.printable(line))
}

// raster gives each pixel the colour under its centre, so that cells keep sharp edges.
func (d pngDevice) raster(b box, picture *image.Paletted) {
	page, scale := d.image.Image(), d.image.DPI()/72
	// The canvas measures from its bottom, and its height is rounded to whole pixels.
	left, top := b.left*scale, float64(page.Bounds().Dy())-(d.height-b.top)*scale
	width, height, size := b.width()*scale, b.height()*scale, picture.Rect.Size()
	source := func(pixel int, start, length float64, count int) int {
		return min(max(int((float64(pixel)+0.5-start)/length*float64(count)), 0), count-1)
	}
	for y := int(math.Round(top)); y < int(math.Round(top+height)); y++ {
		for x := int(math.Round(left)); x < int(math.Round(left+width)); x++ {
			page.Set(x, y, picture.At(source(x, left, width, size.X), source(y, top, height, size.Y)))
		}
	}
}

// encode records the resolution, which journals check and image/png leaves out.
func (d pngDevice) encode(w io.Writer) error {
	var file bytes.Buffer
	if err := png.Encode(&file, d.image.Image()); err != nil {
		return err
	}
	const headerEnd, unitMetre = 33, 1
	perMetre := binary.BigEndian.AppendUint32(nil, uint32(math.Round(d.image.DPI()/0.0254)))
	body := slices.Concat([]byte("pHYs"), perMetre, perMetre, []byte{unitMetre})
	chunk := append(binary.BigEndian.AppendUint32(nil, uint32(len(body)-len("pHYs"))), body...)
	chunk = binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(body))
	_, err := w.Write(slices.Insert(file.Bytes(), headerEnd, chunk...))
	return err
}

type svgDevice struct {
	canvasDevice
	document *vgsvg.Canvas
}

func newSVG(width, height float64) svgDevice {
	canvas := vgsvg.New(vg.Length(width), vg.Length(height))
	return svgDevice{canvasDevice{canvas, height}, canvas}
}

func (d svgDevice) raster(b box, picture *image.Paletted) {
	d.canvas.DrawImage(vg.Rectangle{Min: d.place(point{b.left, b.bottom}), Max: d.place(point{b.right, b.top})}, picture)
}

// encode adds what vgsvg cannot set: round joins, pictures that stretch, and fallback
// fonts of the same widths. Text cannot match a pattern, as its < and " are escaped.
func (d svgDevice) encode(w io.Writer) error {
	var file bytes.Buffer
	if _, err := d.document.WriteTo(&file); err != nil {
		return err
	}
	const family = `style="font-family:Liberation Sans`
	text := bytes.ReplaceAll(file.Bytes(), []byte(family), []byte(family+",Arial,Helvetica,sans-serif"))
	text = bytes.ReplaceAll(text, []byte("<image "), []byte(`<image preserveAspectRatio="none" `))
	text = bytes.ReplaceAll(text, []byte(`href="data:image/jpg;`), []byte(`href="data:image/png;`))
	_, err := w.Write(bytes.Replace(text, []byte("<svg "), []byte(`<svg stroke-linejoin="round" `), 1))
	return err
}
