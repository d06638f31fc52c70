package figure

import "github.com/geohier/geohier/internal/fault"

// The kinds of error that the package returns. Test for them with errors.Is.
var (
	// ErrInput marks data or a setting that cannot be drawn.
	ErrInput = fault.ErrInput
	// ErrTooLarge marks a page beyond the limits given at [Page].
	ErrTooLarge = fault.ErrTooLarge
)
