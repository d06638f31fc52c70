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
}

// AreaFlags registers -areas, -table, -graph and -id.
func (p *Program) AreaFlags() *AreaFlags {
	f := new(AreaFlags)
	p.Flags.StringVar(&f.Areas, "areas", "", "shapefile or GeoJSON `file` of the areas")
	p.Flags.StringVar(&f.Table, "table", "", "CSV `file` of data, joined to the areas by -id")
	p.Flags.StringVar(&f.Graph, "graph", "", "GAL, GWT, INLA or WinBUGS `file` of neighbours (default: queen contiguity)")
	p.Flags.StringVar(&f.ID, "id", "", "`column` that identifies the areas")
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
	joined, err := areas.Join(table, f.ID, geo.JoinOptions{})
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
		return car.Contiguity(table.Regions(), car.Queen)
	}
	graph, err := car.ReadGraph(f.Graph)
	if err == nil && f.ID == "" && !graph.Positional() {
		err = fmt.Errorf("%s names its areas, as in %q; -id must name the column that holds those ids", f.Graph, graph.IDs()[0])
	}
	return graph, err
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
