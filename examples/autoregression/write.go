package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/figure"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
)

// write writes each area's results, and maps them where there is geometry.
func (s *settings) write(p *cli.Program, table *geo.Table, model car.Regression, fit *car.Fit) error {
	ids, sd := model.IDs, slices.Repeat([]float64{math.NaN()}, table.Len())
	for len(ids) < table.Len() {
		ids = append(ids, strconv.Itoa(len(ids)+1))
	}
	for _, prediction := range fit.Predictions {
		sd[prediction.Area] = prediction.SD
	}
	err := cmp.Or(
		p.WriteTable("areas.csv", geo.TextColumn("id", ids), geo.NumberColumn("value", model.Y), geo.NumberColumn("trend", fit.Trend),
			geo.NumberColumn("fitted", fit.Fitted), geo.NumberColumn("residual", fit.Residuals), geo.NumberColumn("sd", sd)),
		reportImpacts(p, fit.Impacts),
	)
	if err == nil && table.Regions() != nil {
		fitted := figure.Choropleth{Regions: table.Regions(), Coordinates: cli.CoordinatesOf(table), Values: fit.Fitted,
			Title: fmt.Sprintf("Fitted values: %s (%v)", s.value, model.Form), Legend: "Fitted " + s.value}
		if !s.Given() {
			fitted.Coordinates = figure.Planar // digitiser units, small enough to pass for degrees
		}
		residuals := fitted
		residuals.Values, residuals.Scale = fit.Residuals, figure.Diverging
		residuals.Title, residuals.Legend = fmt.Sprintf("Residuals: %s (%v)", s.value, model.Form), "Residual"
		if !s.Given() && s.value == "CRIME" {
			const unit = "Burglaries and vehicle thefts per 1,000 households"
			fitted.Legend, residuals.Legend = unit, unit
		}
		err = cmp.Or(fitted.Save(p.Path("fitted.png")), residuals.Save(p.Path("residuals.png")))
	}
	if err == nil {
		p.Printf("Results are in %s", p.Path(""))
	}
	return err
}

// reportImpacts prints and writes the lag model's impacts, if there are any.
func reportImpacts(p *cli.Program, impacts []car.Impact) error {
	if len(impacts) == 0 {
		return nil
	}
	var names, kinds []string
	var rows []glm.Estimate
	for _, i := range impacts {
		p.Printf("Impact of %s: direct %.4g (se %.3g), indirect %.4g (se %.3g), total %.4g (se %.3g)",
			i.Total.Name, i.Direct.Value, i.Direct.SE, i.Indirect.Value, i.Indirect.SE, i.Total.Value, i.Total.SE)
		names, kinds = append(names, i.Direct.Name, i.Indirect.Name, i.Total.Name), append(kinds, "direct", "indirect", "total")
		rows = append(rows, i.Direct, i.Indirect, i.Total)
	}
	return p.WriteTable("impacts.csv", geo.TextColumn("name", names), geo.TextColumn("impact", kinds),
		cli.Column("estimate", rows, func(e glm.Estimate) float64 { return e.Value }),
		cli.Column("sd", rows, func(e glm.Estimate) float64 { return e.SE }),
		cli.Column("lower", rows, func(e glm.Estimate) float64 { return e.Lower }),
		cli.Column("upper", rows, func(e glm.Estimate) float64 { return e.Upper }))
}
