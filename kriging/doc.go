// Package kriging predicts a spatial process at points and over regions.
//
// For a Gaussian model with records y ~ Normal(Xβ, K), a target with covariates
// x, variance k and covariances c with the records is normal, with
//
//	mean     = xᵀβ + cᵀK⁻¹(y − Xβ)
//	variance = k − cᵀK⁻¹c + uᵀ Cov(β) u,  u = x − XᵀK⁻¹c,
//
// where β is the generalised least-squares estimate. That is universal kriging,
// or ordinary kriging with an intercept alone; with [Options.Coefficients] it is
// simple kriging. A posterior, of a Gaussian model or of a GLM, gives a mixture
// of such normals over its draws.
//
// Every function takes a [Fit]. [Predict] describes each of the [Targets] alone,
// and [PredictJoint] draws them together. [Validate] scores predictions of
// held-out values, and [CrossValidate] those of the model's own records.
// [NewBlocks] turns regions into averages over sites, which serve as targets or
// as the records of a [gp.Marginal]. [Targets.Tile] and [Merge] divide a
// prediction among processes.
//
// Methods and limits are in docs/kriging.md.
package kriging
