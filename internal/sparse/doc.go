// Package sparse factorises sparse symmetric positive definite matrices as
// P A Pᵀ = L Lᵀ, where the permutation P keeps L sparse.
//
// [Analyse] does the work that depends on the pattern alone, once. Each
// goroutine then takes its own [Factor] and refills it without allocating.
package sparse
