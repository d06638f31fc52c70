package geo_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/peterstace/simplefeatures/geom"
	"pgregory.net/rapid"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/property"
	"github.com/geohier/geohier/internal/testfiles"
)

func written(write func(io.Writer) error) string {
	var out strings.Builder
	if err := write(&out); err != nil {
		panic(err)
	}
	return out.String()
}

func TestNamesStayText(t *testing.T) {
	names := []string{"=1+1", "@SUM(A1)", "-2+3", "'=quoted", "<b>&", `say "no"`, "two\nlines", "-1.5"}
	table := must(geo.NewTable(geo.TextColumn("=name", names)))
	text := written(table.WriteCSV)
	want := append([]string{"'=name", "'=1+1", "'@SUM(A1)", "'-2+3", "''=quoted"}, names[4:]...)
	if got := slices.Concat(must(csv.NewReader(strings.NewReader(text)).ReadAll())...); !slices.Equal(got, want) {
		t.Errorf("encoding/csv reads %q", got)
	}
	wantText(t, must(read(text)), "=name", names...)

	var decoded struct {
		Features []struct{ Properties map[string]string }
	}
	if err := json.Unmarshal([]byte(written(table.WriteGeoJSON)), &decoded); err != nil {
		t.Fatal(err)
	}
	for i, name := range names {
		if got := decoded.Features[i].Properties["=name"]; got != name {
			t.Errorf("encoding/json reads %q as %q", name, got)
		}
	}
}

func TestWrittenHeaderIsNoComment(t *testing.T) {
	table := must(geo.NewTable(geo.TextColumn("#", []string{"a", "1"}), geo.TextColumn("v", []string{"b", "2"})))
	wantText(t, must(read(written(table.WriteCSV))), "#", "a", "1")
}

func TestWrittenTypes(t *testing.T) {
	table := must(read("id;tract;rate;cases;n\n06037;101.10;1,5;<5;NA\n37001;101.1;1.234,5;1.234;2\n1;1.5;0,5;0,0;3\n"))
	table = must(table.WithColumns(geo.NumberColumn("v", []float64{nan, math.Inf(-1), 1e-300})))
	if got, want := written(table.WriteCSV), "id,tract,rate,cases,n,v\n06037,101.10,1.5,<5,NA,\n37001,101.1,1234.5,1234,2,-Inf\n1,1.5,0.5,0,3,1e-300\n"; got != want {
		t.Errorf("CSV is\n%s", got)
	}
	got := written(table.WriteGeoJSON)
	for _, want := range []string{
		`{"id":"06037","tract":101.10,"rate":1.5,"cases":"\u003c5","n":null,"v":null}`,
		`{"id":"37001","tract":101.1,"rate":1234.5,"cases":"1234","n":2,"v":null}`,
	} {
		if !strings.Contains(got, want) {
			t.Errorf("GeoJSON lacks %s:\n%s", want, got)
		}
	}
}

func TestWrittenGeoJSONIsReadBySimplefeatures(t *testing.T) {
	table := must(geo.ReadFile(testfiles.Public("sids.shp")))
	var features geom.GeoJSONFeatureCollection
	if err := json.Unmarshal([]byte(written(table.WriteGeoJSON)), &features); err != nil {
		t.Fatal(err)
	}
	births := must(table.Numbers("BIR74"))
	for i, area := range areas(table) {
		// The signed area is positive only if outer rings run anticlockwise.
		if f := features[i]; math.Abs(f.Geometry.Area(geom.SignedArea)/area-1) > 1e-9 || f.Properties["BIR74"] != births[i] {
			t.Errorf("feature %d differs", i)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestWriteFile(t *testing.T) {
	dir := t.TempDir()
	table := must(geo.ReadFile("testdata/lakes.geojson")).WithCRS("EPSG:27700")
	for _, name := range []string{"a.csv", "a.TSV", "a.csv.gz", "a.geojson", "a.json.gz"} {
		path := filepath.Join(dir, name)
		if err := table.WriteFile(path); err != nil {
			t.Fatal(err)
		}
		back := must(geo.ReadFile(path))
		wantNumbers(t, back, "rate", 1.25, nan, -0.5)
		if strings.Contains(name, "json") && (!reflect.DeepEqual(back.Regions(), table.Regions()) || back.IsLonLat() || !strings.HasSuffix(back.CRS(), "27700")) {
			t.Errorf("%s: regions %v, CRS %q", name, back.Regions(), back.CRS())
		}
		if strings.HasSuffix(name, ".gz") != bytes.HasPrefix(must(os.ReadFile(path)), []byte{0x1f, 0x8b}) {
			t.Errorf("%s: wrong compression", name)
		}
	}
	wantError(t, table.WriteFile(filepath.Join(dir, "a.shp")), geo.ErrInput, ".geojson")
	wantError(t, table.WriteFile(filepath.Join(dir, "absent", "a.csv")), fs.ErrNotExist, "a.csv")
	wantError(t, new(geo.Table).WriteFile(filepath.Join(dir, "a.csv")), geo.ErrInput, "no columns")
	wantNumbers(t, must(geo.ReadFile(filepath.Join(dir, "a.csv"))), "cases", 12, nan, 0)
	if !errors.Is(table.WriteCSV(fullDisk{}), io.ErrShortWrite) || !errors.Is(table.WriteGeoJSON(fullDisk{}), io.ErrShortWrite) {
		t.Error("a failed write is not reported")
	}
}

func TestRoundTrip(t *testing.T) {
	awkward := rapid.StringOfN(rapid.RuneFrom([]rune("ab01 ,;|\t\"'\r\n=+-@#<.é\\")), 0, 6, -1)
	number := rapid.OneOf(rapid.Float64(), rapid.Just(nan), rapid.Float64Range(-9, 9))
	property.Check(t, func(t *rapid.T) {
		rows := rapid.IntRange(0, 6).Draw(t, "rows")
		var columns []geo.Column
		texts, numbers := map[string][]string{}, map[string][]float64{}
		for j := range rapid.IntRange(1, 4).Draw(t, "columns") {
			name := strings.TrimSpace(awkward.Draw(t, "name") + string(rune('p'+j)))
			if rapid.Bool().Draw(t, "text") {
				texts[name] = rapid.SliceOfN(awkward, rows, rows).Draw(t, "cells")
				columns = append(columns, geo.TextColumn(name, texts[name]))
			} else {
				numbers[name] = rapid.SliceOfN(number, rows, rows).Draw(t, "values")
				columns = append(columns, geo.NumberColumn(name, numbers[name]))
			}
		}
		table := must(geo.NewTable(columns...))
		files := []string{written(table.WriteCSV), written(table.WriteGeoJSON)}
		for _, file := range files[:min(rows+1, 2)] { // GeoJSON with no features has no columns
			back, err := read(file)
			if err != nil || !slices.Equal(back.Columns(), table.Columns()) {
				t.Fatalf("%q reads back wrongly: %v", file, err)
			}
			for name, want := range texts {
				wantText(t, back, name, want...)
			}
			for name, want := range numbers {
				wantNumbers(t, back, name, want...)
			}
		}
	})
}

func TestGeometryRoundTrip(t *testing.T) {
	coordinate := rapid.Float64Range(-1e7, 1e7)
	polygon := rapid.Custom(func(t *rapid.T) geo.Polygon {
		x, y := coordinate.Draw(t, "x"), coordinate.Draw(t, "y")
		return geo.Polygon{square(x, y, 3), reversed(square(x+1, y+1, 1))}[:rapid.IntRange(1, 2).Draw(t, "rings")]
	})
	property.Check(t, func(t *rapid.T) {
		regions := []geo.Region{nil, rapid.SliceOfN(polygon, 1, 3).Draw(t, "region")}
		if back := must(read(written(must(new(geo.Table).WithRegions(regions)).WriteGeoJSON))); !reflect.DeepEqual(back.Regions(), regions) {
			t.Fatalf("regions read back as %v", back.Regions())
		}
		points := []geo.Point{regions[1][0][0][0]}
		if back := must(read(written(must(new(geo.Table).WithPoints(points)).WriteGeoJSON))); !slices.Equal(back.Points(), points) {
			t.Fatalf("points read back as %v", back.Points())
		}
	})
}
