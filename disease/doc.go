// Package disease maps the relative risk of a disease from counts by area.
//
// [Standardisation] turns populations into expected counts, and [SMR] compares
// each area with its own. Such ratios are noisy where few cases are expected, so
// the models smooth them:
//
//	Cases[i] ~ Poisson(Expected[i] risk[i]).
//
// [PoissonGamma] and [PoissonLognormal] shrink towards the overall level. [BYM2],
// [BYM], [ICAR] and [Leroux] borrow from neighbours too; choose BYM2 unless you
// have a reason not to. [Generative] models incidence and needs no expected counts.
// Each gives a [Fit], with risks, intervals and exceedance probabilities.
//
// The sampled models are recipes for [glm.Hierarchical], which their method
// Hierarchical returns for extension.
package disease
