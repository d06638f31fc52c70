package car_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/geo"
)

func ExampleContiguity() {
	counties, err := geo.ReadFile("../testdata/spdata/sids.shp")
	if err != nil {
		log.Fatal(err)
	}
	graph, err := car.Contiguity(counties.Regions(), car.Queen)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(graph)
	// Output: 100 areas, 245 edges, 1 component
}

func ExampleNearest() {
	sites, err := geo.NewSites([]float64{0, 1, 3, 7}, []float64{0, 0, 0, 1})
	if err != nil {
		log.Fatal(err)
	}
	graph, err := car.Nearest(sites, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(graph)
	fmt.Println(graph.Symmetrise())
	// Output:
	// 4 areas, 3 edges, 1 component, asymmetric
	// 4 areas, 3 edges, 1 component
}

// A graph file is put in the order of its map, and its islands are linked to their nearest counties.
func ExampleGraph_LinkIslands() {
	counties, err := geo.ReadFile("../testdata/spdata/sids.shp")
	if err != nil {
		log.Fatal(err)
	}
	ids, err := counties.Text("FIPS")
	if err != nil {
		log.Fatal(err)
	}
	centroids, err := counties.Sites()
	if err != nil {
		log.Fatal(err)
	}
	graph, err := car.ReadGraph("../testdata/spdata/ncCC89.gal")
	if err != nil {
		log.Fatal(err)
	}
	if graph, err = graph.Reorder(ids); err != nil {
		log.Fatal(err)
	}
	fmt.Println(graph)
	if graph, err = graph.LinkIslands(centroids); err != nil {
		log.Fatal(err)
	}
	fmt.Println(graph)
	// Output:
	// 100 areas, 197 edges, 3 components, 2 islands: "37055" (row 56), "37095" (row 87)
	// 100 areas, 199 edges, 1 component
}

func ExampleGraph_WriteGAL() {
	graph, err := car.ReadGraphFrom(strings.NewReader("list(num = c(1, 2, 1), adj = c(2, 1, 3, 2))"))
	if err != nil {
		log.Fatal(err)
	}
	if graph, err = graph.WithIDs([]string{"west", "centre", "east"}); err != nil {
		log.Fatal(err)
	}
	if err := graph.WriteGAL(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0 3 map id
	// west 1
	// centre
	// centre 2
	// west east
	// east 1
	// centre
}
