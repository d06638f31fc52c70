package geo_test

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/filemaker"
	"github.com/geohier/geohier/internal/property"
)

var (
	placeName = rapid.SampledFrom([]string{"Kent", "Doña Ana", "Zürich", "O’Brien", "Bonaire, Saba", `The "Rock"`, "a;b", "St. Mary", "No. 7", "two\nlines"})
	// Thousandths are the values that grouping can be mistaken for.
	measurement = rapid.OneOf(rapid.Just(nan), rapid.Map(rapid.IntRange(-9999, 9_999_999), func(n int) float64 { return float64(n) / 1000 }),
		rapid.Map(rapid.IntRange(0, 2_000_000), func(n int) float64 { return float64(n) }))
)

// dialect is one way to save a table.
type dialect struct {
	Delimiter, Decimal, Group, Missing, LineEnd, Padding, Title string
	QuoteAll, Trailing, Blanks, Gzip                            bool
	Encoding                                                    encoding.Encoding
}

var dialects = rapid.Custom(func(t *rapid.T) (d dialect) {
	one := func(options ...string) string { return rapid.SampledFrom(options).Draw(t, "") }
	either := func() bool { return rapid.Bool().Draw(t, "") }
	d = dialect{
		Delimiter: one(",", ";", "\t", "|"), Decimal: one(".", ","), Missing: one("", "NA", "#N/A", "NaN"), LineEnd: one("\n", "\r\n", "\r"),
		Padding: one("", " "), Title: one("", "Survey", "Cases, by county", "Table 1; 2020", "# exported"),
		QuoteAll: either(), Trailing: either(), Blanks: either(), Gzip: either(),
	}
	// Points that group thousands, and nothing to show it, read as decimals unless semicolons give them away.
	if d.Group = one("", "\u00a0"); either() && (d.Decimal == "." || d.Delimiter == ";") {
		d.Group = map[string]string{".": ",", ",": "."}[d.Decimal]
	}
	d.Encoding = rapid.SampledFrom([]encoding.Encoding{unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)}).Draw(t, "")
	return d
})

func (d dialect) number(value float64) string {
	if math.IsNaN(value) {
		return d.Missing
	}
	whole, fraction, found := strings.Cut(strconv.FormatFloat(value, 'f', -1, 64), ".")
	for at := len(whole) - 3; at > strings.Count(whole, "-"); at -= 3 {
		whole = whole[:at] + d.Group + whole[at:]
	}
	if found {
		return whole + d.Decimal + fraction
	}
	return whole
}

func (d dialect) file(rows [][]string) string {
	var text strings.Builder
	if d.Title != "" {
		text.WriteString(d.Title + d.LineEnd)
	}
	for _, row := range rows {
		for j, cell := range row {
			if d.QuoteAll || strings.ContainsAny(cell, d.Delimiter+"\"\n") {
				cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
			}
			if text.WriteString(d.Padding + cell + d.Padding); j < len(row)-1 || d.Trailing {
				text.WriteString(d.Delimiter)
			}
		}
		if text.WriteString(d.LineEnd); d.Blanks {
			text.WriteString(d.LineEnd)
		}
	}
	file := must(d.Encoding.NewEncoder().String(text.String()))
	if d.Gzip {
		return gzipped(file)
	}
	return file
}

// The one refusal allowed is of a decimal mark that the file leaves open, and the option must settle it.
func TestNoDialectIsMisread(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		d, count := dialects.Draw(t, "dialect"), rapid.IntRange(2, 6).Draw(t, "rows")
		names, numbers := rapid.SliceOfN(placeName, count, count).Draw(t, "names"), map[string][]float64{}
		header := []string{"id", "name", "a", "b", "c"}[:rapid.IntRange(3, 5).Draw(t, "columns")]
		rows, ids := [][]string{header}, []string{}
		for i, name := range names {
			ids = append(ids, fmt.Sprintf("0%d", 6001+i))
			row := []string{ids[i], name}
			for _, column := range header[2:] {
				numbers[column] = append(numbers[column], measurement.Draw(t, column))
				row = append(row, d.number(numbers[column][i]))
			}
			rows = append(rows, row)
		}
		file := d.file(rows)
		table, err := read(file)
		if err != nil || !slices.Equal(table.Columns(), header) {
			t.Fatalf("%q is not read with its header: %v", file, err)
		}
		wantText(t, table, "id", ids...)
		wantText(t, table, "name", names...)
		for column, want := range numbers {
			if _, err := table.Numbers(column); err == nil || !strings.Contains(err.Error(), "could be") {
				wantNumbers(t, table, column, want...)
			}
			wantNumbers(t, must(geo.ReadOptions{Decimal: rune(d.Decimal[0])}.Read(strings.NewReader(file))), column, want...)
		}
	})
}

func TestShapesKeepTheirRecords(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		var (
			shapes  [][]geo.Ring
			rows    [][]string
			deleted []int
			names   []string
			want    []float64
		)
		for i := range rapid.IntRange(1, 12).Draw(t, "records") {
			side, name := float64(i+1), placeName.Draw(t, "name")+strconv.Itoa(i)
			shapes, rows = append(shapes, []geo.Ring{square(0, 0, side)}), append(rows, []string{name})
			if i > 0 && rapid.Bool().Draw(t, "null") {
				shapes[i], side = nil, 0
			}
			if i > 0 && rapid.Bool().Draw(t, "deleted") {
				deleted = append(deleted, i)
			} else {
				names, want = append(names, name), append(want, side*side)
			}
		}
		extra := rapid.SampledFrom([]filemaker.ShapeType{0, filemaker.Z, filemaker.M}).Draw(t, "extra")
		shp, shx := filemaker.Shp(filemaker.Polygon+extra, shapes)
		parts := map[string][]byte{"a.shp": shp, "A.DBF": filemaker.Dbf([]string{"name"}, "C", rows, deleted...)}
		if rapid.Bool().Draw(t, "index") {
			parts["a.shx"] = shx
		}
		for _, table := range []*geo.Table{must(readFiles(parts, "a.shp")), must(read(zipped(parts)))} {
			if wantText(t, table, "name", names...); !slices.Equal(areas(table), want) {
				t.Errorf("areas %v, want %v", areas(table), want)
			}
		}
	})
}

func TestSparsePropertiesKeepTheirFeatures(t *testing.T) {
	properties := rapid.MapOf(rapid.SampledFrom([]string{"a", "b", "c", "d"}), placeName)
	property.Check(t, func(t *rapid.T) {
		rows := rapid.SliceOfN(properties, 1, 12).Draw(t, "features")
		var features []string
		want := map[string][]string{}
		for i, row := range rows {
			features = append(features, feature(string(must(json.Marshal(row))), []string{triangle, "null"}[i%2]))
			for name, value := range row {
				if want[name] == nil {
					want[name] = make([]string, len(rows))
				}
				want[name][i] = value
			}
		}
		for _, text := range []string{collection(features...), strings.Join(features, "\n")} {
			table, got := must(read(text)), map[string][]string{}
			for _, name := range table.Columns() {
				got[name] = must(table.Text(name))
			}
			if !reflect.DeepEqual(got, want) {
				t.Errorf("columns %q, want %q", got, want)
			}
		}
	})
}
