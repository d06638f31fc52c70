package car

import "github.com/geohier/geohier/internal/fault"

// The kinds of error that the package returns. Test for them with errors.Is.
var (
	// ErrInput marks data, a graph or a parameter that cannot be used.
	ErrInput = fault.ErrInput
	// ErrFormat marks a graph file that is malformed, cut short or ambiguous.
	ErrFormat = fault.ErrFormat
	// ErrTooLarge marks input beyond a documented limit.
	ErrTooLarge = fault.ErrTooLarge
	// ErrNumerical marks a computation that broke down on valid input.
	ErrNumerical = fault.ErrNumerical
)
