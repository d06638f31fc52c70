package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/filemaker"
)

// fileFormat makes and reads a simulated file of any number of records.
type fileFormat struct {
	name    string
	records int // in the smaller file
	make    func(records int) (map[string][]byte, error)
	read    func(path string) (records int, err error)
}

var _ = register(fileWorkloads(
	fileFormat{"csv", 100_000, oneFile("csv", simulatedCSV), readTable},
	fileFormat{"csv.gz", 100_000, oneFile("csv.gz", func(n int) []byte { return filemaker.Gzip(simulatedCSV(n)) }), readTable},
	fileFormat{"geojson", 10_000, simulatedGeoJSON, readTable},
	fileFormat{"shp", 50_000, func(n int) (map[string][]byte, error) { return simulatedShapefile(n), nil }, readTable},
	fileFormat{"zip", 10_000, oneFile("zip", func(n int) []byte { return filemaker.Zip(simulatedShapefile(n)) }), readTable},
	fileFormat{"gal", 50_000, oneFile("gal", func(n int) []byte { return rookGraph(n).GAL(fmt.Sprint(n), paddedID) }), readGraph},
	fileFormat{"gwt", 50_000, oneFile("gwt", func(n int) []byte { return rookGraph(n).GWT(paddedID) }), readGraph},
	fileFormat{"inla", 50_000, oneFile("inla", func(n int) []byte { return rookGraph(n).INLA(1) }), readGraph},
	fileFormat{"bugs", 50_000, oneFile("bugs", func(n int) []byte { return rookGraph(n).WinBUGS() }), readGraph},
)...)

// fileWorkloads reads each format at two sizes, ten times apart. The targets
// allow for longer numbers and for falling out of the cache; a quadratic step would give 100.
func fileWorkloads(formats ...fileFormat) (all []workload) {
	for _, f := range formats {
		small := workload{name: "read-" + f.name + "-small", prepare: f.reading(f.records)}
		all = append(all, small, workload{name: "read-" + f.name + "-large", prepare: f.reading(10 * f.records), baseline: small.name, timesSmall: 15, bytesSmall: 13})
	}
	return all
}

func (f fileFormat) reading(records int) func() (job, error) {
	return func() (job, error) {
		files, err := f.make(records)
		if err != nil {
			return nil, err
		}
		folder, err := os.MkdirTemp("", "benchmark")
		if err != nil {
			return nil, err
		}
		size := 0
		for name, data := range files {
			size += len(data)
			if err := os.WriteFile(filepath.Join(folder, name), data, 0o666); err != nil {
				os.RemoveAll(folder)
				return nil, err
			}
		}
		return func(context.Context) (outcome, error) {
			defer os.RemoveAll(folder)
			before := allocated()
			got, err := f.read(filepath.Join(folder, "a."+f.name))
			if err == nil && got != records {
				err = fmt.Errorf("read %d records of %d", got, records)
			}
			return outcome{Note: fmt.Sprintf("%d records in %.1f MB; %.0f MB allocated", got, float64(size)/1e6, (allocated()-before)/1e6)}, err
		}, nil
	}
}

func oneFile(extension string, content func(records int) []byte) func(int) (map[string][]byte, error) {
	return func(records int) (map[string][]byte, error) {
		return map[string][]byte{"a." + extension: content(records)}, nil
	}
}

func readTable(path string) (int, error) {
	table, err := geo.ReadFile(path)
	if err != nil {
		return 0, err
	}
	values, err := table.Numbers("value")
	return len(values), err
}

func readGraph(path string) (int, error) {
	graph, err := car.ReadGraph(path)
	return graph.Len(), err
}

// simulatedColumns is the width of the grid on which the simulated records lie.
const simulatedColumns = 200

func paddedID(i int) string { return fmt.Sprintf("%07d", i) }

func simulatedValue(i int) string { return fmt.Sprintf("%.4f", 5+math.Sin(float64(i))) }

func simulatedCSV(records int) []byte {
	text := []byte("id,x,y,value,count\n")
	for i := range records {
		text = fmt.Appendf(text, "%s,%.2f,%.2f,%s,%d\n", paddedID(i), 4e5+float64(i%simulatedColumns)*0.37, 4e6+float64(i/simulatedColumns)*0.11, simulatedValue(i), i%99)
	}
	return text
}

// simulatedArea has 20 vertices.
func simulatedArea(i int) geo.Ring {
	ring := make(geo.Ring, 21)
	for k := range ring {
		sin, cos := math.Sincos(math.Pi * float64(k%20) / 10)
		ring[k] = geo.Point{X: 4e5 + float64(i%simulatedColumns*1000) + math.Round(400*cos), Y: 4e6 + float64(i/simulatedColumns*1000) + math.Round(400*sin)}
	}
	return ring
}

func simulatedShapefile(records int) map[string][]byte {
	shapes, rows := make([][]geo.Ring, records), make([][]string, records)
	for i := range shapes {
		shapes[i], rows[i] = []geo.Ring{simulatedArea(i)}, []string{paddedID(i), simulatedValue(i)}
	}
	shp, shx := filemaker.Shp(filemaker.Polygon, shapes)
	return map[string][]byte{"a.shp": shp, "a.shx": shx, "a.dbf": filemaker.Dbf([]string{"id", "value"}, "CN", rows)}
}

func simulatedGeoJSON(records int) (map[string][]byte, error) {
	table, err := geo.Read(bytes.NewReader(simulatedCSV(records)))
	if err != nil {
		return nil, err
	}
	regions := make([]geo.Region, records)
	for i := range regions {
		regions[i] = geo.Region{{simulatedArea(i)}}
	}
	if table, err = table.WithRegions(regions); err != nil {
		return nil, err
	}
	var text bytes.Buffer
	err = table.WriteGeoJSON(&text)
	return map[string][]byte{"a.geojson": text.Bytes()}, err
}

func rookGraph(records int) filemaker.Graph {
	graph := make(filemaker.Graph, records)
	link := func(i, j int) { graph[i], graph[j] = append(graph[i], j), append(graph[j], i) }
	for i := range graph {
		if i%simulatedColumns > 0 {
			link(i, i-1)
		}
		if i >= simulatedColumns {
			link(i, i-simulatedColumns)
		}
	}
	return graph
}
