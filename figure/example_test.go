package figure_test

import (
	"bytes"
	"context"
	"fmt"
	"image/png"
	"log"
	"regexp"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/figure"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
)

// A map of standardised mortality ratios, one journal column wide.
func ExampleChoropleth() {
	counties, err := geo.ReadFile("../testdata/spdata/sids.shp")
	if err != nil {
		log.Fatal(err)
	}
	deaths, err := counties.Numbers("SID74")
	if err != nil {
		log.Fatal(err)
	}
	births, err := counties.Numbers("BIR74")
	if err != nil {
		log.Fatal(err)
	}
	ratios := floats.DivTo(make([]float64, len(deaths)), deaths, births)
	floats.Scale(floats.Sum(births)/floats.Sum(deaths), ratios)

	ratioMap := figure.Choropleth{
		Regions: counties.Regions(),
		Values:  ratios,
		Scale:   figure.Risk,
		Title:   "Sudden infant deaths, 1974–78",
		Legend:  "Standardised mortality ratio",
		Page:    figure.Page{Width: 85},
	}
	var file bytes.Buffer // or ratioMap.Save("smr.png")
	if err := ratioMap.Write(&file, figure.PNG); err != nil {
		log.Fatal(err)
	}
	size, err := png.DecodeConfig(&file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(size.Width, "pixels wide")
	// Output: 1004 pixels wide
}

func ExampleIntervals() {
	risks := figure.Intervals{
		Labels:     []string{"North", "Centre", "South"},
		Estimates:  []float64{0.8, 1.6, 1.1},
		Lower:      []float64{0.5, 1.2, 0.8},
		Upper:      []float64{1.2, 2.1, 1.5},
		References: []float64{1},
		Axis:       "Relative risk",
		Log:        true,
		Sort:       true,
	}
	var svg strings.Builder
	if err := risks.Write(&svg, figure.SVG); err != nil {
		log.Fatal(err)
	}
	for _, text := range regexp.MustCompile(`>([^<]+)</text>`).FindAllStringSubmatch(svg.String(), -1) {
		fmt.Print(text[1], "; ")
	}
	// Output: Centre; South; North; 0.5; 0.7; 1; 1.5; 2; Relative risk;
}

// A simulated surface over North Carolina.
func ExampleSurface() {
	counties, err := geo.ReadFile("../testdata/spdata/sids.shp")
	if err != nil {
		log.Fatal(err)
	}
	state := geo.Bounds{Min: geo.Point{X: -84.4, Y: 33.8}, Max: geo.Point{X: -75.4, Y: 36.6}}
	grid, err := geo.NewLonLatGrid(state, geo.GridOptions{CellSize: 0.2})
	if err != nil {
		log.Fatal(err)
	}
	if grid, err = grid.Clip(counties.Regions()...); err != nil {
		log.Fatal(err)
	}
	draws, err := gp.Simulation{Sites: grid.Sites(), Kernel: gp.Exponential{Variance: 1, Range: 80}}.Draw(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	surface := figure.Surface{Grid: grid, Values: draws.RawRowView(0), Outline: counties.Regions(), Scale: figure.Diverging}
	var svg strings.Builder // or surface.Save("surface.svg")
	if err := surface.Write(&svg, figure.SVG); err != nil {
		log.Fatal(err)
	}
	fmt.Println(regexp.MustCompile(`\d+°[NW]`).FindAllString(svg.String(), -1))
	// Output: [34°N 35°N 36°N 84°W 82°W 80°W 78°W 76°W]
}
