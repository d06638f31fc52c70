package examplecheck

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/geohier/geohier/internal/filemaker"
)

// variant is the sample in another form. Each fit takes a while, so the default
// tests run those that combine several traits, and the slow ones each trait too.
type variant struct {
	name    string
	input   input
	warning string // part of what must be printed
	always  bool
}

// SameResults checks that every form of the sample gives the results of the clean CSV file, to the byte.
func (e Example) SameResults(t *testing.T) {
	results := func(t *testing.T, o outcome) string { return o.file(t, "parameters.csv") + o.file(t, e.Results) }
	clean := e.run(t, e.withTable("clean.csv", []byte(e.sample().csv())))
	e.wantLayout(t, clean)
	want := results(t, clean)
	for _, v := range slices.Concat(e.tables(), e.shapefiles(), e.geoJSONs(), e.graphs()) {
		if !v.always && !thorough && !e.Instant {
			continue
		}
		t.Run(v.name, func(t *testing.T) {
			o := e.run(t, v.input)
			if got := results(t, o); got != want {
				t.Errorf("the results are\n%swant\n%s", got, want)
			}
			if !strings.Contains(o.stdout, v.warning) {
				t.Errorf("no warning with %q in\n%s", v.warning, o.stdout)
			}
		})
	}
}

func (e Example) tables() []variant {
	type trait = func(string) string
	swap := func(pairs ...string) trait { return strings.NewReplacer(pairs...).Replace }
	before := func(start string) trait { return func(text string) string { return start + text } }
	var (
		bom, title   = before("\ufeff"), before("Survey of 2020\n\n")
		crlf, blanks = swap("\n", "\r\n"), swap("\n0", "\n\n0")
		tabs, commas = swap(",", "\t"), swap(",", ";", ".", ",")
		header, na   = swap("id,x,y,höhe,cases", " ID , X,Y ,HÖHE,Cases"), swap(",,", ",NA,", ",\n", ",NA\n")
		utf16        = func(text string) string {
			return must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text))
		}
		windows = func(text string) string { return must(charmap.Windows1252.NewEncoder().String(text)) }
		gzip    = func(text string) string { return string(filemaker.Gzip([]byte(text))) }
	)
	table := func(name, warning string, traits ...trait) variant {
		text := e.sample().csv()
		for _, trait := range traits {
			text = trait(text)
		}
		return variant{"CSV " + name, e.withTable("table.csv", []byte(text)), warning, len(traits) > 1}
	}
	return []variant{
		table("from a German spreadsheet", "-encoding", header, na, commas, blanks, title, crlf, windows),
		table("as gzipped Unicode text", "", tabs, bom, crlf, utf16, gzip),
		table("with a BOM", "", bom),
		table("in UTF-16", "", utf16),
		table("in Windows-1252", "-encoding", windows),
		table("with CRLF", "", crlf),
		table("with tabs", "", tabs),
		table("with decimal commas", "", commas),
		table("with a title", "-header", title),
		table("with blank rows", "", blanks),
		table("with a respelt header", "", header),
		table("with NA", "", na),
		table("gzipped", "", gzip),
	}
}

const nullShapeWarning = "no geometry in 1 of the rows"

func (e Example) shapefiles() []variant {
	upper := func(parts files) files {
		renamed := files{}
		for name, data := range parts {
			renamed[strings.ToUpper(name)] = data
		}
		return renamed
	}
	zip := func(parts files) input { return e.withMap("map.zip", files{"map.zip": filemaker.Zip(parts)}) }
	s := e.sample()
	stars := s.withCells(func(cell string) string { return cmp.Or(cell, "****") })
	declared := s.shapefile(0)
	declared["map.cpg"], declared["map.prj"] = []byte("UTF-8"), []byte(`PROJCS["UTM 18N",GEOGCS["WGS 84"],UNIT["metre",1]]`)
	return []variant{
		{"shapefile with every trait", zip(upper(stars.withNullShape().withStray(s.shapes[0]).shapefile(filemaker.Z, 1))), nullShapeWarning, true},
		{"shapefile with cpg and prj", e.withMap("map.shp", declared), "", false},
		{"shapefile without cpg or prj", e.withMap("map.shp", s.shapefile(0)), "", false},
		{"shapefile zipped", zip(s.shapefile(0)), "", false},
		{"shapefile in upper case", e.withMap("MAP.SHP", upper(s.shapefile(0))), "", false},
		{"shapefile with Z", e.withMap("map.shp", s.shapefile(filemaker.Z)), "", false},
		{"shapefile with M", e.withMap("map.shp", s.shapefile(filemaker.M)), "", false},
		{"shapefile with a null shape", e.withMap("map.shp", s.withNullShape().shapefile(0)), nullShapeWarning, false},
		{"shapefile with a deleted record", e.withMap("map.shp", s.withStray(s.shapes[0]).shapefile(0, 1)), "", false},
		{"shapefile with stars", e.withMap("map.shp", stars.shapefile(0)), "", false},
	}
}

func (e Example) geoJSONs() []variant {
	with := func(data []byte) input { return e.withMap("map.geojson", files{"map.geojson": data}) }
	s := e.sample()
	return []variant{
		{"GeoJSON with every trait", with(s.withNullShape().geoJSON(true)), nullShapeWarning, true},
		{"GeoJSON projected", with(s.geoJSON(false)), "", false},
		{"GeoJSON with null geometry", with(s.withNullShape().geoJSON(false)), nullShapeWarning, false},
		{"GeoJSON with numbers as strings", with(s.geoJSON(true)), "", false},
	}
}

func (e Example) graphs() []variant {
	if !e.Areal {
		return nil
	}
	const byOrder = "in the order of the rows"
	g, short, long := queen(), fmt.Sprint(records), fmt.Sprintf("0 %d map id", records)
	withoutZero := func(i int) string { return id(i)[1:] }
	weighted := strings.Replace(string(g.GWT(id)), " 1\n", " 2.5\n", 1)
	return []variant{
		{"GAL with a short header and text ids", e.withGraph(g.GAL(short, id)), "", false},
		{"GAL with lost zeros", e.withGraph(g.GAL(long, withoutZero)), "", false},
		{"GAL from 0", e.withGraph(g.GAL(short, filemaker.From(0))), byOrder, false},
		{"GAL from 1", e.withGraph(g.GAL(long, filemaker.From(1))), byOrder, false},
		{"GWT", e.withGraph(g.GWT(id)), "", false},
		{"GWT with weights", e.withGraph([]byte(weighted)), "weights, which are not used", true},
		{"INLA from 0", e.withGraph(g.INLA(0)), byOrder, false},
		{"INLA from 1", e.withGraph(g.INLA(1)), byOrder, false},
		{"WinBUGS", e.withGraph(g.WinBUGS()), byOrder, false},
	}
}
