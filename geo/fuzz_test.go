package geo_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/geohier/geohier/geo"
)

// checkRead requires a one-line error of a known kind, or a table that can be used and written.
func checkRead(t *testing.T, table *geo.Table, err error) {
	if err != nil {
		if !errors.Is(err, geo.ErrFormat) && !errors.Is(err, geo.ErrTooLarge) || strings.ContainsAny(err.Error(), "\r\n") {
			t.Fatalf("error %q", err)
		}
		return
	}
	for _, name := range table.Columns() {
		if cells, err := table.Text(name); err != nil || len(cells) != table.Len() {
			t.Fatalf("column %q has %d cells for %d rows: %v", name, len(cells), table.Len(), err)
		}
		if values, _, err := table.Counts(name); err == nil && len(values) != table.Len() {
			t.Fatalf("column %q has %d counts for %d rows", name, len(values), table.Len())
		}
	}
	if err := table.WriteCSV(io.Discard); err != nil && len(table.Columns()) > 0 {
		t.Fatal(err)
	}
	text := written(table.WriteGeoJSON)
	if back, err := read(text); err != nil || back.Len() != table.Len() {
		t.Fatalf("%q does not read back: %v", text, err)
	}
}

func fuzzFile(f *testing.F, name string, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := readFiles(map[string][]byte{name: data}, name)
		checkRead(t, table, err)
	})
}

func FuzzCSV(f *testing.F) {
	fuzzFile(f, "a.csv", "a,b\n1,\"x\"\"\"\n", "Title\r\na;b\r\n1,5;<5\r\n", "\xff\xfea\x00\t\x00b\x00", "# a,b\n#\nx,y\n1,2\n", "sep=|\nx y\n1 2\n", "\"a\" \"b\"\n\"1\" =\"2\" 3\n")
}

func FuzzGeoJSON(f *testing.F) {
	fuzzFile(f, "a.geojson", triangle, collection(feature(`{"a":1,"b":"\u00e9","c":NaN}`, utmPoint)), string(must(os.ReadFile("testdata/lakes.geojson"))))
}

func FuzzDbf(f *testing.F) { fuzzFile(f, "a.dbf", string(smallShapefile()["a.dbf"])) }

func FuzzShp(f *testing.F) {
	shp, shx := encodeShp(nil, []geo.Ring{square(0, 0, 3), square(1, 1, 1)})
	f.Add(shp, shx)
	f.Add(shp, []byte{})
	f.Fuzz(func(t *testing.T, shp, shx []byte) {
		files := map[string][]byte{"a.shp": shp}
		if len(shx) > 0 {
			files["a.shx"] = shx
		}
		table, err := readFiles(files, "a.shp")
		checkRead(t, table, err)
	})
}

func FuzzArchive(f *testing.F) {
	f.Add([]byte(zipped(smallShapefile())))
	f.Add([]byte(gzipped("a,b\n1,2\n")))
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := geo.ReadOptions{MaxBytes: 1 << 20}.Read(bytes.NewReader(data))
		checkRead(t, table, err)
	})
}
