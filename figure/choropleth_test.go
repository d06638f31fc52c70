package figure

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"strings"
	"testing"

	"github.com/geohier/geohier/geo"
)

func rectangle(x0, y0, x1, y1 float64) geo.Region {
	return geo.Region{{{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}, {X: x0, Y: y0}}}}
}

func strip(values ...float64) Choropleth {
	c := Choropleth{Values: values}
	for i := range values {
		c.Regions = append(c.Regions, rectangle(float64(i), 0, float64(i+1), 1))
	}
	return c
}

func TestPixelsOfHolesEnclavesAndMissingAreas(t *testing.T) {
	holed := rectangle(0, 0, 300, 300)
	holed[0] = append(holed[0], rectangle(100, 100, 200, 200)[0][0]) // runs the same way as the outer ring
	c := Choropleth{
		Regions: []geo.Region{rectangle(220, 220, 280, 280), holed, rectangle(300, 0, 600, 300), nil},
		Values:  []float64{0.5, 2, math.NaN(), 1000},
		Scale:   Risk,
		Page:    Page{DPI: 72},
	}
	var file bytes.Buffer
	if err := c.Write(&file, PNG); err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	scale := (defaultWidth - 2*margin) / 600
	for at, want := range map[point]color.NRGBA{
		{50, 50}:   {178, 24, 43, 255}, // the ends of ColorBrewer's RdBu
		{250, 250}: {33, 102, 172, 255},
		{150, 150}: white,
		{450, 150}: missingColour,
	} {
		if got := color.NRGBAModel.Convert(picture.At(int(margin+at.x*scale), int(margin+(300-at.y)*scale))); got != want {
			t.Errorf("at %v: %v, want %v", at, got, want)
		}
	}
}

func TestMissingKeyOnlyForVisibleAreas(t *testing.T) {
	c := strip(1, math.NaN())
	if !record(t, c.arrange).wrote(missingLabel) {
		t.Error("no key for a missing value")
	}
	c.Regions[1] = nil
	if record(t, c.arrange).wrote(missingLabel) {
		t.Error("a key, though nothing is grey")
	}
}

func TestTrueAspect(t *testing.T) {
	for _, c := range []struct {
		name   string
		region geo.Region
		kind   Coordinates
		page   Page
		want   float64
	}{
		{"degrees at 60° north", rectangle(10, 59, 12, 61), Guess, Page{}, 0.5},
		{"stated planar", rectangle(10, 59, 12, 61), Planar, Page{}, 1},
		{"metres", rectangle(5e5, 4e6, 8e5, 4.1e6), Guess, Page{}, 3},
		{"fixed page", rectangle(5e5, 4e6, 8e5, 4.1e6), Guess, Page{Width: 120, Height: 40}, 3},
		{"date line", rectangle(179, -61, -177, -59), Guess, Page{}, 1},
		{"0 to 360", rectangle(179, -61, 183, -59), LonLat, Page{}, 1},
		{"the world", rectangle(-180, -90, 180, 90), Guess, Page{}, 2},
		{"a sliver", rectangle(0, 0, 10, 1000), Guess, Page{}, 0.01},
	} {
		drawn := record(t, Choropleth{Regions: []geo.Region{c.region}, Values: []float64{1}, Coordinates: c.kind, Page: c.page}.arrange).fills[0].bounds
		if got := drawn.width() / drawn.height(); math.Abs(got/c.want-1) > 1e-9 {
			t.Errorf("%s: aspect %g, want %g", c.name, got, c.want)
		}
	}
}

func TestAwkwardMapsStayOnThePage(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	long := strings.Repeat("Llanfairpwllgwyngyll", 3) + " and a long tail of words"
	for _, values := range [][]float64{{0}, {nan}, {1, 1, 1}, {0, inf, nan}, {1e-300, 1e300}, {1e-12, 2e-12}, {1e9, 1e9 + 1}, {nan, 123456, 654321}, {1e-40, 1e40}} {
		for _, scale := range []Scale{Sequential, Risk, Diverging} {
			for _, page := range []Page{{}, {Width: 85}} {
				c := strip(values...)
				c.Scale, c.Page, c.Title, c.Legend = scale, page, long, long
				record(t, c.arrange)
			}
		}
	}
}
