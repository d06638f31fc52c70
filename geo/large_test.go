package geo_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/geohier/geohier/geo"
)

func simulatedCSV(rows int) string {
	text := []byte("id,x,y,value,count\n")
	for i := range rows {
		text = fmt.Appendf(text, "%07d,%.5f,%.5f,%.3f,%d\n", i, float64(i%1000)*0.37, float64(i/1000)*0.11, float64(i%777)*0.013, i%99)
	}
	return string(text)
}

// simulatedMap returns areas of 20 vertices as a .shp file and as GeoJSON.
func simulatedMap(count int) (shp []byte, geoJSON string) {
	records, regions := make([][]geo.Ring, count), make([]geo.Region, count)
	for i := range records {
		ring := make(geo.Ring, 21)
		for k := range ring {
			sin, cos := math.Sincos(math.Pi * float64(k%20) / 10)
			ring[k] = geo.Point{X: float64(i%400*1000) + math.Round(400*cos), Y: float64(i/400*1000) + math.Round(400*sin)}
		}
		records[i], regions[i] = []geo.Ring{ring}, geo.Region{{ring}}
	}
	shp, _ = encodeShp(records...)
	return shp, written(must(new(geo.Table).WithRegions(regions)).WriteGeoJSON)
}

func BenchmarkRead(b *testing.B) {
	text := simulatedCSV(1_000_000)
	shp, geoJSON := simulatedMap(100_000)
	for name, run := range map[string]func() (*geo.Table, error){
		"CSV":       func() (*geo.Table, error) { return geo.Read(strings.NewReader(text)) },
		"GeoJSON":   func() (*geo.Table, error) { return read(geoJSON) },
		"shapefile": func() (*geo.Table, error) { return readFiles(map[string][]byte{"a.shp": shp}, "a.shp") },
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(run())
			}
		})
	}
}
