package main

import (
	"cmp"
	"context"
	"strconv"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/figure"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

// diseaseModel returns all of the model but its exposure.
func (s *settings) diseaseModel(p *cli.Program, areas *geo.Table) (m disease.Ecological, err error) {
	if m.IDs, err = s.IDs(areas); err != nil {
		return m, err
	}
	if m.Cases, m.Censored, err = areas.Counts(s.cases); err != nil {
		return m, err
	}
	if m.Design, err = p.Design(areas); err != nil {
		return m, err
	}
	graph, err := s.Neighbours(areas)
	if err != nil {
		return m, err
	}
	m.Effects = []glm.Effect{car.BYM2{Graph: graph}}
	if s.expected != "" {
		m.Expected, err = areas.Numbers(s.expected)
		return m, err
	}
	population, err := areas.Numbers(s.population)
	if err != nil {
		return m, err
	}
	standardised, err := disease.Standardisation{Cases: m.Cases, Population: population, IDs: m.IDs, Censored: m.Censored}.Internal()
	p.Warn(standardised.Warnings)
	m.Expected = standardised.Expected
	return m, err
}

// regress fits the aggregated model and then the naive one. After Ctrl-C it
// writes what the first one's draws so far give.
func (s *settings) regress(ctx context.Context, p *cli.Program, areas *geo.Table, model disease.Ecological, e exposure) error {
	model.Exposure = disease.Exposure{Name: s.value, Draws: e.draws, Loadings: e.blocks.Loadings}
	fit, sampleErr := model.Sample(ctx, p.Sampling())
	if fit == nil {
		return sampleErr
	}
	p.Printf("\nDisease: the aggregated individual model")
	if err := cmp.Or(p.ReportPosterior(fit.Summary()), s.writeAreas(p, areas, model.IDs, e, fit), sampleErr); err != nil {
		return err
	}
	model.Exposure, model.Naive = disease.Exposure{Name: s.value, Values: e.mean}, true
	naive, err := model.Sample(ctx, p.Sampling())
	if err != nil {
		return err
	}
	p.Printf("\nChange in log risk for one unit of %s, with its 95%% interval", s.value)
	slopes := []mcmc.Estimate{s.slope(p, "aggregated, with uncertainty", fit), s.slope(p, "naive, on the kriged mean", naive)}
	p.Warn(naive.Warnings())
	p.Printf("Results are in %s", p.Path(""))
	plot := figure.IntervalsOf(slopes)
	plot.Title, plot.Axis = s.title("Effect on risk", s.value), "Log relative risk per unit, 95% interval"
	if plot.References = []float64{0}; s.Areas == "" {
		plot.References, plot.Axis = []float64{trueSlope}, plot.Axis+"; dashed: the truth"
	}
	return plot.Save(p.Path("slopes.png"))
}

func (s *settings) slope(p *cli.Program, label string, fit *disease.EcologicalPosterior) mcmc.Estimate {
	e, _ := fit.Summary().Lookup(s.value)
	e.Name = label
	p.Printf("  %-28s  %.3g (%.3g, %.3g)", label, e.Mean, e.Lower, e.Upper)
	return e
}

func (s *settings) writeAreas(p *cli.Program, areas *geo.Table, ids []string, e exposure, fit disease.Fit) error {
	risks, err := fit.Risks(0.95)
	if err != nil {
		return err
	}
	for row := len(ids); row < len(risks); row++ {
		ids = append(ids, strconv.Itoa(row+1))
	}
	means := cli.Values(risks, func(r disease.Risk) float64 { return r.Mean })
	return cmp.Or(
		p.WriteTable("areas.csv", geo.TextColumn("id", ids), geo.NumberColumn("exposure", e.mean), geo.NumberColumn("exposure_sd", e.sd), geo.NumberColumn("risk", means),
			cli.Column("sd", risks, func(r disease.Risk) float64 { return r.SD }),
			cli.Column("lower", risks, func(r disease.Risk) float64 { return r.Lower }),
			cli.Column("upper", risks, func(r disease.Risk) float64 { return r.Upper }),
			geo.NumberColumn("exceedance", fit.Exceedance(1))),
		figure.Choropleth{Regions: areas.Regions(), Values: means, Coordinates: cli.CoordinatesOf(areas), Scale: figure.Risk,
			Title: s.title("Relative risk", s.cases), Legend: "Posterior mean relative risk"}.Save(p.Path("risk.png")),
	)
}
