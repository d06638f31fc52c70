// Package mcml fits models whose likelihood holds an integral that has no closed form.
//
// For a [glm.Hierarchical] model with effects T, the likelihood of the
// coefficients and parameters θ is
//
//	L(θ) = ∫ p(y | T; θ) p(T; θ) dT.
//
// [Laplace] maximises the Laplace approximation to it. [Fit] starts there and
// maximises L itself, by drawing T given y at a point θ₀ and weighting the draws:
//
//	L(θ) / L(θ₀) = E₀[ p(y, T; θ) / p(y, T; θ₀) ].
//
// It writes T as the mean of a Gaussian approximation at θ plus a root of its
// covariance times z, and holds z as θ moves. The weights then answer only to
// the error of that approximation, so they stay even whether the data say much or
// little about T.
//
// [Unnormalised] is the method of Geyer and Thompson (1992) for any density
// g(y; θ)/c(θ) that can be simulated, though c is unknown:
//
//	c(θ) / c(θ₀) = E₀[ g(Y; θ) / g(Y; θ₀) ].
//
// Both methods move θ₀ until the weights are good, and report Monte Carlo errors
// beside the standard errors. [Result.Profile] and [LikelihoodRatio] give
// inference from the likelihood's shape, and [Result.Conditional] the draws for
// plug-in prediction.
package mcml
