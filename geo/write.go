package geo

import (
	"bufio"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/geohier/geohier/internal/atomicfile"
	"github.com/geohier/geohier/internal/delimited"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/numeral"
)

// WriteFile writes the table in the format that the extension names: .csv,
// .tsv, .geojson or .json, each with an optional .gz. The file is replaced
// whole or not at all.
func (t *Table) WriteFile(path string) error {
	var write func(io.Writer) error
	switch extensionOf(filepath.Base(path)) {
	case ".csv":
		write = func(w io.Writer) error { return t.writeDelimited(w, ',') }
	case ".tsv":
		write = func(w io.Writer) error { return t.writeDelimited(w, '\t') }
	case ".geojson", ".json":
		write = t.writeGeoJSON
	default:
		return fault.Input("geo: cannot write %q; end the name in .csv, .tsv or .geojson", path)
	}
	return prefixed(atomicfile.Write(path, func(w io.Writer) error {
		if !strings.EqualFold(filepath.Ext(path), ".gz") {
			return write(w)
		}
		compressed := gzip.NewWriter(w)
		if err := write(compressed); err != nil {
			return err
		}
		return compressed.Close()
	}))
}

// WriteCSV writes the columns, without geometry, as UTF-8 with commas and
// decimal points. Numbers read back exactly, and NaN is an empty cell. Text
// that a spreadsheet would run as a formula gains a leading apostrophe, which
// [ReadFile] removes.
func (t *Table) WriteCSV(w io.Writer) error { return prefixed(t.writeDelimited(w, ',')) }

// WriteGeoJSON writes a feature for each row. Missing values and infinities are
// null, and outer rings run anticlockwise. Coordinates are not transformed; a
// known CRS is named in a "crs" member.
func (t *Table) WriteGeoJSON(w io.Writer) error { return prefixed(t.writeGeoJSON(w)) }

func prefixed(err error) error {
	if err != nil {
		return fmt.Errorf("geo: %w", err)
	}
	return nil
}

func (t *Table) writeDelimited(w io.Writer, delimiter byte) error {
	if len(t.columns) == 0 {
		return fault.Input("the table has no columns to write; add some, or write its geometry as GeoJSON")
	}
	columns := slices.Clone(t.columns)
	for j, c := range columns {
		columns[j] = c.withPoints()
	}
	out := bufio.NewWriter(w)
	cells := t.Columns()
	line := delimited.AppendRecord(nil, cells, delimiter)
	for i := 0; ; i++ {
		if _, err := out.Write(line); err != nil {
			return err
		}
		if i == t.rows {
			return out.Flush()
		}
		for j, c := range columns {
			cells[j] = c.text(i)
		}
		line = delimited.AppendRecord(line[:0], cells, delimiter)
	}
}

// withPoints respells the decimal commas and grouped thousands of a CSV column
// of numbers. Every other cell stays as it is, since it may be an id.
func (c Column) withPoints() Column {
	if c.kind != untypedCells {
		return c
	}
	cells := slices.Clone(c.cells)
	for i, cell := range cells {
		if _, suppressed := suppressedUpTo(cell); suppressed {
			continue
		}
		value, err := c.parse(i, cell)
		if err != nil {
			return c
		}
		if strings.Contains(cell, ",") || strings.Contains(cell, ".") && c.mark() == ',' {
			cells[i] = numeral.Format(value)
		}
	}
	c.cells = cells
	return c
}

// typed makes a CSV column numeric for JSON, unless that could lose a leading zero or a digit of an id.
func (c Column) typed() Column {
	if c.kind != untypedCells {
		return c
	}
	c = c.withPoints()
	cells, numeric := make([]string, len(c.cells)), false
	for i, cell := range c.cells {
		if numeral.Missing(cell) {
			continue
		}
		_, ok := numeral.Parse(cell, '.')
		padded := len(cell) > 1 && cell[0] == '0' && cell[1] >= '0' && cell[1] <= '9'
		long := len(cell) > 15 && strings.Trim(cell, "0123456789") == ""
		if !ok || padded || long || strings.Contains(cell, ".") && c.mark() == 0 {
			return c
		}
		cells[i], numeric = cell, true
	}
	if numeric {
		c.cells, c.kind = cells, numberCells
	}
	return c
}

func (t *Table) writeGeoJSON(w io.Writer) error {
	columns, keys := make([]Column, len(t.columns)), make([][]byte, len(t.columns))
	for j, c := range t.columns {
		columns[j], keys[j] = c.typed(), append(appendString(nil, c.name), ':')
	}
	out := bufio.NewWriter(w)
	line := []byte(`{"type":"FeatureCollection",`)
	if name := t.crs; name != "" {
		if code := epsg(name); code == "4326" || strings.HasPrefix(name, `GEOGCS["GCS_WGS_1984",`) {
			name = "urn:ogc:def:crs:OGC:1.3:CRS84" // the same system, with longitude first
		} else if code != "" {
			name = "urn:ogc:def:crs:EPSG::" + code
		}
		line = append(appendString(append(line, `"crs":{"type":"name","properties":{"name":`...), name), "}},"...)
	}
	line = append(line, `"features":[`...)
	for i := range t.rows {
		line = append(appendComma(line, i), "\n"+`{"type":"Feature","properties":{`...)
		for j, c := range columns {
			line = c.appendJSON(append(appendComma(line, j), keys[j]...), i)
		}
		line = append(t.appendGeometry(append(line, `},"geometry":`...), i), '}')
		if _, err := out.Write(line); err != nil {
			return err
		}
		line = line[:0]
	}
	if _, err := out.Write(append(line, "\n]}\n"...)); err != nil {
		return err
	}
	return out.Flush()
}

func (c Column) appendJSON(line []byte, row int) []byte {
	cell := c.text(row)
	switch {
	case cell == "" || c.numbers != nil && !finite(c.numbers[row]):
		return append(line, "null"...)
	case c.numbers != nil:
		return append(line, cell...)
	case c.kind == numberCells:
		if value, ok := numeral.Parse(cell, '.'); ok && !json.Valid([]byte(cell)) {
			return append(line, numeral.Format(value)...)
		} else if ok {
			return append(line, cell...)
		}
	}
	return appendString(line, cell)
}

func (t *Table) appendGeometry(line []byte, row int) []byte {
	if t.points != nil && !t.points[row].missing() {
		return append(appendPoint(append(line, `{"type":"Point","coordinates":`...), t.points[row]), '}')
	}
	if t.regions == nil || t.regions[row].Bounds().Empty() {
		return append(line, "null"...)
	}
	region := t.regions[row]
	if len(region) == 1 {
		return append(appendPolygon(append(line, `{"type":"Polygon","coordinates":`...), region[0]), '}')
	}
	line = append(line, `{"type":"MultiPolygon","coordinates":[`...)
	for j, polygon := range region {
		line = appendPolygon(appendComma(line, j), polygon)
	}
	return append(line, "]}"...)
}

func appendPolygon(line []byte, polygon Polygon) []byte {
	line = append(line, '[')
	for k, ring := range polygon {
		ring = ring.closed()
		if area, _ := ring.moments(); k == 0 && area < 0 || k > 0 && area > 0 {
			ring = slices.Clone(ring)
			slices.Reverse(ring)
		}
		line = append(appendComma(line, k), '[')
		for i, p := range ring {
			line = appendPoint(appendComma(line, i), p)
		}
		line = append(line, ']')
	}
	return append(line, ']')
}

func appendPoint(line []byte, p Point) []byte {
	line = append(append(line, '['), numeral.Format(p.X)...)
	line = append(append(line, ','), numeral.Format(p.Y)...)
	return append(line, ']')
}

// appendComma separates item i of a list from the one before.
func appendComma(line []byte, i int) []byte {
	if i > 0 {
		return append(line, ',')
	}
	return line
}

func appendString(line []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string always marshals
	return append(line, quoted...)
}
