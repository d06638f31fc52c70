// Misalignment takes an exposure from monitors to areas, and regresses the
// areas' counts of a disease on it.
//
// With no arguments it uses simulated monitors and cases in the counties of North
// Carolina. For other data:
//
//	misalignment -areas counties.shp -table counts.csv -id FIPS -cases deaths -population people \
//		-data monitors.csv -x lon -y lat -value ozone -log
//
// It fits the aggregated individual model, with the exposure's uncertainty and a
// BYM2 effect, and for comparison the naive model on each area's kriged mean. It
// writes parameters.csv, areas.csv, surface.png,
// exposure.png, exposure_sd.png, risk.png and slopes.png.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/geo"
)

func main() { cli.Main("misalignment", run) }

type settings struct {
	*cli.AreaFlags
	monitors                           cli.SiteFlags
	cases, expected, population, value string
	log                                bool
	nodes                              int
}

func run(ctx context.Context, p *cli.Program, args []string) error {
	s := settings{AreaFlags: p.AreaFlags()}
	p.Flags.StringVar(&s.cases, "cases", "", "`column` of counts; a cell such as <5 is fitted as an interval")
	p.Flags.StringVar(&s.expected, "expected", "", "`column` of expected counts")
	p.Flags.StringVar(&s.population, "population", "", "`column` of populations, standardised internally if there is no -expected")
	p.Flags.StringVar(&s.monitors.Data, "data", "", "`file` of monitors, in the coordinates of -areas")
	p.Flags.StringVar(&s.monitors.X, "x", "", "`column` of the monitors' eastings or longitudes (default: the file's geometry, or x)")
	p.Flags.StringVar(&s.monitors.Y, "y", "", "`column` of the monitors' northings or latitudes (default: the file's geometry, or y)")
	p.Flags.BoolVar(&s.monitors.LonLat, "lonlat", false, "coordinates are degrees, and distances km (default: as -areas says)")
	p.Flags.StringVar(&s.value, "value", "", "`column` of the monitors' readings")
	p.Flags.BoolVar(&s.log, "log", false, "krige the logarithm of the readings; the slope is still per unit of them")
	p.Flags.IntVar(&s.nodes, "nodes", 12, "`number` of sites that stand for each area's people")
	if err := p.Parse(args); err != nil {
		return err
	}
	areas, monitors, err := s.read(ctx, p)
	if err != nil {
		return err
	}
	model, err := s.diseaseModel(p, areas)
	if err != nil {
		return err
	}
	if areas.Regions() == nil {
		return errors.New("the areas have no polygons; -areas must name a shapefile or GeoJSON file of them")
	}
	exposure, err := s.krige(ctx, p, areas.Regions(), model.IDs, monitors)
	if err != nil {
		return err
	}
	if err := s.mapExposure(ctx, p, areas, exposure); err != nil {
		return err
	}
	return s.regress(ctx, p, areas, model, exposure)
}

func (s *settings) read(ctx context.Context, p *cli.Program) (areas, monitors *geo.Table, err error) {
	switch {
	case s.nodes < 1:
		return nil, nil, fmt.Errorf("-nodes is %d; it must be at least 1", s.nodes)
	case !s.Given() && s.monitors.Data == "":
		p.Printf("%s", simulationNotice)
		s.ID, s.cases, s.population, s.value = cmp.Or(s.ID, "FIPS"), cmp.Or(s.cases, "cases"), cmp.Or(s.population, "BIR74"), cmp.Or(s.value, "pollution")
		s.log, s.monitors.LonLat = true, true
		return simulateStudy(ctx)
	case !s.Given() || s.monitors.Data == "":
		return nil, nil, errors.New("-areas must name the polygons, and -data the monitors")
	case s.cases == "" || s.value == "":
		return nil, nil, errors.New("-cases must name the column of counts, and -value that of the monitors' readings")
	case s.expected == "" && s.population == "":
		return nil, nil, errors.New("-expected or -population must name a column")
	}
	if areas, err = p.ReadAreas(s.AreaFlags); err != nil {
		return nil, nil, err
	}
	s.monitors.LonLat = s.monitors.LonLat || areas.IsLonLat()
	monitors, err = p.ReadRecords(&s.monitors)
	return areas, monitors, err
}
