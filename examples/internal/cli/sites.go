package cli

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/figure"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
)

// SiteFlags are the flags of the programs that work on points.
type SiteFlags struct {
	Data, X, Y, Targets string
	LonLat              bool
	Cells               int
}

// SiteFlags registers -data, -x, -y, -lonlat, -targets and -cells.
func (p *Program) SiteFlags() *SiteFlags {
	f := new(SiteFlags)
	p.Flags.StringVar(&f.Data, "data", "", "`file` of records: CSV, GeoJSON or a shapefile")
	p.Flags.StringVar(&f.X, "x", "", "`column` of eastings or longitudes (default: the file's geometry, or x)")
	p.Flags.StringVar(&f.Y, "y", "", "`column` of northings or latitudes (default: the file's geometry, or y)")
	p.Flags.BoolVar(&f.LonLat, "lonlat", false, "coordinates are degrees, and distances km (default: as the file's geometry says)")
	p.Flags.StringVar(&f.Targets, "targets", "", "`file` of places to predict, with the same coordinates and covariates (default: a grid)")
	p.Flags.IntVar(&f.Cells, "cells", 10_000, "about how many cells the default grid has, before it is clipped to the data")
	return f
}

// Sites returns a site for each row, from the named columns or else the geometry.
func (f *SiteFlags) Sites(table *geo.Table) (geo.Sites, error) {
	xName, yName := cmp.Or(f.X, "x"), cmp.Or(f.Y, "y")
	if table.Points() != nil || table.Regions() != nil {
		if named := f.X != "" || f.Y != ""; !named {
			sites, err := table.Sites()
			if err != nil || !f.LonLat {
				return sites, err
			}
			return geo.NewLonLatSites(columnsOf(sites))
		}
	}
	x, xErr := table.Numbers(xName)
	y, yErr := table.Numbers(yName)
	if err := cmp.Or(xErr, yErr); err != nil {
		return geo.Sites{}, fmt.Errorf("%w (-x and -y name the coordinates)", err)
	}
	if f.LonLat {
		return geo.NewLonLatSites(x, y)
	}
	return geo.NewSites(x, y)
}

func columnsOf(sites geo.Sites) (x, y []float64) {
	for pair := range slices.Chunk(sites.Coordinates(), 2) {
		x, y = append(x, pair[0]), append(y, pair[1])
	}
	return x, y
}

// Places are where a program predicts.
type Places struct {
	Sites  geo.Sites
	X, Y   []float64
	Design glm.Design
	// Grid is nil if the places are not the cells of one.
	Grid *geo.Grid

	data geo.Sites
}

// Places reads -targets, or lays a grid over the convex hull of the data, whose
// table, sites and design are given.
func (p *Program) Places(f *SiteFlags, table *geo.Table, sites geo.Sites, design glm.Design) (*Places, error) {
	places := &Places{data: sites}
	var covariates *geo.Table
	var err error
	if f.Targets == "" {
		if err = places.layGrid(f.Cells); err == nil {
			covariates, err = p.typicalCovariates(f, table, places)
		}
	} else if covariates, err = p.Read(f.Targets); err == nil {
		err = places.read(f, covariates)
	}
	var terms []glm.Term
	if err == nil {
		terms, err = p.Terms(covariates)
	}
	if err == nil {
		places.Design, err = design.ForRecords(terms...)
	}
	if err != nil {
		return nil, fmt.Errorf("targets: %w", err)
	}
	return places, nil
}

func (places *Places) read(f *SiteFlags, table *geo.Table) (err error) {
	flags := *f
	if flags.LonLat = places.data.IsLonLat(); !flags.LonLat && table.CRS() == "" {
		table = table.WithCRS("") // small numbers in GeoJSON are degrees only if the data's are
	}
	if places.Sites, err = flags.Sites(table); err != nil {
		return err
	}
	places.X, places.Y = columnsOf(places.Sites)
	if grid, err := geo.GridOf(places.Sites); err == nil {
		// A few scattered points may lie on some very fine grid.
		if rows, columns := grid.Dims(); rows*columns <= 20*grid.Len() {
			places.Grid = &grid
		}
	}
	return nil
}

func (places *Places) layGrid(cells int) error {
	grid, err := places.data.Grid(geo.GridOptions{Cells: cells})
	if hull := places.data.Hull(); err == nil && hull != nil {
		grid, err = grid.Clip(hull)
	}
	if err != nil {
		return err
	}
	places.Grid, places.Sites = &grid, grid.Sites()
	places.X, places.Y = columnsOf(places.Sites)
	// A grid runs on past the date line, but the results follow the data.
	if x, _ := columnsOf(places.data); grid.IsLonLat() && slices.Max(x) <= 180 {
		for i, longitude := range places.X {
			if longitude > 180 {
				places.X[i] -= 360
			}
		}
	}
	return nil
}

// typicalCovariates gives a grid the covariates that it lacks: the coordinates
// where those are covariates, and otherwise the data's mean or commonest level.
func (p *Program) typicalCovariates(f *SiteFlags, data *geo.Table, places *Places) (*geo.Table, error) {
	var columns []geo.Column
	var held []string
	for name, isFactor := range p.covariateNames() {
		switch {
		case isFactor:
			labels, err := labelsOf(data, name)
			if err != nil {
				return nil, err
			}
			level := commonest(labels)
			columns, held = append(columns, geo.TextColumn(name, slices.Repeat([]string{level}, len(places.X)))), append(held, name+" = "+level)
		case strings.EqualFold(name, cmp.Or(f.X, "x")):
			columns = append(columns, geo.NumberColumn(name, places.X))
		case strings.EqualFold(name, cmp.Or(f.Y, "y")):
			columns = append(columns, geo.NumberColumn(name, places.Y))
		default:
			values, err := data.Numbers(name)
			if err != nil {
				return nil, err
			}
			mean := stat.Mean(values, nil)
			columns, held = append(columns, geo.NumberColumn(name, slices.Repeat([]float64{mean}, len(places.X)))), append(held, fmt.Sprintf("%s = %.4g", name, mean))
		}
	}
	if held != nil {
		p.Printf("The grid has no covariates, so it is predicted at the data's typical values: %s. Give -targets to predict at real ones", strings.Join(held, ", "))
	}
	if columns == nil {
		return data, nil
	}
	return geo.NewTable(columns...)
}

func commonest(labels []string) string {
	counts := map[string]int{}
	for _, label := range labels {
		counts[label]++
	}
	return slices.MaxFunc(slices.Sorted(maps.Keys(counts)), func(a, b string) int { return cmp.Compare(counts[a], counts[b]) })
}

// maxMarked is the most sites of the data that a map marks before they would hide it.
const maxMarked = 1000

// WriteMap draws the values of style as name.png. On a grid it also writes the raster name.asc.
func (p *Program) WriteMap(name string, places *Places, style figure.Surface) error {
	if places.Grid == nil {
		return figure.Sites{Sites: places.Sites, Values: style.Values, Title: style.Title, Legend: style.Legend, Axis: style.Axis, Scale: style.Scale}.Save(p.Path(name + ".png"))
	}
	if style.Grid = *places.Grid; places.data.Len() <= maxMarked {
		style.Sites = places.data
	}
	return cmp.Or(places.Grid.WriteFile(p.Path(name+".asc"), style.Values), style.Save(p.Path(name+".png")))
}
