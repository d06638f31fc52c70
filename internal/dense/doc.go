// Package dense holds the dense linear algebra and vector maths under the
// sparse factor, the samplers and the Gaussian processes.
//
// Matrices are row-major. Symmetric and triangular matrices live in the lower
// triangle, and routines on them neither use nor change the strict upper one.
// An output must not overlap an input unless the routine works in place. As in
// the BLAS, a beta of zero overwrites the output, even where it holds NaN.
// Shapes that do not fit are a bug in the caller, and panic.
package dense
