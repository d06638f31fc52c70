// Diseasemap smooths counts of a disease into a map of relative risk.
//
// With no arguments it fits BYM2 to the sudden infant deaths of North Carolina,
// 1974 to 1978. For other data:
//
//	diseasemap -areas counties.shp -table counts.csv -id FIPS -cases deaths -population births
//
// It writes parameters.csv and areas.csv and, where there is geometry,
// areas.geojson, risk.png and exceedance.png. A sampled model adds trace.png.
// After Ctrl-C it writes what the draws so far give, with a warning.
package main

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"

	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/geo"
)

//go:embed data/sids.*
var embedded embed.FS

func main() { cli.Main("diseasemap", run) }

type settings struct {
	*cli.AreaFlags
	cases, expected, population, model string
	threshold                          float64
	subject                            string // of the maps
}

func run(ctx context.Context, p *cli.Program, args []string) error {
	s := settings{AreaFlags: p.AreaFlags()}
	p.Flags.StringVar(&s.cases, "cases", "", "`column` of counts; a cell such as <5 is fitted as an interval")
	p.Flags.StringVar(&s.expected, "expected", "", "`column` of expected counts")
	p.Flags.StringVar(&s.population, "population", "", "`column` of populations, standardised internally if there is no -expected")
	p.Flags.StringVar(&s.model, "model", "bym2", "bym2, bym, icar, leroux, lognormal, gamma or generative")
	p.Flags.Float64Var(&s.threshold, "threshold", 1, "relative `risk` whose exceedance is reported")
	if err := p.Parse(args); err != nil {
		return err
	}
	table, err := s.read(p)
	if err != nil {
		return err
	}
	data, err := s.counts(p, table)
	if err != nil {
		return err
	}
	// An interrupted run returns both a fit and an error.
	fit, fitErr := s.fit(ctx, p, data)
	if fit == nil {
		return fitErr
	}
	return cmp.Or(s.write(p, data, fit), fitErr)
}

func (s *settings) read(p *cli.Program) (*geo.Table, error) {
	switch s.subject = s.cases; {
	case !(s.threshold > 0):
		return nil, fmt.Errorf("-threshold is %v; it must be positive", s.threshold)
	case !s.Given():
		p.Printf("Sudden infant deaths in North Carolina (Cressie 1993, from spData)")
		s.subject = cmp.Or(s.cases, "Sudden infant deaths in North Carolina, 1974–78")
		s.ID, s.cases = cmp.Or(s.ID, "FIPS"), cmp.Or(s.cases, "SID74")
		if s.expected == "" {
			s.population = cmp.Or(s.population, "BIR74")
		}
		return geo.ReadFS(embedded, "data/sids.shp")
	case s.cases == "":
		return nil, errors.New("-cases must name the column of counts")
	case s.expected == "" && s.population == "":
		return nil, errors.New("-expected or -population must name a column")
	}
	return p.ReadAreas(s.AreaFlags)
}
