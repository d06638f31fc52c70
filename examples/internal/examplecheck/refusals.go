package examplecheck

import (
	"encoding/csv"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/geohier/geohier/internal/filemaker"
	"github.com/geohier/geohier/internal/frugal"
)

// Refusals checks that ambiguous, truncated and oversized files give one line
// that names the cause, and take little memory.
func (e Example) Refusals(t *testing.T) {
	s := e.sample()
	table := func(text string, flags ...string) input { return e.withTable("table.csv", []byte(text), flags...) }
	cut := func(data []byte) []byte { return data[:len(data)*2/3] }
	damaged := func(part string, change func([]byte) []byte) input {
		parts := s.shapefile(0)
		parts[part] = change(parts[part])
		return e.withMap("map.shp", parts)
	}
	claimAt := func(offset int) func([]byte) []byte {
		return func(data []byte) []byte { return slices.Replace(data, offset, offset+4, 0x7f, 0xff, 0xff, 0x7f) }
	}
	single := func(name string, data []byte) input { return e.withMap(name, files{name: data}) }
	type refusal struct {
		input input
		cause string
	}
	refusals := map[string]refusal{
		"ambiguous decimal mark": {table("id;x;y;höhe;cases;people;rate\na;1;1;1.250;1;9;1\nb;2;2;2.500;2;9;2\nc;1;2;3.125;2;9;3\n"), "-decimal"},
		"ambiguous delimiter":    {table("a,b;c\nx,y;z\n"), "-delimiter"},
		"no header":              {table("1,2\n3,4\n"), "-header"},
		"no rows":                {table("id,x,y\n"), "no rows"},
		"unknown encoding":       {table(s.csv(), "-encoding", "martian"), "-encoding"},
		"absent file":            {e.withMap("absent.shp", files{}), "absent.shp"},
		"cut CSV":                {table(s.csv()[:len(s.csv())-12]), "cut short"},
		"cut gzip":               {table(string(cut(filemaker.Gzip([]byte(s.csv()))))), "cut short"},
		"cut zip":                {single("map.zip", cut(filemaker.Zip(s.shapefile(0)))), "cut short"},
		"cut GeoJSON":            {single("map.geojson", cut(s.geoJSON(false))), "cut short"},
		"cut shp":                {damaged("map.shp", cut), "cut short"},
		"cut shx":                {damaged("map.shx", cut), "cut short"},
		"cut dbf":                {damaged("map.dbf", cut), "cut short"},
		"shp claims gigabytes":   {damaged("map.shp", claimAt(24)), "declares"},
		"shape claims gigabytes": {damaged("map.shp", claimAt(104)), "claims more bytes"},
		"dbf claims gigabytes":   {damaged("map.dbf", claimAt(4)), "declares"},
		"zip claims gigabytes":   {single("map.zip", filemaker.ZipClaiming("a.csv", 8<<30)), "limit"},
	}
	if e.Areal {
		refusals["cut GAL"] = refusal{e.withGraph(cut(cleanGraph())), "cut short"}
		refusals["cut GWT"] = refusal{e.withGraph(cut(queen().GWT(id))), "cut short"}
		refusals["cut INLA"] = refusal{e.withGraph(cut(queen().INLA(1))), "cut short"}
		refusals["cut WinBUGS"] = refusal{e.withGraph(cut(queen().WinBUGS())), "cut short"}
		refusals["graph claims gigabytes"] = refusal{e.withGraph([]byte("2000000000\n1 0\n")), "limit"}
	}
	for name, r := range refusals {
		t.Run(name, func(t *testing.T) {
			frugal.Within(t, 4<<20, func() { e.wantFailure(t, e.run(t, r.input), 1, r.cause) })
		})
	}
}

// Names checks that names which look like formulas or markup reach the results as text.
func (e Example) Names(t *testing.T) {
	const name = "=<b>\"high\"\nground"
	ids := []string{"=1+1", "<a>&", `say "no"`, "two\nlines"}
	s := e.sample()
	s.names[slices.Index(s.names, covariate)] = name
	for i, id := range ids {
		s.rows[i][0] = id
	}
	in := e.withTable("table.csv", []byte(s.csv()))
	if e.Areal {
		in = e.withMap("map.geojson", files{"map.geojson": s.geoJSON(false)})
	}
	in.flags = append(in.flags, "-covariates", name)
	o := e.run(t, in)
	if got := o.firstColumn(t, "parameters.csv")[1]; got != "'"+name {
		t.Errorf("the covariate is called %q", got)
	}
	if !e.Areal {
		return
	}
	if got := o.firstColumn(t, e.Results); got[0] != "'"+ids[0] || !slices.Equal(got[1:len(ids)], ids[1:]) {
		t.Errorf("the ids are %q", got)
	}
	if e.GeoJSON == "" {
		return
	}
	var written struct {
		Features []struct{ Properties struct{ ID string } }
	}
	must(0, json.Unmarshal([]byte(o.file(t, e.GeoJSON)), &written))
	for i, id := range ids {
		if got := written.Features[i].Properties.ID; got != id {
			t.Errorf("%q is %q in %s", id, got, e.GeoJSON)
		}
	}
}

// firstColumn reads a result with the standard library, which forgives nothing.
func (o outcome) firstColumn(t *testing.T, name string) (cells []string) {
	t.Helper()
	for _, row := range must(csv.NewReader(strings.NewReader(o.file(t, name))).ReadAll())[1:] {
		cells = append(cells, row[0])
	}
	return cells
}
