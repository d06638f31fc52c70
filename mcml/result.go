package mcml

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/fingerprint"
	"github.com/geohier/geohier/mcmc"
)

// Result is a model fitted by maximum likelihood. It is safe for concurrent use.
type Result struct {
	// Estimates holds the coefficients, the parameters of the effects and of the
	// family, and what is derived from them, in that order.
	Estimates []Estimate
	// Covariance is that of Estimates, each on its working scale.
	Covariance *mat.SymDense

	// LogLikelihood keeps all constants. It and AIC are NaN for an [Unnormalised] model.
	LogLikelihood, AIC float64
	// LogLikelihoodError is the Monte Carlo standard error of LogLikelihood.
	LogLikelihoodError float64
	// Estimated counts the coefficients and the parameters that are not fixed.
	Estimated int

	// Rounds counts the Monte Carlo samples, and Draws is the size of the last.
	// Both are zero for a Laplace fit.
	Rounds, Draws int
	// ESS is the effective size of the last sample's importance weights at the
	// estimates: 1/Σw² for weights that sum to 1.
	ESS       float64
	Converged bool

	method          string
	notes, warnings []string
	options         Options           // resolved, and without Progress
	model           glm.Hierarchical  // zero for an Unnormalised model
	unnormalised    fingerprint.Print // nil for any other
}

// Estimate describes one coefficient or parameter.
//
// Its working scale is the logarithm if it is positive, the logit if it lies in
// an interval, and its own scale otherwise. The interval is symmetric on that
// scale, and SE follows by the delta method. A fixed parameter has no error.
type Estimate struct {
	glm.Estimate
	// WorkingSE is the standard error on the working scale.
	WorkingSE float64
	// MonteCarloError is the standard deviation of Value over seeds.
	MonteCarloError float64
	// AtBoundary says that the likelihood is as high at an end of the parameter's
	// range. Value is then arbitrary, the interval reaches to where the Laplace
	// profile rules the parameter out, and the errors only reflect its width.
	AtBoundary bool
}

// Lookup returns the estimate with that name, and whether there is one.
func (r *Result) Lookup(name string) (Estimate, bool) {
	at := slices.IndexFunc(r.Estimates, func(e Estimate) bool { return e.Name == name })
	if at < 0 {
		return Estimate{}, false
	}
	return r.Estimates[at], true
}

// Summary lists the estimates, with the Monte Carlo errors in its notes.
func (r *Result) Summary() glm.Summary {
	s := glm.Summary{
		Method: r.method, Level: r.options.Level, LogLikelihood: r.LogLikelihood, AIC: r.AIC,
		Converged: r.Converged, Notes: slices.Clone(r.notes), Warnings: r.Warnings(),
	}
	for _, e := range r.Estimates {
		s.Estimates = append(s.Estimates, e.Estimate)
	}
	return s
}

// Warnings lists the reasons to doubt the fit, failure to converge among them.
func (r *Result) Warnings() []string { return slices.Clone(r.warnings) }

// Conditional draws the effects given the data, with the coefficients and the
// parameters held at their estimates, for plug-in prediction. The draws are exact
// even after a Laplace fit. It uses the fit's Seed and Workers; for other
// options, give the summary's estimates to [glm.Hierarchical.SampleGiven].
func (r *Result) Conditional(ctx context.Context) (*glm.Posterior, error) {
	if err := r.needHierarchical("Conditional"); err != nil {
		return nil, err
	}
	return r.model.SampleGiven(ctx, r.Summary().Estimates, mcmc.Options{Seed: r.options.Seed, Workers: r.options.Workers, Fields: mcmc.KeepFields})
}

func (r *Result) needHierarchical(caller string) error {
	if r == nil || r.model.Family == nil {
		return fault.Input("mcml: %s needs the fit of a glm.Hierarchical model, from Fit or Laplace", caller)
	}
	return nil
}
