package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/figure"
	"github.com/geohier/geohier/geo"
)

// AreaFlags are the flags of the programs that work on areas.
type AreaFlags struct {
	Areas, Table, Graph, ID string

	join geo.JoinOptions
	warn func([]string)
}

// AreaFlags registers -areas, -table, -graph, -id and the options of the join.
func (p *Program) AreaFlags() *AreaFlags {
	f := &AreaFlags{warn: p.Warn}
	p.Flags.StringVar(&f.Areas, "areas", "", "shapefile or GeoJSON `file` of the areas")
	p.Flags.StringVar(&f.Table, "table", "", "CSV `file` of data, joined to the areas by -id")
	p.Flags.StringVar(&f.Graph, "graph", "", "GAL, GWT, INLA or WinBUGS `file` of neighbours (default: queen contiguity)")
	p.Flags.StringVar(&f.ID, "id", "", "`column` that identifies the areas")
	p.Flags.StringVar(&f.join.OtherID, "table-id", "", "`column` of -table that holds the ids (default: as -id)")
	p.Flags.BoolVar(&f.join.KeepUnmatched, "keep-unmatched", false, "keep the areas that -table lacks, with missing values")
	p.Flags.BoolVar(&f.join.IgnoreExtra, "ignore-extra", false, "ignore the rows of -table that match no area")
	return f
}

// Given reports whether the user named any data.
func (f *AreaFlags) Given() bool { return f.Areas != "" || f.Table != "" }

// ReadAreas reads -areas and -table, and joins them if both are given.
func (p *Program) ReadAreas(f *AreaFlags) (*geo.Table, error) {
	if f.Areas == "" || f.Table == "" {
		return p.Read(f.Areas + f.Table)
	}
	if f.ID == "" {
		return nil, errors.New("-id must name the column that joins -table to -areas")
	}
	areas, err := p.Read(f.Areas)
	if err != nil {
		return nil, err
	}
	table, err := p.Read(f.Table)
	if err != nil {
		return nil, err
	}
	joined, err := areas.Join(table, f.ID, f.join)
	if err != nil {
		return nil, err
	}
	known := slices.Concat(areas.Warnings(), table.Warnings())
	p.Warn(slices.DeleteFunc(joined.Warnings(), func(w string) bool { return slices.Contains(known, w) }))
	return joined, nil
}

// IDs returns the column that -id names, or nil without it.
func (f *AreaFlags) IDs(table *geo.Table) ([]string, error) {
	if f.ID == "" {
		return nil, nil
	}
	ids, err := table.Text(f.ID)
	rows := map[string]int{}
	for row, id := range ids {
		if id == "" {
			return nil, fmt.Errorf("%s is empty in row %d; every area needs an id", f.ID, row+1)
		}
		if first, repeated := rows[id]; repeated {
			return nil, fmt.Errorf("%s %q is repeated, in rows %d and %d; give each area one row", f.ID, id, first+1, row+1)
		}
		rows[id] = row
	}
	return ids, err
}

// Neighbours returns the graph of -graph, or queen contiguity. A model matches
// it to the ids.
func (f *AreaFlags) Neighbours(table *geo.Table) (*car.Graph, error) {
	if f.Graph == "" {
		if table.Regions() == nil {
			return nil, errors.New("the data have no polygons; give -areas or -graph")
		}
		if _, unplaced := splitByGeometry(table); len(unplaced) > 0 {
			f.warn([]string{noGeometry(unplaced) + "; these areas have no neighbours"})
		}
		return car.Contiguity(table.Regions(), car.Queen)
	}
	graph, err := car.ReadGraph(f.Graph)
	if err != nil {
		return nil, err
	}
	if f.ID == "" && !graph.Positional() {
		return nil, fmt.Errorf("%s names its areas, as in %q; -id must name the column that holds those ids", f.Graph, graph.IDs()[0])
	}
	if hasUnequalWeights(graph) {
		f.warn([]string{f.Graph + " holds weights, which are not used; only its links are"})
	}
	if f.ID != "" && graph.Positional() {
		f.warnOfOrder(graph, table)
	}
	return graph, nil
}

func hasUnequalWeights(graph *car.Graph) bool {
	for i := range graph.Len() {
		if weights := graph.Weights(i); len(weights) > 0 && slices.Min(weights) != slices.Max(weights) {
			return true
		}
	}
	return false
}

// warnOfOrder speaks up where the numbers in a graph file could be either ids or positions.
func (f *AreaFlags) warnOfOrder(graph *car.Graph, table *geo.Table) {
	ids, err := table.Text(f.ID)
	if err != nil || len(ids) != graph.Len() {
		return // the model says what is wrong
	}
	_, unmatched := graph.Reorder(ids)
	switch {
	case unmatched != nil && f.Areas == "":
		f.warn([]string{fmt.Sprintf("the numbers in %s are not those of %s, so its areas are taken in the order of the rows; check that the table has not been sorted", f.Graph, f.ID)})
	case unmatched == nil && f.Areas != "" && !ascending(table, f.ID):
		f.warn([]string{fmt.Sprintf("the numbers in %s are taken as values of %s; if they are positions in the map, use other ids", f.Graph, f.ID)})
	}
}

func ascending(table *geo.Table, column string) bool {
	values, err := table.Numbers(column)
	return err == nil && slices.IsSorted(values)
}

// CoordinatesOf tells a map what the table's file says of its coordinates.
func CoordinatesOf(table *geo.Table) figure.Coordinates {
	switch {
	case table.IsLonLat():
		return figure.LonLat
	case table.CRS() != "":
		return figure.Planar
	}
	return figure.Guess
}
