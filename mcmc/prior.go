package mcmc

import "gonum.org/v1/gonum/mat"

// Prior is a distribution of one parameter. Summaries print it with fmt, so a
// String method is welcome. A prior with a method Validate() error is checked
// before use.
type Prior interface {
	// LogDensity is normalised where the prior is proper, and −Inf outside the support.
	LogDensity(x float64) float64
	// Quantile is the inverse distribution function. Quantile(0) and Quantile(1)
	// are the ends of the support. An improper prior gives NaN in between.
	Quantile(p float64) float64
}

// DiscretePrior is a prior on finitely many values. Its LogDensity is the log probability.
type DiscretePrior interface {
	Prior
	// Atoms returns the values in increasing order, and their probabilities.
	Atoms() (values, probabilities []float64)
}

// GaussianPrior is a normal or flat prior on a vector of coefficients.
type GaussianPrior interface {
	// Gaussian returns the mean and the precision of n coefficients. A flat
	// prior has a zero precision matrix.
	Gaussian(n int) (mean []float64, precision *mat.SymDense, err error)
}
