package glm

import "github.com/geohier/geohier/mcmc"

// Parameter describes a hyperparameter of a family or an effect.
type Parameter struct {
	Name string
	// Prior is required. An [mcmc.Fixed] prior holds the parameter at its value
	// in every kind of fit.
	Prior mcmc.Prior
	// Lower and Upper bound the open interval in which the model exists, and
	// may be infinite. The prior must lie within it, and maximum likelihood
	// searches all of it. If both are zero it is the prior's support.
	Lower, Upper float64
	// Typical is a plausible value, from which searches start. Zero means the
	// prior's median, which serves unless the prior is very vague.
	Typical float64
}

// Derived is a function of hyperparameters that is reported beside them.
type Derived struct {
	Name  string
	Value func(theta []float64) float64
}

// Data is what a family or an effect may know of the model that it joins.
type Data struct {
	// Y is the response, one value a record. NaN is missing.
	Y []float64
	// IDs name the records in messages. They may be nil.
	IDs []string
	// Scale is the [Likelihood.Scale] of the model, for default priors. It is
	// set for effects only.
	Scale float64
}
