package cli

import (
	"flag"
	"fmt"
	"math"
	"strings"

	"github.com/geohier/geohier/geo"
)

// ReadRecords reads -data. Where the geometry gives the sites, it leaves out the rows that have none.
func (p *Program) ReadRecords(f *SiteFlags) (*geo.Table, error) {
	table, err := p.Read(f.Data)
	if err != nil {
		return nil, err
	}
	stated := false
	p.Flags.Visit(func(f *flag.Flag) { stated = stated || f.Name == "lonlat" })
	if f.X != "" || f.Y != "" {
		if !stated && strings.HasPrefix(strings.ToLower(f.Y), "lat") {
			p.Printf("Distances are in the units of %s and %s. If those are degrees, give -lonlat", f.X, f.Y)
		}
		return table, nil
	}
	switch {
	case stated && !f.LonLat:
		table = table.WithCRS("")
	case !stated && table.IsLonLat() && table.CRS() == "":
		p.Printf("The coordinates are taken as longitude and latitude, as usual in GeoJSON. If they are planar, give -lonlat=false")
	}
	placed, unplaced := splitByGeometry(table)
	if len(unplaced) == 0 {
		return table, nil
	}
	p.Warn([]string{noGeometry(unplaced) + "; these are left out, and later messages count the rows that remain"})
	return table.Select(placed)
}

// splitByGeometry lists the rows that have a point or a region, and those whose shape is null.
func splitByGeometry(table *geo.Table) (with, without []int) {
	points, regions := table.Points(), table.Regions()
	for row := range table.Len() {
		if points != nil && math.IsNaN(points[row].X) || regions != nil && regions[row] == nil {
			without = append(without, row)
		} else {
			with = append(with, row)
		}
	}
	return with, without
}

func noGeometry(rows []int) string {
	return fmt.Sprintf("there is no geometry in %d of the rows, starting with row %d", len(rows), rows[0]+1)
}
