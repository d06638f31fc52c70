package figure

import (
	"image"
	"image/color"
	"io"
	"testing"
)

// recorder is a device that keeps what is drawn, and fails a test if anything leaves the page.
type recorder struct {
	t       *testing.T
	page    box
	fills   []shape
	strokes []shape
	texts   map[string]point
	picture *image.Paletted
	canvas  box // of the picture
}

type shape struct {
	colour color.NRGBA
	bounds box
}

func record(t *testing.T, arrange layout) *recorder {
	t.Helper()
	picture, err := arrange()
	if err != nil {
		t.Fatal(err)
	}
	r := &recorder{t: t, page: box{0, 0, picture.width, picture.height}, texts: map[string]point{}}
	picture.paint(r)
	return r
}

func (r *recorder) bounds(lines ...[]point) box {
	var x, y extent
	for _, line := range lines {
		for _, p := range line {
			if !(p.x >= 0 && p.x <= r.page.right && p.y >= 0 && p.y <= r.page.bottom) {
				r.t.Fatalf("%v is off the page %v", p, r.page)
			}
			x.add(p.x)
			y.add(p.y)
		}
	}
	return box{x.low, y.low, x.high, y.high}
}

func (r *recorder) fill(colour color.NRGBA, rings ...[]point) {
	r.fills = append(r.fills, shape{colour, r.bounds(rings...)})
}

func (r *recorder) stroke(p pen, lines ...[]point) {
	r.strokes = append(r.strokes, shape{p.colour, r.bounds(lines...)})
}

func (r *recorder) text(s style, at point, upwards bool, line string) {
	end := point{at.x + s.width(line), at.y}
	if upwards {
		end = point{at.x, at.y - s.width(line)}
	}
	r.bounds([]point{at, end})
	r.texts[line] = at
}

func (r *recorder) raster(b box, picture *image.Paletted) {
	r.canvas, r.picture = r.bounds(b.corners()), picture
}

func (r *recorder) encode(io.Writer) error { return nil }

func (r *recorder) wrote(text string) bool {
	_, ok := r.texts[text]
	return ok
}
