package figure

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"

	"codeberg.org/go-pdf/fpdf"
)

// pdfDevice drives fpdf directly, because gonum's PDF canvas garbles all text beyond ASCII.
type pdfDevice struct {
	document *fpdf.Fpdf
	embedded map[string]bool
}

func newPDF(width, height float64) pdfDevice {
	document := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: width, Ht: height}})
	document.SetCatalogSort(true)
	document.AddPage()
	document.SetLineJoinStyle("round")
	document.SetTextColor(int(ink.R), int(ink.G), int(ink.B))
	return pdfDevice{document, map[string]bool{}}
}

func (d pdfDevice) trace(lines [][]point) {
	for _, line := range lines {
		d.document.MoveTo(line[0].x, line[0].y)
		for _, p := range line[1:] {
			d.document.LineTo(p.x, p.y)
		}
		if line[0] == line[len(line)-1] {
			d.document.ClosePath()
		}
	}
}

func (d pdfDevice) setOpacity(colour color.NRGBA) {
	if current, _ := d.document.GetAlpha(); current != float64(colour.A)/255 {
		d.document.SetAlpha(float64(colour.A)/255, "Normal")
	}
}

func (d pdfDevice) fill(colour color.NRGBA, rings ...[]point) {
	d.setOpacity(colour)
	d.document.SetFillColor(int(colour.R), int(colour.G), int(colour.B))
	d.trace(rings)
	d.document.DrawPath("F")
}

func (d pdfDevice) stroke(p pen, lines ...[]point) {
	d.setOpacity(p.colour)
	d.document.SetDrawColor(int(p.colour.R), int(p.colour.G), int(p.colour.B))
	d.document.SetLineWidth(p.width)
	d.document.SetDashPattern(p.dashes, 0)
	d.trace(lines)
	d.document.DrawPath("D")
}

func (d pdfDevice) text(s style, at point, upwards bool, line string) {
	face := s.face()
	name := face.Name()
	if !d.embedded[name] {
		var source bytes.Buffer
		if _, err := face.Face.WriteSourceTo(nil, &source); err != nil {
			d.document.SetError(err)
			return
		}
		d.document.AddUTF8FontFromBytes(name, "", source.Bytes())
		d.embedded[name] = true
	}
	d.setOpacity(ink)
	d.document.SetFont(name, "", s.size)
	if upwards {
		d.document.TransformBegin()
		defer d.document.TransformEnd()
		d.document.TransformRotate(90, at.x, at.y)
	}
	d.document.Text(at.x, at.y, s.printable(line))
}

func (d pdfDevice) raster(b box, picture *image.Paletted) {
	var file bytes.Buffer
	if err := png.Encode(&file, picture); err != nil {
		d.document.SetError(err)
		return
	}
	name, options := fmt.Sprint(b), fpdf.ImageOptions{ImageType: "png"}
	d.setOpacity(white)
	d.document.RegisterImageOptionsReader(name, options, &file)
	d.document.ImageOptions(name, b.left, b.top, b.width(), b.height(), false, options, 0, "")
}

func (d pdfDevice) encode(w io.Writer) error { return d.document.Output(w) }
