package kriging_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/kriging"
)

// averageOf returns each block's average of a function of position.
func averageOf(blocks kriging.Blocks, f func(x, y float64) float64) []float64 {
	var values []float64
	for site := range slices.Chunk(blocks.Sites.Coordinates(), 2) {
		values = append(values, f(site[0], site[1]))
	}
	return must(blocks.Average(values))
}

func easting(x, _ float64) float64  { return x }
func northing(_, y float64) float64 { return y }

func TestBlocksIntegrateAwkwardShapes(t *testing.T) {
	box := func(w, s, e, n float64) geo.Ring { return rectangle(w, s, e, n)[0][0] }
	for name, c := range map[string]struct {
		region geo.Region
		// The means are of x, y and x².
		area, x, y, xx float64
		repaired       bool
	}{
		"triangle":          {geo.Region{{ring(0, 0, 1, 0, 0, 1)}}, 0.5, 1.0 / 3, 1.0 / 3, 1.0 / 6, false},
		"hole":              {geo.Region{{box(0, 0, 1, 1), box(0.5, 0.25, 0.75, 0.75)}}, 0.875, (0.5 - 0.125*0.625) / 0.875, 0.5, (1.0/3 - 0.296875/6) / 0.875, false},
		"far islands":       {geo.Region{{box(0, 0, 1e-4, 1e-4)}, {box(1, 1, 1+1e-4, 1+3e-4)}}, 4e-8, 0.75005, 0.750125, 0.750075, false},
		"diagonal sliver":   {geo.Region{{ring(0, 0, 1, 1, 1, 1+1e-7, 0, 1e-7)}}, 1e-7, 0.5, 0.5, 1.0 / 3, false},
		"level needle":      {geo.Region{{ring(0, 0, 1, 0, 1, 1e-8)}}, 5e-9, 2.0 / 3, 0, 0.5, false},
		"thin L":            {geo.Region{{ring(0, 0, 1, 0, 1, 1e-6, 1e-6, 1e-6, 1e-6, 1, 0, 1)}}, 2e-6, 0.25, 0.25, 1.0 / 6, false},
		"bow tie":           {geo.Region{{ring(0, 0, 1, 1, 1, 0, 0, 1)}}, 0.5, 0.5, 0.5, 0.375, true},
		"overlapping parts": {geo.Region{{box(0, 0, 0.7, 1)}, {box(0.4, 0, 1, 1)}}, 1, 0.5, 0.5, 1.0 / 3, true},
	} {
		t.Run(name, func(t *testing.T) {
			blocks := must(kriging.NewBlocks([]geo.Region{c.region}, kriging.BlockOptions{IDs: []string{"Ayr"}}))
			near(t, "nodes and area", []float64{float64(blocks.Sites.Len()), blocks.Sizes[0] / c.area}, []float64{64, 1}, 1e-6)
			near(t, "centroid", append(averageOf(blocks, easting), averageOf(blocks, northing)...), []float64{c.x, c.y}, 1e-4)
			near(t, "second moment", averageOf(blocks, func(x, _ float64) float64 { return x * x }), []float64{c.xx}, 2e-3)
			warns(t, blocks.Warnings, map[bool]string{true: "Ayr"}[c.repaired])
		})
	}
}

func TestBlocksOfRealTracts(t *testing.T) {
	regions := must(geo.ReadFile(testfiles.Public("NY8_utm18.shp"))).Regions()
	blocks := must(kriging.NewBlocks(regions, kriging.BlockOptions{Nodes: 16}))
	x, y := averageOf(blocks, easting), averageOf(blocks, northing)
	// These are the areas of the five invalid tracts after st_make_valid, in sf 1.0.
	repaired := map[int]float64{23: 34120288.96729, 27: 75449463.71669, 172: 13711997.74359, 209: 2992947.35046, 223: 9642620.17760}
	// Two have a loop that winds twice. Area counts it twice, sf once and the even-odd rule not at all.
	for _, i := range []int{23, 209} {
		repaired[i] -= regions[i].Area() - repaired[i]
	}
	for i, region := range regions {
		if area, invalid := repaired[i]; invalid {
			near(t, fmt.Sprint("area of tract ", i), blocks.Sizes[i:i+1], []float64{area}, 1e-9)
			continue
		}
		miss := math.Hypot(x[i]-region.Centroid().X, y[i]-region.Centroid().Y) / math.Sqrt(region.Area())
		near(t, "area and centroid", []float64{blocks.Sizes[i] / region.Area(), miss}, []float64{1, 0}, 2e-3)
	}
	warns(t, blocks.Warnings, "row 24, row 28, row 210, row 224") // the ring of row 173 only touches itself
}

func TestDensityWeightsTheAverage(t *testing.T) {
	town := func(p geo.Point) float64 { return math.Exp(-(square(p.X-0.3) + square(p.Y-0.6)) / (2 * 0.05 * 0.05)) }
	blocks := must(kriging.NewBlocks([]geo.Region{rectangle(0, 0, 1, 1)}, kriging.BlockOptions{Density: town}))
	near(t, "population and centre", slices.Concat(blocks.Sizes, averageOf(blocks, easting), averageOf(blocks, northing)), []float64{2 * math.Pi * 0.0025, 0.3, 0.6}, 1e-6)
	near(t, "spread", averageOf(blocks, func(x, _ float64) float64 { return square((x - 0.3) / 0.05) }), []float64{1}, 0.05)
}

func TestBlocksOnTheSphere(t *testing.T) {
	split := slices.Concat(rectangle(170, 30, 180, 70), rectangle(-180, 30, -170, 70))
	regions := []geo.Region{rectangle(-10, 30, 10, 70), rectangle(170, 30, 190, 70), rectangle(170, 30, -170, 70), split}
	blocks := must(kriging.NewBlocks(regions, kriging.BlockOptions{LonLat: true}))
	south, north := math.Sin(30*math.Pi/180), math.Sin(70*math.Pi/180)
	area := square(geo.EarthRadius) * 20 * math.Pi / 180 * (north - south)
	near(t, "area", blocks.Sizes, []float64{area, area, area, area}, 1e-4)
	// Area is uniform in the sine of latitude.
	near(t, "height", averageOf(blocks, func(_, y float64) float64 { return math.Sin(y * math.Pi / 180) }), slices.Repeat([]float64{(north + south) / 2}, 4), 1e-3)
	near(t, "side", averageOf(blocks, func(x, _ float64) float64 { return math.Cos(x * math.Pi / 180) }), []float64{0.995, -0.995, -0.995, -0.995}, 1e-3)
	warns(t, blocks.Warnings, "")

	polar := must(kriging.NewBlocks([]geo.Region{rectangle(-180, -90, 180, -60)}, kriging.BlockOptions{LonLat: true}))
	near(t, "polar cap", polar.Sizes, []float64{2 * math.Pi * square(geo.EarthRadius) * (1 - math.Sqrt(0.75))}, 1e-3)
}

func TestBadRegionsAreNamed(t *testing.T) {
	good := rectangle(0, 0, 1, 1)
	rng := stream.New(9)
	for mention, c := range map[string]struct {
		region  geo.Region
		options kriging.BlockOptions
	}{
		"row 2 has no geometry":        {nil, kriging.BlockOptions{}},
		"row 2 has an area of 0":       {geo.Region{{ring(0, 0, 1, 1, 2, 2)}}, kriging.BlockOptions{}},
		"row 2 has the vertex (NaN":    {rectangle(math.NaN(), 0, 1, 1), kriging.BlockOptions{}},
		"no longitude and latitude":    {rectangle(4e5, 0, 5e5, 1), kriging.BlockOptions{LonLat: true}},
		"circles a pole":               {geo.Region{{ring(-170, 80, -50, 81, 50, 80, 170, 81)}}, kriging.BlockOptions{LonLat: true}},
		"row 2 has a Density of -":     {rectangle(-1, 0, 0, 1), kriging.BlockOptions{Density: func(p geo.Point) float64 { return p.X }}},
		"row 2 has a Density of zero":  {rectangle(-1, 0, 0, 1), kriging.BlockOptions{Density: func(p geo.Point) float64 { return max(p.X, 0) }}},
		"Nodes is -1":                  {good, kriging.BlockOptions{Nodes: -1}},
		"IDs has 1 values for 2 regio": {good, kriging.BlockOptions{IDs: []string{"a"}}},
	} {
		refuses(t, failure(kriging.NewBlocks([]geo.Region{good, c.region}, c.options)), kriging.ErrInput, mention)
	}
	refuses(t, failure(kriging.NewBlocks([]geo.Region{{{ring(uniforms(rng, 800)...)}}}, kriging.BlockOptions{})), kriging.ErrTooLarge, "order of its vertices")
}

func TestAScribbleHasTheInsideThatContainsGives(t *testing.T) {
	rng := stream.New(10)
	region := geo.Region{{ring(uniforms(rng, 40)...), ring(uniforms(rng, 10)...)}, {ring(uniforms(rng, 12)...)}}
	const side = 500
	inside := 0.0
	for k := range side * side {
		if region.Contains(geo.Point{X: (float64(k%side) + 0.5) / side, Y: (float64(k/side) + 0.5) / side}) {
			inside += 1.0 / (side * side)
		}
	}
	near(t, "area", must(kriging.NewBlocks([]geo.Region{region}, kriging.BlockOptions{})).Sizes, []float64{inside}, 5e-4)
}

func TestPredictionsAverageBackToExactBlocks(t *testing.T) {
	blocks := quadrants(16)
	data := must(blocks.WithPoints(must(geo.NewSites([]float64{0.2, 0.9}, []float64{0.3, 0.6}))))
	model := gp.Marginal{Sites: data.Sites, Loadings: data.Loadings, Y: []float64{1, 4, 2, 3, 0.5, 2}, Kernel: gp.Matern{Variance: 1, Range: 0.2, Smoothness: 1.5}, NoNugget: true}
	points := must(kriging.Predict(t.Context(), model, kriging.Targets{Sites: blocks.Sites}, kriging.Options{}))
	near(t, "averages of points", must(blocks.Average(points.Mean)), model.Y[:4], 1e-9)
	same := must(kriging.Predict(t.Context(), model, data.Targets(), kriging.Options{}))
	near(t, "the records", same.Mean, model.Y, 1e-9)
	near(t, "their sd", same.SD, make([]float64, 6), 1e-7)
	warns(t, same.Warnings, "")
	whole := must(kriging.NewBlocks([]geo.Region{rectangle(0, 0, 1, 1)}, kriging.BlockOptions{}))
	near(t, "their union", must(kriging.Predict(t.Context(), model, whole.Targets(), kriging.Options{})).Mean, []float64{2.5}, 1e-9)
}

func TestIntegrationErrorBoundsTheTrueError(t *testing.T) {
	model, _, _ := meuse(t, false)
	rng := stream.New(11)
	var regions []geo.Region
	for range 12 {
		x, y := 179_000+1000*rng.Float64(), 330_000+2000*rng.Float64()
		regions = append(regions, geo.Region{{ring(x, y, x+900*rng.Float64(), y+100, x+700, y+900, x, y+800*rng.Float64())}})
	}
	predict := func(nodes int) *kriging.Prediction {
		return must(kriging.Predict(t.Context(), model, must(kriging.NewBlocks(regions, kriging.BlockOptions{Nodes: nodes})).Targets(), kriging.Options{}))
	}
	exact := predict(1024)
	for nodes, warning := range map[int]string{8: "more nodes", 64: ""} {
		got := predict(nodes)
		errors := make([]float64, len(regions))
		for i := range errors {
			errors[i] = max(math.Abs(got.Mean[i]-exact.Mean[i]), math.Abs(got.SD[i]-exact.SD[i]))
		}
		if ratio := floats.Sum(got.IntegrationError) / floats.Sum(errors); ratio < 1 || ratio > 10 {
			t.Errorf("with %d nodes the stated errors are %.2g times the true ones", nodes, ratio)
		}
		warns(t, got.Warnings, warning)
	}
}
