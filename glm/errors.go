package glm

import "github.com/geohier/geohier/internal/fault"

// The kinds of error that this package returns, for errors.Is.
var (
	// ErrInput marks data, a model or an option that cannot be used.
	ErrInput = fault.ErrInput
	// ErrTooLarge marks input beyond a documented limit.
	ErrTooLarge = fault.ErrTooLarge
	// ErrNumerical marks a computation that broke down on valid input.
	ErrNumerical = fault.ErrNumerical
)
