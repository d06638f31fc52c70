package geo

import (
	"fmt"
	"strings"

	"github.com/geohier/geohier/internal/delimited"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/geojson"
	"github.com/geohier/geohier/internal/shapefile"
	"github.com/geohier/geohier/internal/textfile"
)

func (r reader) delimited(text string) (*Table, error) {
	sheet, err := delimited.Read(text, delimited.Options{Delimiter: byte(r.Delimiter), HeaderLine: r.HeaderLine, MaxCells: r.maxCells()})
	if err != nil {
		return nil, err
	}
	t := &Table{warnings: sheet.Warnings}
	for j, cells := range sheet.Columns {
		t.rows = len(cells)
		t.columns = append(t.columns, Column{name: sheet.Names[j], cells: cells, kind: untypedCells})
	}
	r.finishColumns(t, sheet.Delimiter)
	return t, nil
}

func (r reader) geoJSON(text string) (*Table, error) {
	collection, err := geojson.Read[Point](text, r.maxCells())
	if err != nil {
		return nil, err
	}
	t := &Table{rows: len(collection.Shapes)}
	for _, p := range collection.Properties {
		t.columns = append(t.columns, typedColumn(p.Name, p.Cells, p.Numeric))
	}
	r.finishColumns(t, ',')
	for i, shape := range collection.Shapes {
		var region Region
		for _, rings := range shape.Polygons {
			polygon := make(Polygon, len(rings))
			for k, ring := range rings {
				polygon[k] = Ring(ring).closed()
			}
			region = append(region, polygon)
		}
		if err := t.setGeometry(i, region, shape.Point, shape.IsPoint); err != nil {
			return nil, err
		}
	}
	t = t.WithCRS(collection.CRS)
	// The standard prescribes degrees, but projected files without a "crs" are common.
	t.lonLat = (t.lonLat || t.crs == "") && t.withinDegrees()
	return t, nil
}

func (r reader) shapefile(name string, shp []byte) (*Table, error) {
	if r.folder == nil {
		return nil, fault.Format("a .shp stream lacks its .dbf file; read the shapefile by its path, or as a zip archive")
	}
	parts := map[string][]byte{}
	for _, extension := range []string{".shx", ".dbf", ".prj"} {
		var err error
		if parts[extension], err = r.folder.sibling(name, extension); err != nil {
			return nil, err
		}
	}
	shapes, err := shapefile.Shapes[Point](shp, parts[".shx"])
	if err != nil {
		return nil, err
	}
	t, deleted := &Table{rows: len(shapes)}, make([]bool, len(shapes))
	if parts[".dbf"] == nil {
		t.warnings = []string{"there is no .dbf file beside the .shp, so the table has no columns"}
	} else if t, deleted, err = r.attributes(name, parts[".dbf"]); err != nil {
		return nil, err
	}
	if t.rows != len(shapes) {
		return nil, fault.Format("the .shp file has %d shapes but the .dbf file has %d records; they do not belong together, or one was edited alone", len(shapes), t.rows)
	}
	for i, shape := range shapes {
		var region Region
		if len(shape.Rings) > 0 && !deleted[i] {
			if region, err = nest(shape.Rings); err != nil {
				return nil, fmt.Errorf("record %d: %w", i+1, err)
			}
		}
		if err := t.setGeometry(i, region, shape.Point, shape.IsPoint && !deleted[i]); err != nil {
			return nil, err
		}
	}
	crs, _, err := textfile.Decode(parts[".prj"], nil)
	if err != nil {
		t.warnings = append(t.warnings, "the .prj file is not text, so the CRS is unknown")
	}
	if t = t.WithCRS(crs); t.lonLat && (t.regions != nil || t.points != nil) && !t.withinDegrees() {
		t.lonLat = false
		t.warnings = append(t.warnings, "the .prj file says longitude and latitude, but the coordinates are out of range for degrees")
	}
	return t.without(deleted)
}

// attributes reads a .dbf file, deleted records included.
func (r reader) attributes(name string, dbf []byte) (t *Table, deleted []bool, err error) {
	t = new(Table)
	if r.encoding == nil {
		cpg, err := r.folder.sibling(name, ".cpg")
		if err != nil {
			return nil, nil, err
		}
		page, _, _ := textfile.Decode(cpg, nil) // an unreadable page is an absent one
		if page = strings.TrimSpace(page); page != "" {
			if r.encoding = textfile.Lookup(page); r.encoding == nil {
				t.warnings = append(t.warnings, fmt.Sprintf("the .cpg file names the unknown encoding %.40q, and is ignored", page))
			}
		}
	}
	attributes, err := shapefile.ReadAttributes(dbf, r.encoding, r.maxCells())
	if err != nil {
		return nil, nil, err
	}
	if attributes.Guessed {
		t.warnings = append(t.warnings, guessedEncoding)
	}
	if omitted := attributes.Omitted; len(omitted) > 0 {
		t.warnings = append(t.warnings, fmt.Sprintf("%d memo or binary fields of the .dbf file are left out, starting with %q", len(omitted), omitted[0]))
	}
	t.rows = len(attributes.Deleted)
	for _, field := range attributes.Fields {
		t.columns = append(t.columns, typedColumn(field.Name, field.Cells, field.Numeric))
	}
	r.finishColumns(t, ',')
	return t, attributes.Deleted, nil
}

func (t *Table) without(deleted []bool) (*Table, error) {
	var kept []int
	for i, gone := range deleted {
		if !gone {
			kept = append(kept, i)
		}
	}
	if len(kept) == t.rows {
		return t, nil
	}
	return t.Select(kept)
}

func typedColumn(name string, cells []string, numeric bool) Column {
	if numeric {
		return Column{name: name, cells: cells, kind: numberCells}
	}
	return Column{name: name, cells: cells}
}

// setGeometry fills in a row of a table that is being read.
func (t *Table) setGeometry(row int, region Region, point Point, isPoint bool) error {
	if region != nil {
		if t.regions == nil {
			t.regions = make([]Region, t.rows)
		}
		t.regions[row] = region
	}
	if isPoint {
		if t.points == nil {
			t.points = make([]Point, t.rows)
			for i := range t.points {
				t.points[i] = noPoint
			}
		}
		t.points[row] = point
	}
	if t.regions != nil && t.points != nil {
		return fault.Format("row %d mixes points with polygons; keep one kind of geometry in a file", row+1)
	}
	return nil
}

// finishColumns gives each column of a file a distinct name, and a rule for its
// decimal mark. Formats whose numbers have points pass a comma as the delimiter.
func (r reader) finishColumns(t *Table, delimiter byte) {
	var text [][]string
	for _, c := range t.columns {
		if c.kind != numberCells {
			text = append(text, c.cells)
		}
	}
	names := newNameSet()
	for j := range t.columns {
		if t.columns[j].name = strings.TrimSpace(t.columns[j].name); t.columns[j].name == "" {
			t.columns[j].name = fmt.Sprintf("column_%d", j+1)
		}
		names.taken[t.columns[j].name] = true
	}
	file, seen, repeats := fileMark(text), map[string]bool{}, 0
	for j := range t.columns {
		c := &t.columns[j]
		if name := c.name; seen[name] {
			c.name = names.fresh(name)
			if repeats++; repeats <= 5 {
				t.warnings = append(t.warnings, fmt.Sprintf("column %d repeats the name %q, and is called %q", j+1, name, c.name))
			}
		}
		seen[c.name] = true
		switch {
		case c.kind == numberCells:
			c.mark = fixedMark('.')
		case r.Decimal != 0:
			c.mark = fixedMark(byte(r.Decimal))
		default:
			c.mark = columnMark(c.cells, delimiter, file)
		}
	}
}

// nameSet makes names distinct by numbering them.
type nameSet struct {
	taken map[string]bool
	last  map[string]int
}

func newNameSet() nameSet { return nameSet{map[string]bool{}, map[string]int{}} }

// fresh returns the first of name_2, name_3, ... that is not taken, and takes it.
func (s nameSet) fresh(name string) string {
	for {
		s.last[name] = max(s.last[name], 1) + 1
		if numbered := fmt.Sprintf("%s_%d", name, s.last[name]); !s.taken[numbered] {
			s.taken[numbered] = true
			return numbered
		}
	}
}
