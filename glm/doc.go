// Package glm fits generalised linear models, with or without Gaussian random effects:
//
//	Y[i] ~ Family(η[i]),  η = Offset + Design β + the sum of the effects.
//
// A [Family], such as [Poisson], [Binomial] or [Gaussian], gives the likelihood and
// its [Link]. A [Design] holds named covariates and factors.
//
// [Model] has no effects, and is fitted by maximum likelihood. [Hierarchical] takes
// any sum of effects: [IID] from this package, autoregressions from package car,
// Gaussian processes from package gp. One sampler serves them all. It is exact,
// and needs no tuning and no starting values. Package mcml fits the same model
// value by maximum likelihood.
//
// A family or an effect of your own needs only a Bind method; see [Likelihood] and [Latent].
package glm
