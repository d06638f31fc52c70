// Autoregression regresses a value on covariates, allowing for dependence
// between neighbouring areas.
//
// With no arguments it fits a SAR error model to crime in Columbus, Ohio, on
// income and housing value. For other data:
//
//	autoregression -areas tracts.shp -table prices.csv -id TRACT -value price -covariates age,rooms -model sar-lag
//
// It writes parameters.csv and areas.csv, impacts.csv for the lag model and,
// where there is geometry, fitted.png and residuals.png. An area with no value is predicted.
package main

import (
	"context"
	"embed"
	"errors"
	"flag"
	"fmt"
	"strings"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
)

//go:embed data/columbus.*
var embedded embed.FS

func main() { cli.Main("autoregression", run) }

type settings struct {
	*cli.AreaFlags
	value, caseWeights, model string
}

var forms = map[string]car.Form{"sar-error": car.SARError, "sar-lag": car.SARLag, "car": car.CARError}

func run(ctx context.Context, p *cli.Program, args []string) error {
	s := settings{AreaFlags: p.AreaFlags()}
	p.Flags.StringVar(&s.value, "value", "", "`column` of the response; an empty cell is predicted")
	p.Flags.StringVar(&s.caseWeights, "case-weights", "", "`column` of relative precisions, such as populations")
	p.Flags.StringVar(&s.model, "model", "sar-error", "sar-error, sar-lag or car")
	if err := p.Parse(args); err != nil {
		return err
	}
	table, err := s.read(p)
	if err != nil {
		return err
	}
	model, err := s.regression(p, table)
	if err != nil {
		return err
	}
	p.Status("fitting")
	fit, err := model.Fit(ctx, glm.FitOptions{})
	if err != nil {
		return err
	}
	if err := p.ReportEstimates(fit.Summary()); err != nil {
		return err
	}
	if err := reportMoran(ctx, p, model); err != nil {
		return err
	}
	return s.write(p, table, model, fit)
}

func (s *settings) read(p *cli.Program) (*geo.Table, error) {
	if s.Given() {
		if s.value == "" {
			return nil, errors.New("-value must name the column of the response")
		}
		return p.ReadAreas(s.AreaFlags)
	}
	p.Printf("Crime in the neighbourhoods of Columbus, Ohio (Anselin 1988, from spData)")
	chosen := s.value != ""
	p.Flags.Visit(func(f *flag.Flag) { chosen = chosen || f.Name == "covariates" })
	if s.value == "" {
		s.value = "CRIME"
	}
	if !chosen {
		if err := p.Flags.Set("covariates", "INC,HOVAL"); err != nil {
			return nil, err
		}
	}
	return geo.ReadFS(embedded, "data/columbus.shp")
}

func (s *settings) regression(p *cli.Program, table *geo.Table) (m car.Regression, err error) {
	var known bool
	if m.Form, known = forms[strings.ToLower(s.model)]; !known {
		return m, fmt.Errorf("-model is %q; choose sar-error, sar-lag or car", s.model)
	}
	if m.IDs, err = s.IDs(table); err != nil {
		return m, err
	}
	if m.Y, err = table.Numbers(s.value); err != nil {
		return m, err
	}
	if m.Design, err = p.Design(table); err != nil {
		return m, err
	}
	if s.caseWeights != "" {
		if m.CaseWeights, err = table.Numbers(s.caseWeights); err != nil {
			return m, err
		}
	}
	graph, err := s.Neighbours(table)
	if m.Weights = car.Binary(graph); m.Form != car.CARError {
		m.Weights = m.Weights.RowStandardised()
	}
	return m, err
}

// reportMoran shows the dependence that least squares would leave.
func reportMoran(ctx context.Context, p *cli.Program, m car.Regression) error {
	p.Status("permuting the residuals")
	moran, err := car.Autocorrelation{Weights: m.Weights, Y: m.Y, Design: m.Design, CaseWeights: m.CaseWeights, IDs: m.IDs, Seed: p.Seed}.Moran(ctx)
	if err == nil {
		p.Printf("Least-squares residuals: %v", moran)
	} else if errors.Is(err, car.ErrInput) {
		p.Warn([]string{"the residuals cannot be tested: " + err.Error()})
		return nil
	}
	return err
}
