// Package container reads and writes the one file format in which fits,
// predictions and checkpoints are saved: a versioned, checksummed list of named
// arrays. docs/format.md defines it.
//
// A type describes its entries once, in a function of a [Section] that serves
// both for writing and for reading. That function may run on after a failure, with
// zero values, and the first failure is reported.
//
// Errors name no package: the caller puts its own name before them.
package container
