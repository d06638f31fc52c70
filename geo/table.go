package geo

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/geohier/geohier/internal/fault"
)

// Table is a set of named columns, with an optional region or point for each
// row. It never changes, and is safe for concurrent use.
type Table struct {
	rows     int
	columns  []Column
	regions  []Region
	points   []Point
	crs      string
	lonLat   bool
	warnings []string
}

// NewTable returns a table of the given columns, which must have equal lengths
// and distinct names.
func NewTable(columns ...Column) (*Table, error) { return new(Table).WithColumns(columns...) }

// Len returns the number of rows.
func (t *Table) Len() int { return t.rows }

// Columns returns the names of the columns, in order.
func (t *Table) Columns() []string {
	names := make([]string, len(t.columns))
	for j, c := range t.columns {
		names[j] = c.name
	}
	return names
}

// Has reports whether a column answers to name. Here and wherever a column is
// named, case and padding matter only if they tell two columns apart.
func (t *Table) Has(name string) bool { return len(t.named(name)) > 0 }

// Regions returns a copy of each row's region, or nil if the table has none.
// A row with no geometry has a nil Region.
func (t *Table) Regions() []Region { return cloneRegions(t.regions) }

// Points returns a copy of each row's point, or nil if the table has none.
// A row with no geometry has NaN coordinates.
func (t *Table) Points() []Point { return slices.Clone(t.points) }

// CRS returns the coordinate reference system as the file states it: the text
// of a .prj file, or the name in a GeoJSON "crs" member. It is empty if unknown.
func (t *Table) CRS() string { return t.crs }

// IsLonLat reports whether the geometry is known to be in degrees of longitude
// and latitude: the CRS says so, or a GeoJSON file names no CRS and all its
// coordinates are in range. False means projected or unknown.
func (t *Table) IsLonLat() bool { return t.lonLat }

// Warnings lists what was assumed in reading the table, such as its encoding.
func (t *Table) Warnings() []string { return slices.Clone(t.warnings) }

// WithColumns returns the table with more columns. One that has the exact name
// of an existing column replaces it.
func (t *Table) WithColumns(columns ...Column) (*Table, error) {
	result := *t
	result.columns = slices.Clone(t.columns)
	existing, added := map[string]int{}, map[string]bool{}
	for j, c := range t.columns {
		existing[c.name] = j
	}
	for j, c := range columns {
		if c.name == "" {
			return nil, fault.Input("geo: new column %d has no name; make it with TextColumn or NumberColumn, and name it", j+1)
		}
		if added[c.name] {
			return nil, fault.Input("geo: column %q is given twice; rename one", c.name)
		}
		added[c.name] = true
		if err := result.fit(c.len(), fmt.Sprintf("values in column %q", c.name)); err != nil {
			return nil, err
		}
		if at, found := existing[c.name]; found {
			result.columns[at] = c
		} else {
			result.columns = append(result.columns, c)
		}
	}
	return &result, nil
}

// WithRegions returns the table with a copy of regions as its geometry and no
// CRS. Nil regions remove the geometry.
func (t *Table) WithRegions(regions []Region) (*Table, error) {
	result := t.withoutGeometry()
	if regions == nil {
		return result, nil
	}
	if err := result.fit(len(regions), "regions"); err != nil {
		return nil, err
	}
	for i, region := range regions {
		for _, polygon := range region {
			for _, ring := range polygon {
				if slices.ContainsFunc(ring, func(p Point) bool { return !p.finite() }) {
					return nil, fault.Input("geo: the region in row %d has a vertex that is not finite; repair it, or use a nil Region", i+1)
				}
			}
		}
	}
	result.regions = cloneRegions(regions)
	return result, nil
}

// WithPoints returns the table with a copy of points as its geometry and no
// CRS. A point that is NaN in both coordinates is missing. Nil points remove the geometry.
func (t *Table) WithPoints(points []Point) (*Table, error) {
	result := t.withoutGeometry()
	if points == nil {
		return result, nil
	}
	if err := result.fit(len(points), "points"); err != nil {
		return nil, err
	}
	for i, p := range points {
		if !p.finite() && !p.missing() {
			return nil, fault.Input("geo: the point in row %d is (%v, %v); make both coordinates finite, or both NaN if it is missing", i+1, p.X, p.Y)
		}
	}
	result.points = slices.Clone(points)
	return result, nil
}

// WithCRS returns the table with its coordinate reference system named, as
// well-known text or a code such as "EPSG:4326". No coordinate is transformed.
func (t *Table) WithCRS(crs string) *Table {
	result := *t
	result.crs = strings.TrimSpace(crs)
	result.lonLat = isGeographic(result.crs)
	return &result
}

// Select returns the given rows, counted from 0, in the given order.
func (t *Table) Select(rows []int) (*Table, error) {
	if err := checkRows(rows, t.rows); err != nil {
		return nil, err
	}
	result := *t
	result.rows = len(rows)
	result.regions, result.points = pick(t.regions, rows, nil), pick(t.points, rows, noPoint)
	result.columns = make([]Column, len(t.columns))
	for j, c := range t.columns {
		result.columns[j] = c.pick(rows)
	}
	return &result, nil
}

// SelectColumns returns the named columns in the given order, with the geometry.
func (t *Table) SelectColumns(names ...string) (*Table, error) {
	columns := make([]Column, len(names))
	for j, name := range names {
		at, err := t.find(name)
		if err != nil {
			return nil, err
		}
		columns[j] = t.columns[at]
	}
	bare := *t
	bare.columns = nil
	return bare.WithColumns(columns...)
}

func (t *Table) withoutGeometry() *Table {
	return &Table{rows: t.rows, columns: t.columns, warnings: t.warnings}
}

// fit checks the length of something added. A table with nothing in it takes any length.
func (t *Table) fit(rows int, what string) error {
	if len(t.columns) == 0 && t.regions == nil && t.points == nil {
		t.rows = rows
	}
	if rows != t.rows {
		return fault.Input("geo: there are %d %s for %d rows; give one for each row", rows, what, t.rows)
	}
	return nil
}

// named returns the columns called name exactly or, failing that, loosely.
func (t *Table) named(name string) []int {
	var loose []int
	folded := fold(name)
	for j, c := range t.columns {
		if c.name == name {
			return []int{j}
		}
		if fold(c.name) == folded {
			loose = append(loose, j)
		}
	}
	return loose
}

func fold(name string) string {
	return strings.ToLower(norm.NFC.String(strings.Join(strings.Fields(name), " ")))
}

func (t *Table) find(name string) (int, error) {
	switch found := t.named(name); {
	case len(found) > 1:
		return 0, fault.Input("geo: column %q could be %q or %q; spell it exactly", name, t.columns[found[0]].name, t.columns[found[1]].name)
	case len(found) == 1:
		return found[0], nil
	case len(t.columns) == 0:
		return 0, fault.Input("geo: no column %q; the table has no columns", name)
	}
	const shown = 60
	var names []string
	for _, c := range t.columns[:min(shown, len(t.columns))] {
		names = append(names, fmt.Sprintf("%.60q", c.name))
	}
	list := strings.Join(names, ", ")
	if len(t.columns) > shown {
		list += fmt.Sprintf(" and %d more", len(t.columns)-shown)
	}
	return 0, fault.Input("geo: no column %q; the columns are %s", name, list)
}

func checkRows(rows []int, count int) error {
	for _, row := range rows {
		if row < 0 || row >= count {
			return fault.Input("geo: cannot select index %d of %d rows; indices count from 0", row, count)
		}
	}
	return nil
}

// pick returns the given rows of values, with absent for row -1. Nil stays nil.
func pick[T any](values []T, rows []int, absent T) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(rows))
	for i, row := range rows {
		if picked[i] = absent; row >= 0 {
			picked[i] = values[row]
		}
	}
	return picked
}

func cloneRegions(regions []Region) []Region {
	regions = slices.Clone(regions)
	for i := range regions {
		regions[i] = slices.Clone(regions[i])
		for j, polygon := range regions[i] {
			regions[i][j] = slices.Clone(polygon)
			for k, ring := range polygon {
				regions[i][j][k] = slices.Clone(ring)
			}
		}
	}
	return regions
}
