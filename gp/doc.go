// Package gp models data at sites in space with Gaussian processes.
//
// The Gaussian geostatistical model is
//
//	Y(s) = x(s)ᵀβ + w(s) + ε(s),
//
// where the process w has mean zero and the covariance of a [Kernel], and the
// errors ε are independent, with the nugget as their variance.
//
// [Marginal] is that model with w integrated out. [Marginal.Fit] maximises its
// likelihood or restricted likelihood, and [Marginal.Sample] draws from its
// posterior. [Hierarchical] keeps w, and reaches the same posterior by Gibbs
// updates. None needs starting values or tuning. Package kriging predicts from
// any of their results. For counts and other data that are not Gaussian, add a
// [Process] to a glm.Hierarchical model.
//
// For more than a few thousand sites set Neighbours, on a [Marginal], a [Process]
// or a [Simulation], for the nearest-neighbour (Vecchia) approximation. [Conjugate]
// gives a posterior with no Markov chain.
//
// The kernels are [Exponential], [Matern], [Gaussian], [Spherical] and
// [PoweredExponential]; [Anisotropic], [SpaceTime] and [Sum] build on them. A
// parameter left at zero is estimated. Variance is the partial sill, and Range is the
// scale in exp(−d/range), in the unit of the sites: km for longitude and latitude.
//
// A [Variogram] shows the dependence in data before a model is chosen, and
// [Simulation] draws from a known process.
package gp
