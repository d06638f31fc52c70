// Package dense holds the dense linear algebra and vector maths under the
// sparse factor, the samplers and the Gaussian processes.
//
// Matrices are row-major. Symmetric and triangular matrices live in the lower
// triangle, and routines on them neither use nor change the strict upper one.
// An output must not overlap an input unless the routine works in place. As in
// the BLAS, a beta of zero overwrites the output, even where it holds NaN.
// Shapes that do not fit are a bug in the caller, and panic.
//
// The matrix routines pack one operand into panels three vectors wide and
// sweep tiles of the other across them in registers. The kernels use AVX-512 or
// AVX2 with FMA where the processor has it, and plain Go elsewhere or under the
// build tag purego. The three differ in rounding; on any one of them, results
// do not depend on the number of threads, on strides or on alignment.
package dense

//go:generate go run -C generate . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg dense
