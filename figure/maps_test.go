package figure

import (
	"bytes"
	"errors"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
)

func made[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func gridOver(east, north, size float64) geo.Grid {
	return made(geo.NewGrid(geo.Bounds{Max: geo.Point{X: east, Y: north}}, geo.GridOptions{CellSize: size}))
}

func (r *recorder) filled(colour color.NRGBA) []shape {
	return slices.DeleteFunc(slices.Clone(r.fills), func(s shape) bool { return s.colour != colour })
}

func TestSurfacePutsEachValueInItsCell(t *testing.T) {
	triangle := geo.Region{{{{X: 0, Y: 0}, {X: 2.5, Y: 0}, {X: 0, Y: 2.5}}}}
	surface := Surface{Grid: made(gridOver(2, 2, 1).Clip(triangle)), Values: []float64{1, math.NaN(), 0}, Scale: Probability, Page: Page{DPI: 72}}
	r, colours := record(t, surface.arrange), made(Probability.fit(nil, 0, 0))
	if math.Abs(r.canvas.width()/r.canvas.height()-1) > 1e-9 || !r.wrote(missingLabel) {
		t.Errorf("the cells fill %v, with the texts %v", r.canvas, r.texts)
	}
	var file bytes.Buffer
	if err := surface.Write(&file, PNG); err != nil {
		t.Fatal(err)
	}
	page := made(png.Decode(&file))
	for k, want := range []color.NRGBA{colours.colour(1), white, missingColour, colours.colour(0)} {
		x, y := r.canvas.left+r.canvas.width()*(0.25+0.5*float64(k%2)), r.canvas.top+r.canvas.height()*(0.25+0.5*float64(k/2))
		if got := color.NRGBAModel.Convert(page.At(int(x), int(y))); got != want {
			t.Errorf("cell %d is %v, want %v", k, got, want)
		}
	}
}

func TestLargeMapsStaySmall(t *testing.T) {
	grid := gridOver(3000, 40, 1)
	values := make([]float64, grid.Len())
	for i := range values {
		values[i] = float64(i % 2)
	}
	surface := Surface{Grid: grid, Values: values}
	if picture := record(t, surface.arrange).picture; picture.Rect.Dx() != 1500 || picture.ColorIndexAt(700, 7) != shadeAt(0.5) {
		t.Errorf("stripes give shade %d in %v", picture.ColorIndexAt(700, 7), picture.Rect)
	}
	for _, write := range []func(io.Writer, Format) error{surface.Write, Sites{Sites: grid.Sites(), Values: values}.Write} {
		for format, mark := range map[Format]string{SVG: `<image preserveAspectRatio="none"`, PDF: "/Subtype /Image"} {
			var file strings.Builder
			if err := write(&file, format); err != nil || file.Len() > 100_000 || !strings.Contains(file.String(), mark) {
				t.Errorf("%s: %d bytes (%v)", format, file.Len(), err)
			}
		}
	}
}

func TestMapsAcrossTheDateLine(t *testing.T) {
	sites := made(geo.NewLonLatSites([]float64{178, -178, 179}, []float64{59, 61, 60}))
	outline := []geo.Region{{{{{X: -180, Y: 59}, {X: -179, Y: 59}, {X: -179, Y: 60}}}}}
	grid := made(sites.Grid(geo.GridOptions{CellSize: 0.5}))
	r := record(t, Surface{Grid: grid, Values: make([]float64, grid.Len()), Sites: sites, Outline: outline}.arrange)
	if aspect := r.canvas.width() / r.canvas.height(); math.Abs(aspect-1) > 1e-9 || !r.wrote("179°W") || !r.wrote("180°") || !r.wrote("60.0°N") {
		t.Errorf("the aspect is %g, with the texts %v", aspect, r.texts)
	}
	r = record(t, Sites{Sites: sites, Outline: outline}.arrange)
	if dots := r.filled(chainColours[0]); len(dots) != 3 || len(r.fills) != 3 ||
		math.Abs((dots[1].bounds.left-dots[0].bounds.left)/(dots[2].bounds.left-dots[0].bounds.left)-4) > 1e-9 {
		t.Errorf("drew %v", r.fills)
	}
}

func TestSitesInAwkwardPlaces(t *testing.T) {
	for _, xy := range [][2][]float64{{{5e5}, {4e6}}, {{1, 2}, {3, 3}}, {{0, 0}, {-1e-7, 1e-7}}, {{0, 1e9}, {0, 1e9}}} {
		values := []float64{1, math.NaN()}[:len(xy[0])]
		r := record(t, Sites{Sites: made(geo.NewSites(xy[:]...)), Values: values, Scale: Probability, Page: Page{Width: 85}}.arrange)
		if r.fills[0].colour != made(Probability.fit(nil, 0, 0)).colour(1) || r.wrote(missingLabel) != (len(values) == 2) {
			t.Errorf("%v: the first dot is %v, with the texts %v", xy, r.fills[0], r.texts)
		}
	}
}

func TestVariogramShowsBinsCurveAndEnvelope(t *testing.T) {
	sites, kernel := gridOver(12, 12, 1).Sites(), gp.Exponential{Variance: 1, Range: 2}
	y := made(gp.Simulation{Sites: sites, Kernel: kernel}.Draw(t.Context())).RawRowView(0)
	e := made(gp.Variogram{Sites: sites, Y: y, Width: 1, Directions: []float64{0, 90}, Permutations: 39}.Estimate(t.Context()))
	r := record(t, Variogram{Empirical: e, Kernel: kernel, Axis: "km", Page: Page{Width: 85}}.arrange)
	dots := r.filled(binColour)
	if len(dots) != len(e.Bins)+2 || len(r.filled(envelopeColour)) != 3 || !r.wrote("90° from north") || !r.wrote("Model") || !r.wrote("km") {
		t.Fatalf("%d dots for %d bins, with the texts %v", len(dots), len(e.Bins), r.texts)
	}
	if got, want := math.Pow(dots[0].bounds.width()/dots[3].bounds.width(), 2), float64(e.Bins[0].Pairs)/float64(e.Bins[3].Pairs); math.Abs(got-want) > 1e-9 {
		t.Errorf("areas are as %g, and pairs as %g", got, want)
	}
	plain := made(gp.Variogram{Sites: sites, Y: make([]float64, len(y))}.Estimate(t.Context()))
	if r := record(t, Variogram{Empirical: plain}.arrange); r.wrote("Model") || len(r.filled(envelopeColour)) > 0 {
		t.Errorf("a plain variogram has the texts %v", r.texts)
	}
	if _, err := (Variogram{Empirical: e, Kernel: gp.Matern{}}).arrange(); !errors.Is(err, ErrInput) {
		t.Errorf("an unknown kernel gives %v", err)
	}
}

func TestPointFiguresRefuse(t *testing.T) {
	grid, values := gridOver(2, 2, 1), []float64{0, 1, 2, 3}
	far := made(geo.NewSites([]float64{5e5, 6e5, 5e5}, []float64{4e6, 4e6, 5e6}))
	for phrase, arrange := range map[string]layout{
		"no bins":             Variogram{}.arrange,
		"Grid of 0 cells":     Surface{}.arrange,
		"3 Values for a Grid": Surface{Grid: grid, Values: values[:3]}.arrange,
		"row 3":               Surface{Grid: grid, Values: values, Scale: Probability}.arrange,
		"Sites spans":         Surface{Grid: grid, Values: values, Sites: far}.arrange,
		"one coordinate;":     Surface{Grid: grid, Values: values, Sites: made(geo.NewSites(values))}.arrange,
		"Outline spans":       Sites{Sites: grid.Sites(), Outline: []geo.Region{far.Hull()}}.arrange,
		"not finite":          Sites{Sites: far, Outline: []geo.Region{{{{{X: math.NaN()}}}}}}.arrange,
		"4 Values for 3":      Sites{Sites: far, Values: values}.arrange,
		"0 sites":             Sites{}.arrange,
	} {
		if _, err := arrange(); !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got %v, want %q", err, phrase)
		}
	}
}
