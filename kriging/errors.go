package kriging

import "github.com/geohier/geohier/internal/fault"

// The kinds of error that this package returns, for errors.Is.
var (
	// ErrInput marks a model, targets or an option that cannot be used.
	ErrInput = fault.ErrInput
	// ErrFormat marks a saved file that is cut short, damaged, or of a later release.
	ErrFormat = fault.ErrFormat
	// ErrTooLarge marks more records or targets than an exact method can hold.
	ErrTooLarge = fault.ErrTooLarge
	// ErrNumerical marks a computation that broke down on valid input.
	ErrNumerical = fault.ErrNumerical
)
