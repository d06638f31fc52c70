// Package running summarises many quantities draw by draw, in memory that does
// not grow with the number of draws.
//
// All chains share one set of [Histograms], whose counts do not depend on the
// order of the draws. Sums of floating-point numbers do, so each chain has its
// own [Moments], and these are pooled in the order of the chains. The result is
// the same however the chains were spread over goroutines or processes.
package running
