package geo

import "github.com/geohier/geohier/internal/fault"

// The kinds of error that this package returns, for use with errors.Is.
// Errors of the file system, such as fs.ErrNotExist, pass through.
var (
	// ErrInput marks a column, cell, id, coordinate or option that cannot be used.
	ErrInput = fault.ErrInput
	// ErrFormat marks a file that is malformed, cut short or ambiguous.
	ErrFormat = fault.ErrFormat
	// ErrTooLarge marks a file beyond a documented limit.
	ErrTooLarge = fault.ErrTooLarge
)
