// Package recordwise names what a hierarchical model records of each record when
// its fields keep running summaries, from which these could not be worked out.
// The names are part of the file format.
package recordwise

import "strconv"

// The leading dot keeps the names apart from those of covariates and effects.
const (
	// Predictor is η.
	Predictor = ".predictor"
	// Overall is the weighted mean of the fitted means, for a Standardised family.
	Overall = ".overall"
	// LogRelative is the log of a fitted mean over Overall.
	LogRelative = ".log_relative"
)

// Standardised is a family whose fitted means are also wanted relative to their weighted mean.
type Standardised interface {
	// Weights has a value for each record, in any unit.
	Weights() []float64
}

// Name labels one record's value of a quantity. Records count from 0, and names from 1.
func Name(quantity string, record int) string { return quantity + "[" + strconv.Itoa(record+1) + "]" }
