package geo_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/geohier/geohier/geo"
)

func ExampleReadFile() {
	counties, err := geo.ReadFile("../testdata/spdata/sids.shp")
	if err != nil {
		log.Fatal(err)
	}
	births, err := counties.Numbers("bir74")
	if err != nil {
		log.Fatal(err)
	}
	centre := counties.Regions()[0].Centroid()
	fmt.Printf("%d counties; the first has %v births, at %.1f, %.1f\n", counties.Len(), births[0], centre.X, centre.Y)
	// Output: 100 counties; the first has 1091 births, at -81.5, 36.4
}

func ExampleTable_Join() {
	areas, err := geo.NewTable(geo.TextColumn("fips", []string{"06037", "06059", "06065"}))
	if err != nil {
		log.Fatal(err)
	}
	// A spreadsheet has dropped the leading zeros, and one area is absent.
	rates, err := geo.Read(strings.NewReader("FIPS;rate\n6065;0,8\n6037;1,25\n"))
	if err != nil {
		log.Fatal(err)
	}
	joined, err := areas.Join(rates, "fips", geo.JoinOptions{KeepUnmatched: true})
	if err != nil {
		log.Fatal(err)
	}
	if err := joined.WriteCSV(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// fips,rate
	// 06037,1.25
	// 06059,
	// 06065,0.8
}

func ExampleTable_Counts() {
	table, err := geo.Read(strings.NewReader("area,cases\nA,12\nB,<5\nC,NA\n"))
	if err != nil {
		log.Fatal(err)
	}
	cases, suppressed, err := table.Counts("cases")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %+v\n", cases, suppressed)
	// Output: [12 NaN NaN] [{Row:1 Min:0 Max:4}]
}

func ExampleNewLonLatSites() {
	sites, err := geo.NewLonLatSites([]float64{179.5, -179.5}, []float64{0, 0})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f km\n", sites.Distance(0, 1))
	// Output: 111.2 km
}

func ExampleGrid() {
	sites, err := geo.NewSites([]float64{0, 40, 0}, []float64{0, 0, 20})
	if err != nil {
		log.Fatal(err)
	}
	grid, err := sites.Grid(geo.GridOptions{CellSize: 10})
	if err != nil {
		log.Fatal(err)
	}
	if grid, err = grid.Clip(sites.Hull()); err != nil {
		log.Fatal(err)
	}
	fmt.Println(grid.Sites().Coordinates())
	if err := grid.WriteASCII(os.Stdout, []float64{0.1, 0.2, 0.3, 0.4}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// [5 15 5 5 15 5 25 5]
	// ncols 4
	// nrows 2
	// xllcorner 0
	// yllcorner 0
	// cellsize 10
	// NODATA_value -9999.0
	// 0.1 -9999.0 -9999.0 -9999.0
	// 0.2 0.3 0.4 -9999.0
}
