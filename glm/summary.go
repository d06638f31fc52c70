package glm

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// Estimate is a parameter's estimate, standard error and confidence interval.
type Estimate struct {
	Name                    string
	Value, SE, Lower, Upper float64
}

// Summary describes a maximum-likelihood fit, and prints as a table.
type Summary struct {
	// Method names the model and how it was fitted.
	Method    string
	Estimates []Estimate
	// Level is the coverage of the intervals. Zero means 0.95.
	Level float64
	// LogLikelihood keeps all constants.
	LogLikelihood, AIC float64
	Converged          bool
	// Notes are facts about the fit. Warnings are reasons to doubt it.
	Notes, Warnings []string
}

// Lookup returns the estimate with that name, and whether there is one.
func (s Summary) Lookup(name string) (Estimate, bool) {
	at := slices.IndexFunc(s.Estimates, func(e Estimate) bool { return e.Name == name })
	if at < 0 {
		return Estimate{}, false
	}
	return s.Estimates[at], true
}

// String formats the summary. A number that is NaN prints as a dash.
func (s Summary) String() string {
	lines := []string{s.Method}
	width := len("name")
	for _, e := range s.Estimates {
		width = max(width, utf8.RuneCountInString(e.Name))
	}
	const row = "%-*s %11s %11s %11s %11s"
	if tail := 50 * (1 - cmp.Or(s.Level, 0.95)); len(s.Estimates) > 0 {
		lines = append(lines, fmt.Sprintf(row, width, "name", "estimate", "se", fmt.Sprintf("%.6g%%", tail), fmt.Sprintf("%.6g%%", 100-tail)))
	}
	for _, e := range s.Estimates {
		// Enough digits to tell the ends of a narrow interval apart.
		digits := 4
		if ratio := math.Abs(e.Value) / e.SE; ratio > 100 && isFinite(ratio) {
			digits = min(int(math.Log10(ratio))+3, 15)
		}
		lines = append(lines, fmt.Sprintf(row, width, e.Name,
			formatNumber(e.Value, digits), formatNumber(e.SE, 4), formatNumber(e.Lower, digits), formatNumber(e.Upper, digits)))
	}
	fit := fmt.Sprintf("log-likelihood %.3f, AIC %.3f", s.LogLikelihood, s.AIC)
	if math.IsNaN(s.LogLikelihood) {
		fit = "log-likelihood unknown"
	}
	if !s.Converged {
		fit += " (not converged)"
	}
	lines = append(lines, fit)
	for _, note := range s.Notes {
		lines = append(lines, "Note: "+note)
	}
	for _, warning := range s.Warnings {
		lines = append(lines, "Warning: "+warning)
	}
	return strings.Join(lines, "\n")
}

func formatNumber(x float64, digits int) string {
	if math.IsNaN(x) {
		return "-"
	}
	return fmt.Sprintf("%.*g", digits, x)
}

// Profile is the log-likelihood of one coefficient or parameter, maximised over the rest.
type Profile struct {
	Name string
	// Points rise in Value, and include the estimate.
	Points []ProfilePoint
	// Lower and Upper bound the likelihood-ratio interval at the fit's Level. On a
	// side where the profile does not fall far enough, the bound is the end of the
	// parameter's range, which may be infinite.
	Lower, Upper float64
	Warnings     []string
}

// ProfilePoint is one value on a [Profile].
type ProfilePoint struct {
	Value, LogLikelihood float64
	// Error is the Monte Carlo standard error of LogLikelihood, and 0 if there is none.
	Error float64
}
