// Package sparse factorises sparse symmetric positive definite matrices as
// P A Pᵀ = L Lᵀ, where the permutation P keeps L sparse.
//
// [Analyse] does the work that depends on the pattern alone, once. Each
// goroutine then takes its own [Factor] and refills it without allocating.
//
// The order is the cheapest of approximate minimum fill, approximate minimum
// degree and, where the factor is heavy, multilevel nested dissection. Columns
// with nearly the same rows are grouped into supernodes. Large ones go to
// package dense. Small ones, which make up nearly all of a map's factor, are cut
// into quads of up to four columns and run in batches of independent ones.
package sparse
