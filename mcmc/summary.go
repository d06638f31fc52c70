package mcmc

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/geohier/geohier/internal/fault"
)

// Summary is the table of a fit, with what is needed to judge it.
type Summary struct {
	Estimates []Estimate
	// Level is the probability of the intervals.
	Level float64
	// Chains counts the chains, and Draws the draws in all of them.
	Chains, Draws int
	Converged     bool
	// Priors and Notes are lines that the model supplies.
	Priors, Notes []string
	Warnings      []string
}

// Summary describes the reported quantities, with 95% intervals.
func (d *Draws) Summary() Summary { return d.summary(defaultLevel) }

// SummaryAt is Summary with intervals of the given probability; zero means 0.95.
func (d *Draws) SummaryAt(level float64) (Summary, error) {
	if !(level >= 0 && level < 1) {
		return Summary{}, fault.Input("mcmc: the level is %g; give a probability below 1, such as 0.9", level)
	}
	return d.summary(cmp.Or(level, defaultLevel)), nil
}

func (d *Draws) summary(level float64) Summary {
	return Summary{
		Estimates: d.estimates(sequence(0, d.reported), level),
		Level:     level,
		Chains:    d.Chains(),
		Draws:     d.Len(),
		Converged: d.Converged(),
		Priors:    slices.Clone(d.priors),
		Notes:     slices.Clone(d.notes),
		Warnings:  d.Warnings(),
	}
}

// Lookup returns the estimate with the given name.
func (s Summary) Lookup(name string) (Estimate, bool) {
	i := slices.IndexFunc(s.Estimates, func(e Estimate) bool { return e.Name == name })
	if i < 0 {
		return Estimate{}, false
	}
	return s.Estimates[i], true
}

// String lays out the table, then the verdict, priors, notes and warnings. A
// dash marks a diagnostic that does not exist.
func (s Summary) String() string {
	tail := 50 * (1 - cmp.Or(s.Level, defaultLevel))
	rows := [][]string{{"name", "mean", "sd", fmt.Sprintf("%.6g%%", tail), "median", fmt.Sprintf("%.6g%%", 100-tail), "mcse", "R-hat", "bulk ESS", "tail ESS"}}
	for _, e := range s.Estimates {
		format := formatFor(e)
		rows = append(rows, []string{
			e.Name, cell(format, e.Mean), cell(format, e.SD), cell(format, e.Lower), cell(format, e.Median), cell(format, e.Upper),
			cell(errorFormat(e.MCSE), e.MCSE), cell("%.3f", e.RHat), cell("%.0f", e.BulkESS), cell("%.0f", e.TailESS),
		})
	}
	lines := alignColumns(rows)
	if s.Draws > 0 {
		verdict, chains := "NOT converged", "chains"
		if s.Converged {
			verdict = "converged"
		}
		if s.Chains == 1 {
			chains = "chain"
		}
		lines = append(lines, fmt.Sprintf("%d draws in %d %s: %s", s.Draws, s.Chains, chains, verdict))
	}
	lines = appendLabelled(lines, "Prior", s.Priors)
	lines = appendLabelled(lines, "Note", s.Notes)
	return strings.Join(appendLabelled(lines, "Warning", s.Warnings), "\n")
}

// formatFor gives a row enough decimals for three digits of its spread.
func formatFor(e Estimate) string {
	spread := e.SD
	if width := e.Upper - e.Lower; width > 0 {
		spread = min(spread, width) // a heavy tail inflates the sd
	}
	if !(spread > 0 && isFinite(spread)) {
		return "%.6g"
	}
	decimals := 2 - int(math.Floor(math.Log10(spread)))
	if size := max(math.Abs(e.Mean), e.SD); decimals > 7 || size >= 1e9 {
		return fmt.Sprintf("%%.%de", min(max(2, decimals+int(math.Log10(size))), 9))
	}
	return fmt.Sprintf("%%.%df", max(decimals, 0))
}

func cell(format string, value float64) string {
	if math.IsNaN(value) {
		return "-"
	}
	return fmt.Sprintf(format, value)
}

// alignColumns sets the first column flush left and the others flush right.
func alignColumns(rows [][]string) []string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for j, text := range row {
			widths[j] = max(widths[j], utf8.RuneCountInString(text))
		}
	}
	lines := make([]string, len(rows))
	for i, row := range rows {
		lines[i] = fmt.Sprintf("%-*s", widths[0], row[0])
		for j := 1; j < len(row); j++ {
			lines[i] += fmt.Sprintf("  %*s", widths[j], row[j])
		}
	}
	return lines
}

func appendLabelled(lines []string, label string, items []string) []string {
	for _, item := range items {
		lines = append(lines, label+": "+item)
	}
	return lines
}

// errorFormat gives two digits, with no exponent at everyday sizes.
func errorFormat(se float64) string {
	if se >= 10 && se < 1e9 {
		return "%.0f"
	}
	return "%.2g"
}
