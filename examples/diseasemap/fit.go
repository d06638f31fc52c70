package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/figure"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
)

// counts holds the columns that the models need.
type counts struct {
	table                       *geo.Table
	ids                         []string
	cases, expected, population []float64
	suppressed                  []geo.Censored
	design                      glm.Design
}

func (s *settings) counts(p *cli.Program, table *geo.Table) (c counts, err error) {
	c.table = table
	if c.ids, err = s.IDs(table); err != nil {
		return c, err
	}
	if c.cases, c.suppressed, err = table.Counts(s.cases); err != nil {
		return c, err
	}
	if c.design, err = p.Design(table); err != nil {
		return c, err
	}
	if s.population != "" {
		if c.population, err = table.Numbers(s.population); err != nil {
			return c, err
		}
	}
	if s.expected != "" {
		c.expected, err = table.Numbers(s.expected)
		return c, err
	}
	standardised, err := disease.Standardisation{Cases: c.cases, Population: c.population, IDs: c.ids, Censored: c.suppressed}.Internal()
	p.Warn(standardised.Warnings)
	c.expected = standardised.Expected
	return c, err
}

// fit fits the chosen model and reports its parameters.
func (s *settings) fit(ctx context.Context, p *cli.Program, c counts) (disease.Fit, error) {
	if s.model = strings.ToLower(s.model); s.model == "gamma" {
		fit, err := disease.PoissonGamma{Cases: c.cases, Expected: c.expected, Censored: c.suppressed, Design: c.design, IDs: c.ids}.Fit(ctx, glm.FitOptions{})
		if err != nil {
			return nil, err
		}
		return fit, p.ReportEstimates(fit.Summary())
	}
	posterior, sampleErr := s.sample(ctx, p, c)
	if posterior == nil {
		return nil, sampleErr
	}
	p.Printf("Model: %s", s.model)
	if err := p.ReportPosterior(posterior.Summary()); err != nil {
		return nil, err
	}
	if sampleErr != nil {
		return posterior, sampleErr
	}
	return posterior, figure.Trace{Draws: posterior.Draws()}.Save(p.Path("trace.png"))
}

func (s *settings) sample(ctx context.Context, p *cli.Program, c counts) (*disease.Posterior, error) {
	var graph *car.Graph
	if s.model != "lognormal" {
		var err error
		if graph, err = s.Neighbours(c.table); err != nil {
			return nil, err
		}
	}
	switch options := p.Sampling(); s.model {
	case "bym2":
		return disease.BYM2{Graph: graph, Cases: c.cases, Expected: c.expected, Censored: c.suppressed, Design: c.design, IDs: c.ids}.Sample(ctx, options)
	case "bym":
		return disease.BYM{Graph: graph, Cases: c.cases, Expected: c.expected, Censored: c.suppressed, Design: c.design, IDs: c.ids}.Sample(ctx, options)
	case "icar":
		return disease.ICAR{Graph: graph, Cases: c.cases, Expected: c.expected, Censored: c.suppressed, Design: c.design, IDs: c.ids}.Sample(ctx, options)
	case "leroux":
		return disease.Leroux{Graph: graph, Cases: c.cases, Expected: c.expected, Censored: c.suppressed, Design: c.design, IDs: c.ids}.Sample(ctx, options)
	case "lognormal":
		return disease.PoissonLognormal{Cases: c.cases, Expected: c.expected, Censored: c.suppressed, Design: c.design, IDs: c.ids}.Sample(ctx, options)
	case "generative":
		if c.population == nil {
			return nil, errors.New("-model generative needs -population")
		}
		fit, err := disease.Generative{Graph: graph, Cases: c.cases, Population: c.population, Censored: c.suppressed, Design: c.design, IDs: c.ids}.Sample(ctx, options)
		if fit == nil {
			return nil, err
		}
		return fit.Posterior, err
	}
	return nil, fmt.Errorf("-model is %q; choose bym2, bym, icar, leroux, lognormal, gamma or generative", s.model)
}
