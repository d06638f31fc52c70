//go:build !slow

package examplecheck

// thorough also tries each trait of a file alone, and a run with no arguments.
const thorough = false
