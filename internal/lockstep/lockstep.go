// Package lockstep does the same linear algebra on eight small matrices at once,
// one in each lane of a vector, so that no lane idles however small they are.
//
// Element i of a vector is at x[i*Lanes+lane]. A symmetric or triangular matrix
// is the vector of its lower triangle, row after row. Lanes never mix, so a
// result does not depend on its lane or on what the others hold.
//
// The kernels use AVX-512 or AVX2 with FMA where the processor has it, and plain
// Go elsewhere or under the build tag purego. Short slices panic.
package lockstep

//go:generate go run -C generate . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg lockstep

// Lanes is the number of matrices.
const Lanes = 8

// Vector is one element in all lanes.
type Vector = [Lanes]float64

// At returns element i of x.
func At(x []float64, i int) *Vector { return (*Vector)(x[i*Lanes:]) }

// Index returns the place of element (i, j) of a matrix, for j ≤ i.
func Index(i, j int) int { return i*(i+1)/2 + j }

// TriangleLen returns the length of the slice that holds matrices of order n.
func TriangleLen(n int) int { return Index(n, 0) * Lanes }

// triangleFor cuts a to the order of the vector x.
func triangleFor(a, x []float64) []float64 { return a[:TriangleLen(len(x)/Lanes)] }

// Differences sets element (i, j) of dst to x[i] − x[j].
func Differences(dst, x []float64) { differences(triangleFor(dst, x), x) }

// Distances sets element (i, j) of dst to the distance between points i and j.
func Distances(dst, x, y, z []float64) { distances(triangleFor(dst, x), x, y[:len(x)], z[:len(x)]) }

// MulSymmetric sets dst to A x.
func MulSymmetric(dst, a, x []float64) { mulSymmetric(dst[:len(x)], triangleFor(a, x), x) }

// Dot sets dst to xᵀy.
func Dot(dst *Vector, x, y []float64) { dot(dst[:], x, y[:len(x)]) }

// Factor holds matrices A, and after Cholesky their factors L, where A = L Lᵀ.
type Factor struct {
	// Triangle has L below its diagonal, and on it the pivots: the squares of L's diagonal.
	Triangle []float64
	// Reciprocals are those of L's diagonal. Their number is the order.
	Reciprocals []float64
}

// Cholesky factorises in place. A pivot that is not above floor gets a
// reciprocal of zero, which removes its row and column from all that follows.
func (f Factor) Cholesky(floor float64) {
	cholesky(triangleFor(f.Triangle, f.Reciprocals), f.Reciprocals, floor)
}

// Solve replaces x with L⁻¹x. A short x takes the leading part of L.
func (f Factor) Solve(x []float64) { solve(x, triangleFor(f.Triangle, x), f.Reciprocals[:len(x)]) }

// SolveT replaces x with L⁻ᵀx. A short x takes the leading part of L.
func (f Factor) SolveT(x []float64) { solveT(x, triangleFor(f.Triangle, x), f.Reciprocals[:len(x)]) }
