// Package fault defines the kinds of error that all packages share, so that
// one errors.Is test works whichever layer refused.
package fault

import (
	"errors"
	"fmt"
)

// The kinds. Public packages export them under the same names.
var (
	ErrInput     = errors.New("invalid input")
	ErrFormat    = errors.New("malformed file")
	ErrTooLarge  = errors.New("too large")
	ErrNumerical = errors.New("numerical failure")
)

// kinded matches its kind without printing it.
type kinded struct{ kind, cause error }

func (e kinded) Error() string   { return e.cause.Error() }
func (e kinded) Unwrap() []error { return []error{e.kind, e.cause} }

// Input reports data, a model or an option that cannot be used.
func Input(format string, args ...any) error { return kinded{ErrInput, fmt.Errorf(format, args...)} }

// Format reports a file that is malformed, cut short or ambiguous.
func Format(format string, args ...any) error { return kinded{ErrFormat, fmt.Errorf(format, args...)} }

// TooLarge reports input beyond a documented limit.
func TooLarge(format string, args ...any) error {
	return kinded{ErrTooLarge, fmt.Errorf(format, args...)}
}

// Numerical reports a computation that broke down on valid input.
func Numerical(format string, args ...any) error {
	return kinded{ErrNumerical, fmt.Errorf(format, args...)}
}

// Record names record i in a message: by its id if there is one, else by its row, from 1.
func Record(ids []string, i int) string {
	if i < len(ids) {
		return fmt.Sprintf("%q (row %d)", ids[i], i+1)
	}
	return fmt.Sprintf("row %d", i+1)
}
