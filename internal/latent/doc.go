// Package latent is the engine under every hierarchical GLM.
//
// The linear predictor is η = offset + A u + B s + X β. The values u have a
// sparse precision Q(θ) and may be constrained to sum to zero over sets. The
// values s have a dense covariance L(θ) L(θ)ᵀ and are held as s = L v, so that
// a nearly singular covariance is never inverted.
//
// Replacing each record's log-likelihood by a parabola makes (u, v, β) Gaussian
// given θ, with precision R Rᵀ. A [State] holds R in two blocks: a sparse factor
// for u, and a dense one for what remains of (v, β) once u is eliminated.
// Newton's method iterates the parabolas to the mode, which gives the Laplace
// approximation. The sampler fixes them after warm-up and writes
// (u, v, β) = mean(θ) + R(θ)⁻ᵀ z. Then z is nearly standard normal and nearly
// independent of θ, and each is moved with the other held. Every acceptance
// test evaluates the true density, so the parabolas affect speed alone.
package latent
