package geo_test

import (
	"errors"
	"io/fs"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/frugal"
)

func TestCSVVariantsReadAsTheCleanFile(t *testing.T) {
	const clean = "id,name,cases,rate\n06037,Doña Ana,12,1.25\n06038,Zürich,,0.5\n06039,O’Brien,1234,-2.125\n"
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return must(unicode.UTF16(order, mark).NewEncoder().String(clean))
	}
	for name, text := range map[string]string{
		"clean":               clean,
		"BOM":                 "\ufeff" + clean,
		"UTF-16LE":            utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":            utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 without BOM":  utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"Windows-1252":        must(charmap.Windows1252.NewEncoder().String(clean)),
		"CRLF":                swap("\n", "\r\n"),
		"CR":                  swap("\n", "\r"),
		"no last line end":    strings.TrimSpace(clean),
		"tabs":                swap(",", "\t"),
		"bars":                swap(",", "|"),
		"semicolons":          swap(",", ";"),
		"decimal commas":      swap(",", ";", ".", ","),
		"grouped with points": swap(",", ";", ".", ",", "1234", "1.234"),
		"grouped with commas": swap("1234", `"1,234"`),
		"grouped with spaces": swap("1234", "1\u202f234"),
		"Excel's hint":        "sep=;\r\n" + swap(",", ";"),
		"title":               "Cases by county\n\n" + clean,
		"title with commas":   "Cases, by county, 2020\n" + clean,
		"padded title":        "Cases by county,,,\n,,,\n" + clean,
		"comments":            "# exported\n# by a, b, c, d, e\n" + clean,
		"comments as wide":    "# a, b, c, d\n" + clean,
		"many comments":       strings.Repeat("# a, b; c\n", 300) + clean,
		"blank rows":          swap("\n", "\n\n,,,\n"),
		"trailing delimiters": swap("\n", ",\n"),
		"padding":             swap(",", " , "),
		"padded quotes":       swap("Zürich", ` "Zürich" `),
		"cased header":        swap("id,name,cases", " ID ,Name,CASES"),
		"NA":                  swap(",,", ",NA,"),
		"minus sign":          swap("-", "−"),
		"full-width digits":   swap("1234", "１２３４"),
		"gzip":                gzipped(clean),
		"zip":                 zipped(map[string][]byte{"a/cases.csv": []byte(clean), "README.txt": []byte("hello")}),
	} {
		t.Run(name, func(t *testing.T) {
			table, err := read(text)
			if err != nil {
				t.Fatal(err)
			}
			if len(table.Columns()) != 4 || table.Regions() != nil || table.Points() != nil {
				t.Errorf("columns %q, or geometry from nowhere", table.Columns())
			}
			wantText(t, table, "id", "06037", "06038", "06039")
			wantText(t, table, "name", "Doña Ana", "Zürich", "O’Brien")
			wantNumbers(t, table, "cases", 12, nan, 1234)
			wantNumbers(t, table, "rate", 1.25, 0.5, -2.125)
		})
	}
}

func TestCSVLayouts(t *testing.T) {
	wantNumbers(t, must(read("v\n1,5\n2,25\n")), "v", 1.5, 2.25)
	wantText(t, must(read("area name\nDistrict 1\nDistrict 2\n")), "area name", "District 1", "District 2")
	wantNumbers(t, must(read("  x    y\n  1  2.5\n 10    3\n")), "y", 2.5, 3)
	wantText(t, must(read("\"\",\"v\"\n\"1\",5\n\"2\",6\n")), "column_1", "1", "2")
	wantText(t, must(read("a,b\n5\" pipe,\"x\r\n\"\"y\"\"\"\n")), "b", "x\r\n\"y\"")
	wantNumbers(t, must(read("Deaths\narea,2019,2020\nA,1,2\nB,3,4\n")), "2020", 2, 4)
	wantNumbers(t, must(read("rate, %;cases, all\n1,5;2\n2,5;3\n")), "rate, %", 1.5, 2.5)
	wantNumbers(t, must(read("a,b\n")), "b")
	wantNumbers(t, must(read("#id,v\na,NA\nb,2\n")), "v", nan, 2)
	wantNumbers(t, must(read("#,v\n#1,1\n#2,2\n")), "v", 1, 2)
	wantNumbers(t, must(read("a,b\nTRUE,1\nfalse,2\n")), "a", 1, 0)
}

func TestRowNamesAsRWritesThem(t *testing.T) {
	for _, delimiter := range []string{" ", "\t", ";"} {
		table := must(read(strings.ReplaceAll("\"id\"_\"x\"\n\"1\"_\"a b\"_1e+05\n\"7\"_\"c\"_NA\n", "_", delimiter)))
		wantText(t, table, "column_1", "1", "7")
		wantText(t, table, "id", "a b", "c")
		wantNumbers(t, table, "x", 1e5, nan)
		wantWarning(t, table, "row name")
	}
	wantNumbers(t, must(read("\"id\";\"x\"\n\"a\";1;\n\"b\";2;\n")), "x", 1, 2)
	_, err := read("\"id\",\"x\"\n\"a\",1,5\n\"b\",2,5\n")
	wantError(t, err, geo.ErrFormat, "line 2 has 3 cells")
}

func TestIDsGuardedForASpreadsheet(t *testing.T) {
	table := must(read("id,n\n=\"06037\",1\n\"=\"\"06038\"\"\",2\n=\"a\"&\"b\",3\n'=\"c\",4\n"))
	for _, table := range []*geo.Table{table, must(read(written(table.WriteCSV)))} {
		wantText(t, table, "id", "06037", "06038", `="a"&"b"`, `="c"`)
	}
}

func TestAssumptionsAreWarnedOf(t *testing.T) {
	wantWarning(t, must(read("a,b\nZ\xfcrich,1\n")), "ReadOptions.Encoding")
	wantWarning(t, must(read("Title\n\na,b\n1,2\n")), "line 3 is taken as the header")
	wantWarning(t, must(read("# by name, then value\na,b\n1,2\n")), "line 2 is taken as the header")
	wantWarning(t, must(read("a,b\nx,1\nTotal,1\n")), `"Total"`)
	repeated := must(read("a,a,a_2\n1,2,3\n"))
	wantWarning(t, repeated, `"a_3"`)
	wantNumbers(t, repeated, "a_3", 2)
	if warnings := must(read("a,b\n1,2\n")).Warnings(); warnings != nil {
		t.Errorf("a clean file has warnings %q", warnings)
	}
}

func TestAmbiguousDecimalMark(t *testing.T) {
	for _, c := range []struct {
		text         string
		point, comma float64
	}{
		{"a;b\nx;1.234\n", 1.234, 1234},
		{"a;b\nx;1,234\n", 1234, 1.234},
		{"a,b\nx,\"1,234\"\n", 1234, 1.234},
		{"a,b\n\"1,5\",1.234\n", 1.234, 1234},
	} {
		_, err := must(read(c.text)).Numbers("b")
		wantError(t, err, geo.ErrFormat, "row 1", `"b"`, "ReadOptions.Decimal")
		wantNumbers(t, must(geo.ReadOptions{Decimal: '.'}.Read(strings.NewReader(c.text))), "b", c.point)
		wantNumbers(t, must(geo.ReadOptions{Decimal: ','}.Read(strings.NewReader(c.text))), "b", c.comma)
	}
	wantNumbers(t, must(read("a,b\nx,1.234\n")), "b", 1.234)
	wantNumbers(t, must(read("a\tb\nx\t1.234\n")), "b", 1.234)
	// The evidence of a row that is dropped still counts.
	wantNumbers(t, must(must(read("a;b\nx;1.234\ny;0,5\n")).Select([]int{0})), "b", 1234)
	_, err := must(read("a;b\nx;0,5\ny;0,25\nz;0.5\n")).Numbers("b")
	wantError(t, err, geo.ErrInput, "row 3", "decimal mark")
}

func TestReadOptions(t *testing.T) {
	with := func(o geo.ReadOptions, text string) *geo.Table { return must(o.Read(strings.NewReader(text))) }
	wantText(t, with(geo.ReadOptions{Encoding: "windows-1250"}, "a,b\n\xa3\xf3d\x9f,1\n"), "a", "Łódź")
	wantText(t, with(geo.ReadOptions{Delimiter: ';'}, "a,b;c\nx,y;z\n"), "c", "z")
	wantText(t, with(geo.ReadOptions{HeaderLine: 3}, "p,q\r\n\r\n1,2\r\nx,y\r\n"), "2", "y")
	for field, o := range map[string]geo.ReadOptions{
		"Encoding": {Encoding: "martian"}, "Delimiter": {Delimiter: '"'}, "Decimal": {Decimal: ';'},
		"HeaderLine": {HeaderLine: -1}, "MaxBytes": {MaxBytes: -1},
	} {
		_, err := o.Read(strings.NewReader("a\n1\n"))
		wantError(t, err, geo.ErrInput, field)
	}
}

func TestMalformedText(t *testing.T) {
	for text, cause := range map[string]string{
		" \n":                             "empty",
		"a,b,c\n1,2,3\n4,5":               "line 3 has 2",
		"a,b\n1,2\n3,4,5\n6,7\n":          "line 3 has 3",
		"a,b\n1,2\n3,\"four\n5,6\n":       "line 3 opens a quote",
		"a,b\n1,\"two\"x\n":               "line 2 has text after",
		"1,2\n3,4\n":                      "add a header",
		"a,b;c\nx,y;z\n":                  "ReadOptions.Delimiter",
		"name,b\nZürich,1\nDoña\xff,2\n":  "line 3 is not valid UTF-8",
		"name,cases\nlong enough\x00,1\n": "line 2 holds a zero byte",
		"SQLite format 3\x00":             "GeoPackage",
		"<!DOCTYPE html>":                 "web page",
		gzipped("a,b\n1,2\n3,4\n")[:20]:   "cut short",
		zipped(map[string][]byte{"xl/workbook.xml": nil}): "save the sheet as CSV",
	} {
		_, err := read(text)
		wantError(t, err, geo.ErrFormat, cause)
	}
}

func TestMissingFileAndFolder(t *testing.T) {
	dir := t.TempDir()
	if _, err := geo.ReadFile(filepath.Join(dir, "absent.csv")); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "absent.csv") {
		t.Errorf("error %v", err)
	}
	_, err := geo.ReadFile(dir)
	wantError(t, err, geo.ErrInput, "folder")
}

func TestLimits(t *testing.T) {
	small := geo.ReadOptions{MaxBytes: 1 << 20}
	bomb := strings.Repeat("1,2\n", 4<<20)
	for _, text := range []string{gzipped(bomb), zipped(map[string][]byte{"a.csv": []byte(bomb)})} {
		frugal.Within(t, 4<<20, func() {
			_, err := small.Read(strings.NewReader(text))
			wantError(t, err, geo.ErrTooLarge, "1048576", "MaxBytes")
		})
	}
	_, err := small.Read(strings.NewReader(bomb))
	wantError(t, err, geo.ErrTooLarge, "bytes")
	_, err = small.Read(strings.NewReader("a,b\n" + bomb[:1<<19]))
	wantError(t, err, geo.ErrTooLarge, "cells")
	_, err = geo.ReadOptions{Delimiter: ','}.Read(strings.NewReader(strings.Repeat("a,", 1<<17)))
	wantError(t, err, geo.ErrTooLarge, "columns")
}

func TestSuppressedCounts(t *testing.T) {
	table := must(read("id,cases\na,<5\nb,7\nc,<= 5\nd,\ne,≤10\nf,0\n"))
	_, err := table.Numbers("cases")
	wantError(t, err, geo.ErrInput, "row 1", `"cases"`, `"<5"`, "Counts")
	values, suppressed, err := table.Counts("cases")
	want := []geo.Censored{{Row: 0, Max: 4}, {Row: 2, Max: 5}, {Row: 4, Max: 10}}
	if err != nil || !sameNumbers(values, []float64{nan, 7, nan, nan, nan, 0}) || !reflect.DeepEqual(suppressed, want) {
		t.Errorf("counts %v, %v, %v", values, suppressed, err)
	}
	for _, cell := range []string{"<0", "<2.5", "<", "*", "-", "0x10", "1_000", "1e999", "12 cases", "1 2"} {
		_, _, err := must(read("id,cases\na,1\nb," + cell + "\n")).Counts("cases")
		wantError(t, err, geo.ErrInput, "row 2", cell)
	}
}
