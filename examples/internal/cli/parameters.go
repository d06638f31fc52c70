package cli

import (
	"math"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

// ReportPosterior prints a summary and writes it to parameters.csv.
func (p *Program) ReportPosterior(summary mcmc.Summary) error {
	p.Printf("%v", summary)
	return p.writeParameters(summary.Estimates)
}

// ReportEstimates prints a summary and writes it to parameters.csv, with the log-likelihood.
func (p *Program) ReportEstimates(summary glm.Summary) error {
	p.Printf("%v", summary)
	none := math.NaN()
	var rows []mcmc.Estimate
	for _, e := range summary.Estimates {
		rows = append(rows, mcmc.Estimate{Name: e.Name, Mean: e.Value, SD: e.SE, Lower: e.Lower, Upper: e.Upper, RHat: none, BulkESS: none})
	}
	rows = append(rows, mcmc.Estimate{Name: "loglik", Mean: summary.LogLikelihood, SD: none, Lower: none, Upper: none, RHat: none, BulkESS: none})
	return p.writeParameters(rows)
}

func (p *Program) writeParameters(rows []mcmc.Estimate) error {
	names := make([]string, len(rows))
	for i, row := range rows {
		names[i] = row.Name
	}
	return p.WriteTable("parameters.csv",
		geo.TextColumn("name", names),
		Column("estimate", rows, func(e mcmc.Estimate) float64 { return e.Mean }),
		Column("sd", rows, func(e mcmc.Estimate) float64 { return e.SD }),
		Column("lower", rows, func(e mcmc.Estimate) float64 { return e.Lower }),
		Column("upper", rows, func(e mcmc.Estimate) float64 { return e.Upper }),
		Column("rhat", rows, func(e mcmc.Estimate) float64 { return e.RHat }),
		Column("ess", rows, func(e mcmc.Estimate) float64 { return e.BulkESS }),
	)
}

// WriteTable writes columns to a file among the results.
func (p *Program) WriteTable(name string, columns ...geo.Column) error {
	table, err := geo.NewTable(columns...)
	if err != nil {
		return err
	}
	return table.WriteFile(p.Path(name))
}

// Values returns one number from each row.
func Values[Row any](rows []Row, value func(Row) float64) []float64 {
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = value(row)
	}
	return values
}

// Column is [Values] as a named column.
func Column[Row any](name string, rows []Row, value func(Row) float64) geo.Column {
	return geo.NumberColumn(name, Values(rows, value))
}
