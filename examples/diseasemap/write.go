package main

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/figure"
	"github.com/geohier/geohier/geo"
)

var modelNames = map[string]string{"bym2": "BYM2", "bym": "BYM", "icar": "ICAR", "leroux": "Leroux",
	"lognormal": "Poisson-lognormal", "gamma": "Poisson-gamma", "generative": "generative"}

// write writes each area's results, and maps them where there is geometry.
func (s *settings) write(p *cli.Program, c counts, fit disease.Fit) error {
	ratios, err := disease.SMR{Cases: c.cases, Expected: c.expected, IDs: c.ids, Censored: c.suppressed}.Ratios()
	if err != nil {
		return err
	}
	risks, err := fit.Risks(0.95)
	if err != nil {
		return err
	}
	ids := c.ids
	for row := len(ids); row < len(risks); row++ {
		ids = append(ids, strconv.Itoa(row+1))
	}
	means, exceedance := cli.Values(risks, func(r disease.Risk) float64 { return r.Mean }), fit.Exceedance(s.threshold)
	results, err := geo.NewTable(
		geo.TextColumn("id", ids),
		cli.Column("smr", ratios, func(r disease.Ratio) float64 { return r.Value }),
		geo.NumberColumn("risk", means),
		cli.Column("sd", risks, func(r disease.Risk) float64 { return r.SD }),
		cli.Column("lower", risks, func(r disease.Risk) float64 { return r.Lower }),
		cli.Column("upper", risks, func(r disease.Risk) float64 { return r.Upper }),
		geo.NumberColumn("exceedance", exceedance),
	)
	if err != nil {
		return err
	}
	if err := results.WriteFile(p.Path("areas.csv")); err != nil {
		return err
	}
	raised := 0
	for _, probability := range exceedance {
		if probability > 0.95 {
			raised++
		}
	}
	p.Printf("%d of %d areas have P(risk > %g) above 0.95. Results are in %s", raised, len(risks), s.threshold, p.Path(""))

	regions := c.table.Regions()
	if regions == nil {
		return nil
	}
	if results, err = results.WithRegions(regions); err != nil {
		return err
	}
	coordinates, title := cli.CoordinatesOf(c.table), fmt.Sprintf("%s (%s model)", s.subject, modelNames[s.model])
	return cmp.Or(
		results.WithCRS(c.table.CRS()).WriteFile(p.Path("areas.geojson")),
		figure.Choropleth{Regions: regions, Values: means, Coordinates: coordinates, Scale: figure.Risk,
			Title: title, Legend: "Posterior mean relative risk"}.Save(p.Path("risk.png")),
		figure.Choropleth{Regions: regions, Values: exceedance, Coordinates: coordinates, Scale: figure.Probability,
			Title: title, Legend: fmt.Sprintf("P(relative risk > %g)", s.threshold)}.Save(p.Path("exceedance.png")),
	)
}
