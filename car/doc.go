// Package car models data on areas, through a graph of which areas are neighbours.
//
// A [Graph] comes from polygons, from sites or from a file. [Weights] put a
// matrix W on its links. They define two Gaussian distributions:
//
//	CAR:  Y[i] | the rest ~ N(Σ B[i,j] Y[j], Δ[i]),  covariance (I − B)⁻¹Δ
//	SAR:  Y = C Y + ε,  ε ~ N(0, D),                 covariance (I − C)⁻¹ D (I − C)⁻ᵀ
//
// where B and C are usually λW, with λ in [Weights.Interval]. A [CAR] needs
// Δ⁻¹(I − B) to be symmetric, so it needs a symmetric graph. A [SAR] does not.
//
// [Autocorrelation] tests data or residuals by Moran's I and Geary's C.
// [Regression] fits the CAR, SAR error and SAR lag models of a Gaussian response
// by maximum likelihood. For counts, or a Bayesian fit, add one of the effects
// [ICAR], [BYM], [BYM2], [Proper], [Leroux] or [Simultaneous] to a [glm.Hierarchical].
//
// Everything works from sparse Cholesky factors. No dense matrix of areas by
// areas is made, unless a caller asks for a covariance.
package car
