package examplecheck

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/filemaker"
)

// The sample is a simulated grid of 3 by 4 areas in projected metres, and an
// island. The response of one area is missing.
const (
	records = 13
	island  = records - 1
	gap     = 5

	covariate = "höhe" // not ASCII, so that a wrong encoding shows
)

// sample is a table of text, with a shape for each row.
type sample struct {
	names  []string
	rows   [][]string
	kind   filemaker.ShapeType
	shapes [][]geo.Ring
}

// dbfTypes has the type of each column.
const dbfTypes = "CNNNNNN"

func id(i int) string { return fmt.Sprintf("%05d", 6001+2*i) }

func cell(i int) (column, row int) {
	if i == island {
		return 5, 1
	}
	return i % 4, i / 4
}

func (e Example) sample() sample {
	s := sample{names: []string{"id", "x", "y", covariate, "cases", "people", "rate"}, kind: filemaker.Point}
	for i := range records {
		column, row := cell(i)
		x, y := 400_000.5+1000*float64(column), 4_700_000.25+1000*float64(row)
		cases, rate := fmt.Sprint(20+15*column+i*i%11), fmt.Sprintf("%.2f", 2+math.Sin(float64(column+row)/2)+0.1*float64(i*i%5))
		if i == gap {
			cases, rate = "", ""
		}
		s.rows = append(s.rows, []string{id(i), fmt.Sprintf("%.1f", x), fmt.Sprintf("%.2f", y), fmt.Sprintf("%d.5", i*7%13), cases, fmt.Sprint(900 + 31*i), rate})
		ring := geo.Ring{{X: x, Y: y}}
		if e.Areal {
			s.kind, ring = filemaker.Polygon, append(ring, geo.Point{X: x, Y: y + 1000}, geo.Point{X: x + 1000, Y: y + 1000}, geo.Point{X: x + 1000, Y: y}, ring[0])
		}
		s.shapes = append(s.shapes, []geo.Ring{ring})
	}
	return s
}

// queen is the sample's contiguity.
func queen() filemaker.Graph {
	graph := make(filemaker.Graph, records)
	for i := range records {
		for j := range records {
			a, b := cell(i)
			if c, d := cell(j); max(a-c, c-a, b-d, d-b) == 1 {
				graph[i] = append(graph[i], j)
			}
		}
	}
	return graph
}

func cleanGraph() []byte { return queen().GAL(fmt.Sprintf("0 %d map id", records), id) }

// withCells returns the sample with every cell rewritten.
func (s sample) withCells(rewrite func(string) string) sample {
	s.rows = slices.Clone(s.rows)
	for i, row := range s.rows {
		s.rows[i] = slices.Clone(row)
		for j, cell := range row {
			s.rows[i][j] = rewrite(cell)
		}
	}
	return s
}

// withStray returns the sample with a second row that must not reach the fit.
func (s sample) withStray(shape []geo.Ring) sample {
	s.rows = slices.Insert(slices.Clone(s.rows), 1, []string{"stray", "1.5", "1.5", "99.5", "500", "900", "99.5"})
	s.shapes = slices.Insert(slices.Clone(s.shapes), 1, shape)
	return s
}

// withNullShape changes no result: an area without a shape is an island, and a record without a point is left out.
func (s sample) withNullShape() sample {
	if s.kind == filemaker.Point {
		return s.withStray(nil)
	}
	s.shapes = append(slices.Clone(s.shapes[:len(s.shapes)-1]), nil)
	return s
}

func (s sample) csv() string {
	var text strings.Builder
	must(0, csv.NewWriter(&text).WriteAll(append([][]string{s.names}, s.rows...)))
	return text.String()
}

// shapefile has no .prj or .cpg.
func (s sample) shapefile(extra filemaker.ShapeType, deleted ...int) files {
	shp, shx := filemaker.Shp(s.kind+extra, s.shapes)
	return files{"map.shp": shp, "map.shx": shx, "map.dbf": filemaker.Dbf(s.names, dbfTypes, s.rows, deleted...)}
}

func (s sample) geoJSON(numbersAsStrings bool) []byte {
	var features []string
	for i, row := range s.rows {
		var properties []string
		for j, cell := range row {
			if cell == "" {
				cell = "null"
			} else if numbersAsStrings || dbfTypes[j] == 'C' {
				cell = string(must(json.Marshal(cell)))
			}
			properties = append(properties, fmt.Sprintf("%s:%s", must(json.Marshal(s.names[j])), cell))
		}
		features = append(features, fmt.Sprintf(`{"type":"Feature","properties":{%s},"geometry":%s}`, strings.Join(properties, ","), geometry(s.shapes[i])))
	}
	return []byte(`{"type":"FeatureCollection","features":[` + strings.Join(features, ",\n") + "]}")
}

func geometry(shape []geo.Ring) string {
	if shape == nil {
		return "null"
	}
	var positions []string
	for _, p := range shape[0] {
		positions = append(positions, fmt.Sprintf("[%v,%v]", p.X, p.Y))
	}
	if len(positions) == 1 {
		return `{"type":"Point","coordinates":` + positions[0] + "}"
	}
	return `{"type":"Polygon","coordinates":[[` + strings.Join(positions, ",") + "]]}"
}

// withTable gives the program a table, which for points is also the targets.
func (e Example) withTable(name string, table []byte, flags ...string) input {
	if e.Areal {
		return input{files{name: table, "clean.gal": cleanGraph()}, append([]string{"-table", name, "-graph", "clean.gal"}, flags...)}
	}
	return input{files{name: table}, append([]string{"-data", name, "-targets", name}, flags...)}
}

// withMap gives the program the named one of some files with geometry.
func (e Example) withMap(name string, parts files) input {
	if e.Areal {
		return input{parts, []string{"-areas", name}}
	}
	parts["targets.csv"] = []byte(e.sample().csv())
	return input{parts, []string{"-data", name, "-targets", "targets.csv"}}
}

func (e Example) withGraph(graph []byte) input {
	return input{files{"clean.csv": []byte(e.sample().csv()), "graph": graph}, []string{"-table", "clean.csv", "-graph", "graph"}}
}
