package car_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/testfiles"
)

func ringOf(xy ...float64) geo.Ring {
	var ring geo.Ring
	for k := 0; k < len(xy); k += 2 {
		ring = append(ring, geo.Point{X: xy[k], Y: xy[k+1]})
	}
	return append(ring, ring[0])
}

func shapeOf(xy ...float64) geo.Region { return geo.Region{{ringOf(xy...)}} }

func rectangle(x0, y0, x1, y1 float64) geo.Region { return shapeOf(x0, y0, x1, y0, x1, y1, x0, y1) }

func TestContiguityOfAwkwardPairs(t *testing.T) {
	unit := rectangle(0, 0, 1, 1)
	holed := geo.Region{{ringOf(-1, -1, 2, -1, 2, 2, -1, 2), unit[0][0]}}
	cases := []struct {
		name        string
		a, b        geo.Region
		queen, rook int
	}{
		{"common side", unit, rectangle(1, 0, 2, 1), 1, 1},
		{"a hair apart", unit, rectangle(1+1e-6, 0, 2, 1), 1, 1},
		{"a street apart", unit, rectangle(1.01, 0, 2, 1), 0, 0},
		{"no common vertex", unit, rectangle(1, 0.3, 2, 1.7), 1, 1},
		{"side within a side", unit, rectangle(1, 0.3, 2, 0.6), 1, 1},
		{"corner", unit, rectangle(1, 1, 2, 2), 1, 0},
		{"corner a hair apart", unit, rectangle(1+1e-6, 1-1e-6, 2, 2), 1, 0},
		{"vertex on a side", unit, shapeOf(1, 0.5, 2, 0, 2, 1), 1, 0},
		{"sharp wedge", unit, shapeOf(1, 0, 2, 0, 1.01, 1), 1, 0},
		{"two separate points", unit, shapeOf(1, 0, 2, 0, 2, 1, 1, 1, 1.5, 0.5), 1, 0},
		{"slight overlap", unit, rectangle(0.99, 0, 2, 1), 1, 1},
		{"slight overlap, offset", unit, rectangle(0.99, 0.5, 2, 1.5), 1, 1},
		{"bulge between common ends", unit, shapeOf(1, 0, 2, -1, 2, 2, 1, 1, 0.99, 0.5), 1, 1},
		{"overlapping corners", unit, rectangle(0.99, 0.99, 2, 2), 1, 0},
		{"bow tie", unit, shapeOf(1, 0, 2, 1, 2, 0, 1, 1), 1, 1},
		{"enclave", holed, unit, 1, 1},
		{"island in a lake", holed, rectangle(0.4, 0.4, 0.6, 0.6), 0, 0},
		{"enclave with no hole", rectangle(-1, -1, 2, 2), unit, 1, 1},
		{"second part", unit, slices.Concat(rectangle(5, 5, 6, 6), rectangle(1, 0, 2, 1)), 1, 1},
		{"open ring", unit, geo.Region{{rectangle(1, 0, 2, 1)[0][0][:4]}}, 1, 1},
		{"repeated corner vertex", shapeOf(0, 0, 1, 0, 1, 1, 1, 1, 0, 1), shapeOf(1, 1, 1, 1, 2, 1, 2, 2), 1, 0},
		{"duplicate", unit, unit, 1, 1},
		{"no geometry", unit, nil, 0, 0},
		{"empty parts", unit, geo.Region{{}, {{}}}, 0, 0},
	}
	for _, c := range cases {
		for _, regions := range [][]geo.Region{{c.a, c.b}, {c.b, c.a}, turned([]geo.Region{c.a, c.b})} {
			for rule, want := range map[car.Rule]int{car.Queen: c.queen, car.Rook: c.rook} {
				if got := mustGraph(t)(car.Contiguity(regions, rule)).Edges(); got != want {
					t.Errorf("%s, %v: %d edges, want %d", c.name, rule, got, want)
				}
			}
		}
	}
}

// turned rotates a map and moves it to coordinates like UTM's.
func turned(regions []geo.Region) []geo.Region {
	sin, cos := math.Sincos(0.7)
	moved := make([]geo.Region, len(regions))
	for i, region := range regions {
		for _, polygon := range region {
			var rings geo.Polygon
			for _, ring := range polygon {
				var line geo.Ring
				for _, p := range ring {
					line = append(line, geo.Point{X: 5e5 + 900*(cos*p.X-sin*p.Y), Y: 4e6 + 900*(sin*p.X+cos*p.Y)})
				}
				rings = append(rings, line)
			}
			moved[i] = append(moved[i], rings)
		}
	}
	return moved
}

// shakyGrid is a grid of unit squares whose corners each move by up to shake.
func shakyGrid(side int, shake float64) []geo.Region {
	rng := rand.New(rand.NewPCG(1, 1))
	var regions []geo.Region
	for i := range side * side {
		x, y := float64(i%side), float64(i/side)
		corners := []float64{x, y, x + 1, y, x + 1, y + 1, x, y + 1}
		for k := range corners {
			corners[k] += shake * (2*rng.Float64() - 1)
		}
		regions = append(regions, shapeOf(corners...))
	}
	return regions
}

func TestContiguityOfShakyGridIsTheLattice(t *testing.T) {
	for _, shake := range []float64{0, 1e-12, 1e-7, 4e-5} {
		for _, rule := range []car.Rule{car.Queen, car.Rook} {
			got := mustGraph(t)(car.Contiguity(turned(shakyGrid(25, shake)), rule))
			wantSameLinks(t, got, mustGraph(t)(car.Lattice(25, 25, rule)))
		}
	}
}

func TestContiguityWithin(t *testing.T) {
	regions := []geo.Region{rectangle(0, 0, 1, 1), rectangle(1, 0.5, 2, 2), rectangle(2+1e-9, 0, 3, 1), rectangle(3.05, 0, 4, 1)}
	for snap, want := range map[float64]int{0: 1, 1e-6: 2, 0.06: 3} {
		if got := mustGraph(t)(car.ContiguityWithin(regions, car.Rook, snap)).Edges(); got != want {
			t.Errorf("snap %g: %d edges, want %d", snap, got, want)
		}
	}
}

func TestContiguityRefusals(t *testing.T) {
	unit := rectangle(0, 0, 1, 1)
	wantRefusal(t, car.ErrInput, "row 2")(car.Contiguity([]geo.Region{unit, rectangle(0, 0, 1, math.NaN())}, car.Queen))
	wantRefusal(t, car.ErrInput, "has a polygon")(car.Contiguity([]geo.Region{nil, nil}, car.Queen))
	wantRefusal(t, car.ErrInput, "unknown rule")(car.Contiguity([]geo.Region{unit}, 7))
	wantRefusal(t, car.ErrInput, "snap")(car.ContiguityWithin([]geo.Region{unit}, car.Queen, -1))
}

type referenceEdges struct {
	Edges struct {
		SidsQueen       int      `json:"sids_queen"`
		SidsRook        int      `json:"sids_rook"`
		ColumbusQueen   int      `json:"columbus_queen"`
		ColumbusRook    int      `json:"columbus_rook"`
		ScotlandQueen   int      `json:"scotland_queen"`
		ScotlandIslands []string `json:"scotland_islands"`
	}
}

func mapAt(t *testing.T, path string) *geo.Table {
	t.Helper()
	table, err := geo.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestContiguityMatchesReferenceCounts(t *testing.T) {
	want := testfiles.Reference[referenceEdges](t, "autoregression.json").Edges
	for name, edges := range map[string][2]int{"sids.shp": {want.SidsQueen, want.SidsRook}, "columbus.shp": {want.ColumbusQueen, want.ColumbusRook}} {
		regions := mapAt(t, testfiles.Public(name)).Regions()
		for k, rule := range []car.Rule{car.Queen, car.Rook} {
			if got := mustGraph(t)(car.Contiguity(regions, rule)).Edges(); got != edges[k] {
				t.Errorf("%s, %v: %d edges, want %d", name, rule, got, edges[k])
			}
		}
	}
}

func TestScottishIslands(t *testing.T) {
	want := testfiles.Reference[referenceEdges](t, "autoregression.json").Edges
	table := mapAt(t, testfiles.External(t, "scotland.geojson"))
	names, err := table.Text("name")
	if err != nil {
		t.Fatal(err)
	}
	g := mustGraph(t)(car.Contiguity(table.Regions(), car.Queen))
	var islands []string
	for _, i := range g.Islands() {
		islands = append(islands, names[i])
	}
	if g.Edges() != want.ScotlandQueen || !slices.Equal(islands, want.ScotlandIslands) {
		t.Errorf("%d edges and islands %v, want %d and %v", g.Edges(), islands, want.ScotlandQueen, want.ScotlandIslands)
	}
}

// The fixtures are poly2nb's graphs; testdata/spdep_graphs.R makes them.
func TestContiguityMatchesSpdepInNewYork(t *testing.T) {
	regions := mapAt(t, testfiles.Public("NY8_utm18.shp")).Regions()
	for _, rule := range []car.Rule{car.Queen, car.Rook} {
		want := mustGraph(t)(car.ReadGraph(fmt.Sprintf("testdata/new_york_%v.gal", rule)))
		wantSameLinks(t, mustGraph(t)(car.Contiguity(regions, rule)), want)
	}
}

func BenchmarkContiguity(b *testing.B) {
	for _, side := range []int{100, 317} {
		regions := shakyGrid(side, 1e-7)
		b.Run(fmt.Sprint(len(regions)), func(b *testing.B) {
			for b.Loop() {
				mustGraph(b)(car.Contiguity(regions, car.Rook))
			}
		})
	}
}
