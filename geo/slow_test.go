//go:build slow

package geo_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/geohier/geohier/geo"
)

func TestMillionRowJoin(t *testing.T) {
	table := must(read(simulatedCSV(1_000_000)))
	ids, counts := must(table.Numbers("id")), must(table.Numbers("count"))
	slices.Reverse(ids)
	// As numbers, the ids have lost their leading zeros.
	joined := must(must(geo.NewTable(geo.NumberColumn("id", ids))).Join(table, "id", geo.JoinOptions{}))
	slices.Reverse(counts)
	if len(counts) != 1_000_000 || !slices.Equal(must(joined.Numbers("count")), counts) {
		t.Error("the joined counts are not in the order of the ids")
	}
}

func TestHundredThousandPolygons(t *testing.T) {
	shp, geoJSON := simulatedMap(100_000)
	regions := must(readFiles(map[string][]byte{"a.shp": shp}, "a.shp")).Regions()
	if len(regions) != 100_000 || !reflect.DeepEqual(regions, must(read(geoJSON)).Regions()) {
		t.Error("the shapefile and the GeoJSON differ")
	}
}
