package geo_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/internal/testfiles"
)

func rectangle(west, south, east, north float64) geo.Bounds {
	return geo.Bounds{Min: geo.Point{X: west, Y: south}, Max: geo.Point{X: east, Y: north}}
}

func centres(g geo.Grid) (points []geo.Point) {
	for xy := range slices.Chunk(g.Sites().Coordinates(), 2) {
		points = append(points, geo.Point{X: xy[0], Y: xy[1]})
	}
	return points
}

func TestGridShapes(t *testing.T) {
	for _, c := range []struct {
		bounds        geo.Bounds
		options       geo.GridOptions
		rows, columns int
	}{
		{rectangle(0, 0, 400, 100), geo.GridOptions{}, 50, 200},
		{rectangle(0.1, 0, 0.4, 0.25), geo.GridOptions{CellSize: 0.1}, 3, 3},
		{rectangle(0, 5, 10, 5), geo.GridOptions{Cells: 20}, 1, 20},
		{rectangle(3, 3, 3, 3), geo.GridOptions{CellSize: 1}, 1, 1},
	} {
		g := must(geo.NewGrid(c.bounds, c.options))
		if rows, columns := g.Dims(); rows != c.rows || columns != c.columns || g.Len() != rows*columns || g.Bounds().Union(c.bounds) != g.Bounds() {
			t.Errorf("%v with %+v gives %d by %d over %v", c.bounds, c.options, rows, columns, g.Bounds())
		}
	}
	world := must(geo.NewLonLatGrid(rectangle(-180, -90, 180, 90), geo.GridOptions{CellSize: 85}))
	if b := world.Sites().Bounds(); b.Min.Y < -90 || b.Max.Y > 90 || !world.Sites().IsLonLat() {
		t.Errorf("the centres span %v", b)
	}
}

func TestClipAgreesWithContains(t *testing.T) {
	counties := must(geo.ReadFile(testfiles.Public("sids.shp"))).Regions()[:30]
	// These edges pass through centres, and the parts overlap.
	awkward := []geo.Region{nil, {{square(0.5, 0.5, 8), square(2.5, 2.5, 3)}, {square(4, 4, 30)}}, {{{{X: -3.5, Y: 9.5}, {X: 9.5, Y: -3.5}, {X: -9, Y: -9}}}}}
	for _, c := range []struct {
		grid    geo.Grid
		regions []geo.Region
	}{
		{must(geo.NewGrid(rectangle(-82, 35, -76, 36.4), geo.GridOptions{Cells: 3000})), counties},
		{must(geo.NewGrid(rectangle(-2, -2, 12, 12), geo.GridOptions{CellSize: 1})), awkward},
	} {
		want := slices.DeleteFunc(centres(c.grid), func(p geo.Point) bool {
			return !slices.ContainsFunc(c.regions, func(r geo.Region) bool { return r.Contains(p) })
		})
		if got := centres(must(c.grid.Clip(c.regions...))); !slices.Equal(got, want) || len(want) == c.grid.Len() {
			t.Errorf("kept %d of %d cells, want %d", len(got), c.grid.Len(), len(want))
		}
	}
}

func TestGridAcrossTheDateLine(t *testing.T) {
	sites := must(geo.NewLonLatSites([]float64{178, -178, 178, -178, 180}, []float64{-20, -20, -18, -18, -19}))
	g := must(sites.Grid(geo.GridOptions{CellSize: 1}))
	if g.Bounds() != rectangle(178, -20, 182, -18) || must(g.Clip(sites.Hull())).Len() != 8 {
		t.Fatalf("the grid spans %v", g.Bounds())
	}
	split := must(g.Clip(geo.Region{{square(179, -19, 1)}, {square(-180, -19, 1)}}))
	if !slices.Equal(centres(split), []geo.Point{{X: 179.5, Y: -18.5}, {X: 180.5, Y: -18.5}}) || math.Abs(split.Sites().Distance(0, 1)-105.4) > 0.1 {
		t.Errorf("kept %v", centres(split))
	}
	for want, longitudes := range map[geo.Bounds][]float64{rectangle(-2, 0, 3, 0): {358, 3, 0, 1}, rectangle(-170, 0, 170, 0): {-170, -5, 5, 170}} {
		if got := must(geo.NewLonLatSites(longitudes, make([]float64, 4))).Bounds(); got != want {
			t.Errorf("%v span %v, want %v", longitudes, got, want)
		}
	}
}

func TestHull(t *testing.T) {
	hull := must(geo.NewSites([]float64{1, 0, 2, 2, 0, 1, 0, 2}, []float64{1, 0, 0, 2, 2, 0, 0, 1})).Hull()
	if !slices.Equal(hull[0][0], square(0, 0, 2)) {
		t.Errorf("the hull is %v", hull)
	}
	for _, sites := range []geo.Sites{{}, must(geo.NewSites([]float64{1, 2, 3})), must(geo.NewSites([]float64{1, 1}, []float64{2, 2}))} {
		if sites.Hull() != nil {
			t.Errorf("%v have the hull %v", sites, sites.Hull())
		}
	}
}

func TestGridOfRoundedShuffledCentres(t *testing.T) {
	g := must(must(geo.NewGrid(rectangle(10, 50, 30, 51), geo.GridOptions{CellSize: 1.0 / 24})).Clip(geo.Region{{square(9, 49, 9)}, {square(20, 50.5, 11)}}))
	points, order := centres(g), stream.New(1).Perm(g.Len())
	var x, y, shuffled, ordered []float64
	for k, i := range order {
		x, y = append(x, math.Round(1000*points[i].X)/1000), append(y, math.Round(1000*points[i].Y)/1000)
		shuffled, ordered = append(shuffled, float64(i)), append(ordered, float64(k))
	}
	found := must(geo.GridOf(must(geo.NewLonLatSites(x, y))))
	if !found.IsLonLat() || math.Abs(24*found.CellSize()-1) > 1e-4 || !sameNumbers(must(found.Raster(shuffled)), must(g.Raster(ordered))) {
		t.Errorf("found cells of %g over %v", found.CellSize(), found.Bounds())
	}
}

func TestASCIIRaster(t *testing.T) {
	g := must(must(geo.NewGrid(rectangle(10, -2, 11.5, -1), geo.GridOptions{CellSize: 0.5})).Clip(geo.Region{{square(10, -2, 1)}}))
	path := filepath.Join(t.TempDir(), "a.ASC")
	if err := g.WriteFile(path, []float64{-9999, nan, 1e-9, 3e9}); err != nil {
		t.Fatal(err)
	}
	wantError(t, g.WriteFile(path, []float64{1, 2, math.Inf(1), 4}), geo.ErrInput, "row 3")
	wantError(t, g.WriteFile(path, []float64{1}), geo.ErrInput, "1 values", "4 kept")
	wantError(t, g.WriteFile(path+".tif", make([]float64, 4)), geo.ErrInput, ".asc")
	wantError(t, geo.Grid{}.WriteASCII(new(strings.Builder), nil), geo.ErrInput, "no cells")
	const want = `ncols 3
nrows 2
xllcorner 10
yllcorner -2
cellsize 0.5
NODATA_value -99999.0
-9999 -99999.0 -99999.0
1e-09 3000000000 -99999.0
`
	if got := string(must(os.ReadFile(path))); got != want {
		t.Errorf("wrote\n%s", got)
	}
}

func TestBadGrids(t *testing.T) {
	unit, none := rectangle(0, 0, 1, 1), geo.GridOptions{}
	refused := func(_ geo.Grid, err error) error { return err }
	sites := func(x, y []float64) geo.Sites { return must(geo.NewSites(x, y)) }
	wantError(t, refused(geo.NewGrid(unit, geo.GridOptions{CellSize: 1e-300})), geo.ErrTooLarge, "larger cells")
	for phrase, err := range map[string]error{
		"south-west":        refused(geo.NewGrid(rectangle(1, 0, 0, 1), none)),
		"finite corners":    refused(geo.NewGrid(rectangle(0, 0, math.Inf(1), 1), none)),
		"single point":      refused(geo.NewGrid(geo.Bounds{}, none)),
		"only one":          refused(geo.NewGrid(unit, geo.GridOptions{CellSize: 1, Cells: 1})),
		"CellSize NaN":      refused(geo.NewGrid(unit, geo.GridOptions{CellSize: nan})),
		"not degrees":       refused(geo.NewLonLatGrid(rectangle(0, 0, 1, 100), none)),
		"two coordinates":   refused(must(geo.NewSites([]float64{1, 2})).Grid(none)),
		"coordinate system": refused(must(geo.NewGrid(unit, none)).Clip(geo.Region{{square(5e5, 4e6, 1e3)}})),
		"region 2":          refused(must(geo.NewGrid(unit, none)).Clip(nil, geo.Region{{square(0, nan, 1)}})),
		"single site":       refused(geo.GridOf(sites([]float64{1}, []float64{1}))),
		"under 1%":          refused(geo.GridOf(sites([]float64{0, 1, 70}, []float64{0, 33, 90}))),
		"rows 1 and 3":      refused(geo.GridOf(sites([]float64{0, 1, 0}, []float64{0, 0, 0}))),
		"square cell":       refused(geo.GridOf(sites([]float64{0, 1, 2, 0}, []float64{0, 0, 0, 1.5}))),
	} {
		wantError(t, err, geo.ErrInput, phrase)
	}
}

func TestProjectKeepsDistanceAndBearingFromTheCentre(t *testing.T) {
	// The last is from PROJ's aeqd on the same sphere.
	sites := must(geo.NewLonLatSites([]float64{179, 179, -172}, []float64{50, 41, 55}))
	x, y, err := sites.Project(geo.Point{X: 179, Y: 50})
	want := []float64{0, 0, 573.247659763926, 0, -9 * math.Pi / 180 * geo.EarthRadius, 591.380185046948}
	if err != nil || !slices.EqualFunc(append(x, y...), want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
		t.Errorf("got %v, %v (%v), want %v", x, y, err, want)
	}
	_, _, err = sites.Project(geo.Point{})
	wantError(t, err, geo.ErrInput, "row 1", "far side")
	_, _, err = sites.Project(geo.Point{X: 50, Y: 179})
	wantError(t, err, geo.ErrInput, "in that order")
	_, _, err = must(geo.NewSites(x, y)).Project(geo.Point{})
	wantError(t, err, geo.ErrInput, "NewLonLatSites")
}
