package kriging_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/kriging"
)

// squares runs east, then north.
func squares(west, south, side float64, columns, rows int) (cells []geo.Region) {
	for k := range columns * rows {
		x, y := float64(k%columns), float64(k/columns)
		cells = append(cells, rectangle(west+x*side, south+y*side, west+(x+1)*side, south+(y+1)*side))
	}
	return cells
}

type allocated struct{ Total, Average, Covered []*float64 }

func agreesWithSF(t *testing.T, what string, got []float64, want []*float64, tolerance func(target int) float64) {
	t.Helper()
	for j, value := range want {
		if value == nil && !math.IsNaN(got[j]) || value != nil && !(math.Abs(got[j]-*value) <= tolerance(j)*math.Abs(*value)) {
			t.Errorf("%s[%d] = %.12g, want %v", what, j, got[j], *orNaN(value))
		}
	}
}

func orNaN(value *float64) *float64 {
	if value == nil {
		return new(math.NaN())
	}
	return value
}

func TestAllocationMatchesSF(t *testing.T) {
	want := testfiles.Reference[struct {
		Tracts   allocated `json:"tracts_to_grid"`
		Counties allocated `json:"grid_to_counties"`
	}](t, "allocation.json")
	compare := func(from []geo.Region, totals, averages []float64, to []geo.Region, want allocated, tolerance func(int) float64) []string {
		total := must(kriging.Areal{Regions: from, Values: totals, Quantity: kriging.Total}.Allocate(t.Context(), to))
		average := must(kriging.Areal{Regions: from, Values: averages, Quantity: kriging.Average}.Allocate(t.Context(), to))
		agreesWithSF(t, "total", total.Values, want.Total, tolerance)
		agreesWithSF(t, "average", average.Values, want.Average, tolerance)
		agreesWithSF(t, "covered", total.Covered, want.Covered, tolerance)
		placed := floats.Sum(slices.DeleteFunc(total.Values, math.IsNaN))
		near(t, "grand total", []float64{placed + total.Outside}, []float64{floats.Sum(totals)}, 1e-10)
		return total.Warnings
	}
	counties, numbers := must(geo.ReadFile(testfiles.Public("sids.shp"))).Regions(), floats.Span(make([]float64, 60), 1, 60)
	exact := func(int) float64 { return 1e-8 }
	warns(t, compare(squares(-84.5, 33.5, 0.7, 12, 5), numbers, numbers, counties, want.Counties, exact), "missing: row 56")

	tracts, cells := must(geo.ReadFile(testfiles.Public("NY8_utm18.shp"))), squares(350_000, 4_640_000, 20_000, 7, 9)
	// In two cells a tract has a loop that winds twice, which sf keeps and the even-odd rule leaves out.
	butForLoops := func(cell int) float64 {
		if cell == 11 || cell == 44 {
			return 1e-4
		}
		return exact(cell)
	}
	warnings := compare(tracts.Regions(), must(tracts.Numbers("POP8")), must(tracts.Numbers("PCTOWNHOME")), cells, want.Tracts, butForLoops)
	warns(t, warnings, "row 136 with row 210 by 4.65%, row 208 with row 210 by 7.99%")
	warns(t, warnings, "even-odd rule: row 24, row 28, row 210, row 224")
	warns(t, warnings, "no source covers these targets, so their values are missing: row 1, row 8")
}

func TestAllocationOfAwkwardShapesMatchesCounting(t *testing.T) {
	rng := stream.New(20)
	scribble := func() geo.Region {
		return geo.Region{{ring(uniforms(rng, 24)...), ring(uniforms(rng, 8)...)}, {ring(uniforms(rng, 10)...)}}
	}
	sources, target := []geo.Region{scribble(), scribble()}, scribble()
	const side = 400
	var own, shared [2]float64
	var size, covered float64
	for k := range side * side {
		p := geo.Point{X: (float64(k%side) + 0.5) / side, Y: (float64(k/side) + 0.5) / side}
		inTarget, inSource := 0.0, 0.0
		if target.Contains(p) {
			inTarget = 1
		}
		for i, source := range sources {
			if source.Contains(p) {
				own[i], shared[i], inSource = own[i]+1, shared[i]+inTarget, 1
			}
		}
		size, covered = size+inTarget, covered+inTarget*inSource
	}
	got := must(kriging.Areal{Regions: sources, Values: []float64{1, 2}, Quantity: kriging.Total, IDs: []string{"Ayr", "Bute"}}.Allocate(t.Context(), []geo.Region{target}))
	near(t, "total and share", append(got.Values, got.Covered...), []float64{shared[0]/own[0] + 2*shared[1]/own[1], covered / size}, 2e-3)
	warns(t, got.Warnings, `sources overlap, and both count where they do: "Ayr" (row 1) with "Bute" (row 2)`)
}

func TestUncoveredIsMissing(t *testing.T) {
	areal := kriging.Areal{Regions: append(squares(0, 0, 1, 3, 1), nil), Values: []float64{8, 4, math.NaN(), 5}, Quantity: kriging.Total}
	targets := []geo.Region{rectangle(0.5, 0, 1.25, 1), rectangle(1.5, 0, 2.5, 2), rectangle(2.5, 0, 3, 1), rectangle(-1, 0, 0, 1), nil}
	for quantity, want := range map[kriging.Quantity][]float64{kriging.Total: {5, 2, 10}, kriging.Average: {20.0 / 3, 4, 0}} {
		areal.Quantity = quantity
		got := must(areal.Allocate(t.Context(), targets))
		near(t, "values and outside", []float64{got.Values[0], got.Values[1], got.Outside}, want, 1e-12)
		near(t, "covered", got.Covered, []float64{1, 0.25, 0, 0, 0}, 1e-12)
		if floats.Count(math.IsNaN, got.Values) != 3 {
			t.Errorf("values %v", got.Values)
		}
		for _, mention := range []string{"missing: row 3, row 4", "that part: row 2", "cover nothing: row 3", "take no part: row 4", "take no part: row 5"} {
			warns(t, got.Warnings, mention)
		}
	}
	areal.Quantity = kriging.Total
	twice := must(areal.Allocate(t.Context(), []geo.Region{rectangle(0, 0, 1, 1), rectangle(0.5, 0, 1, 1)}))
	near(t, "overlapping targets", twice.Values, []float64{8, 4}, 1e-12)
	warns(t, twice.Warnings, "targets overlap")
}

func TestDensitySpreadsATotalAndWeightsAnAverage(t *testing.T) {
	areal := kriging.Areal{Regions: squares(-1, 0, 1, 3, 1), Values: []float64{6, 16, 8}, Quantity: kriging.Total, Density: func(p geo.Point) float64 { return max(p.X, 0) }}
	targets := []geo.Region{rectangle(-1, 0, -0.5, 1), rectangle(-0.5, 0, 0.5, 1), rectangle(0.5, 0, 1.5, 1)}
	got := must(areal.Allocate(t.Context(), targets))
	near(t, "totals", append(got.Values, got.Outside), []float64{3, 3 + 4, 12 + 8*0.625/1.5, 8 * 0.875 / 1.5}, 1e-9)
	warns(t, got.Warnings, "divided by area: row 1")
	areal.Quantity = kriging.Average
	got = must(areal.Allocate(t.Context(), targets))
	near(t, "averages", got.Values[1:], []float64{16, 16*0.375 + 8*0.625}, 1e-9)
	warns(t, got.Warnings, "averages are missing: row 1")
}

func TestAllocationOnTheSphereAndAcrossTheDateLine(t *testing.T) {
	sin := func(degrees float64) float64 { return math.Sin(degrees * math.Pi / 180) }
	areal := kriging.Areal{Regions: []geo.Region{rectangle(170, 0, -170, 80)}, Values: []float64{1}, Quantity: kriging.Total, LonLat: true}
	got := must(areal.Allocate(t.Context(), []geo.Region{rectangle(-175, 0, -165, 30), rectangle(160, 30, 200, 80)}))
	near(t, "totals", got.Values, []float64{sin(30) / sin(80) / 4, 1 - sin(30)/sin(80)}, 1e-10)
	near(t, "covered", got.Covered, []float64{0.5, 0.5}, 1e-10)
	areal.Quantity = kriging.Average
	points := must(areal.AllocatePoints(t.Context(), must(geo.NewLonLatSites([]float64{-175, 175, 0}, []float64{10, 10, 10}))))
	near(t, "points", slices.Concat(points.Values[:2], points.Covered), []float64{1, 1, 1, 1, 0}, 0)
	warns(t, points.Warnings, "missing: row 3")
}

func TestBadAllocationsAreNamed(t *testing.T) {
	cells := squares(0, 0, 1, 2, 1)
	good := kriging.Areal{Regions: cells, Values: []float64{1, 2}, Quantity: kriging.Total}
	for mention, spoil := range map[string]func(*kriging.Areal){
		"Quantity is not set":              func(a *kriging.Areal) { a.Quantity = 0 },
		"Values has 1 values for 2":        func(a *kriging.Areal) { a.Values = []float64{1} },
		"IDs has 1 values":                 func(a *kriging.Areal) { a.IDs = []string{"a"} },
		"+Inf at row 2":                    func(a *kriging.Areal) { a.Values = []float64{1, math.Inf(1)} },
		"source row 2 has the vertex (NaN": func(a *kriging.Areal) { a.Regions = []geo.Region{cells[0], rectangle(math.NaN(), 0, 1, 1)} },
		"source row 1 has a Density of -1": func(a *kriging.Areal) { a.Density = func(geo.Point) float64 { return -1 } },
	} {
		areal := good
		spoil(&areal)
		refuses(t, failure(areal.Allocate(t.Context(), cells)), kriging.ErrInput, mention)
	}
	refuses(t, failure(good.Allocate(t.Context(), nil)), kriging.ErrInput, "no target regions")
	refuses(t, failure(good.AllocatePoints(t.Context(), must(geo.NewSites([]float64{0.5}, []float64{0.5})))), kriging.ErrInput, "a total has no value at a point")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := good.Allocate(ctx, cells); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
