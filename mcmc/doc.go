// Package mcmc samples posterior distributions and judges the result. It knows
// nothing spatial, and can be used by itself.
//
// A [Model] names its parameters and gives a log density. [Model.Sample] runs
// four chains in parallel until they have converged; bounds, starts and tuning
// are automatic. [Gibbs], [Metropolis], [Slice] and [HMC] blocks choose how
// parameters move. For a transition of your own, implement [Chain] and run it
// with a [Sampler].
//
// The result is [Draws]. Its [Summary] has means, intervals, rank-normalised
// split R-hat, bulk and tail effective sample sizes and Monte Carlo standard
// errors. [Draws.Compose] derives further quantities, such as predictions or the
// pointwise log-likelihoods that [LOO], [WAIC] and [DIC] take.
//
// The priors are [Normal], [MultivariateNormal], [Flat], [HalfNormal], [Gamma],
// [InverseGamma], [Exponential], [LogNormal], [Beta], [Uniform], [Discrete] and
// [Fixed]. [Power] moves one between a standard deviation, a variance and a
// precision, and any type that implements [Prior] will serve.
//
// One seed gives the same draws on one machine, at any number of workers.
package mcmc
