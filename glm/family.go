package glm

import "math/rand/v2"

// Family is a distribution of the response given the linear predictor η.
type Family interface {
	// Bind checks the data and returns their likelihood.
	Bind(Data) (Likelihood, error)
}

// Likelihood is a family bound to data. Its functions take the values of
// Parameters as theta, and η with one value a record, offset included. They
// must be safe for concurrent calls. Only Evaluate and Link are required.
type Likelihood struct {
	Parameters []Parameter
	// Link maps the mean per trial, or per unit of exposure, to η.
	Link Link
	// Observed says which records have a likelihood term. Nil means those whose
	// response is not NaN. What the functions write for the others is ignored.
	Observed []bool
	// Evaluate fills those slices of out that are not nil. Its derivatives are
	// checked against differences before a fit.
	Evaluate func(theta, eta []float64, out Terms)
	// Information writes the expected value of Terms.Curvature. Nil means that
	// the curvature itself is used; unless the two are equal, [Fit.Residuals] and
	// [Fit.Dispersion] are then not Pearson's.
	Information func(theta, eta, dst []float64)
	// Saturated is the highest log-likelihood over η, for the deviance.
	Saturated func(theta []float64) float64
	// Simulate draws a new response for every record, observed or not.
	Simulate func(rng *rand.Rand, theta, eta, y []float64)
	// Start is a finite guess at η from each record alone. Nil means zeros.
	Start []float64
	// Scale is the size of a large effect on η, to which default priors are
	// scaled: 1 on a log or logit scale, the response's standard deviation under
	// the identity link. Zero means 1.
	Scale float64
}

// Terms holds each record's term of a log-likelihood and its derivatives in η.
type Terms struct {
	LogDensity []float64 // with all constants
	Score      []float64 // first derivative
	Curvature  []float64 // minus the second derivative; may be negative
}

// Link is an increasing map from a mean to the linear predictor.
type Link interface {
	// Predictor returns η for a mean.
	Predictor(mean float64) float64
	// Mean is the inverse link.
	Mean(eta float64) float64
	// Slopes returns the first two derivatives of Mean.
	Slopes(eta float64) (first, second float64)
}
