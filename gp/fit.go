package gp

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
)

// Method is a likelihood to maximise.
type Method int

const (
	// ML is maximum likelihood. Its AIC compares any models of the same data.
	ML Method = iota
	// REML is restricted maximum likelihood, whose variances allow for the
	// coefficients having been estimated. Its AIC compares only models with the
	// same design. The log-likelihood includes ½ log |XᵀX|, as in geoR.
	REML
)

func (m Method) String() string {
	if m == REML {
		return "REML"
	}
	return "ML"
}

// FitOptions controls [Marginal.Fit]. The zero value asks for maximum likelihood.
type FitOptions struct {
	Method Method
	// Level is the coverage of intervals. Zero means 0.95.
	Level float64
	// Starts is how many of the best points of a coarse grid are climbed from.
	// Zero means 4; above 1,000 records it means 1, and 4 if that fit is doubtful.
	// With Neighbours it means 4, and those climbs use a sample of the terms.
	Starts int
	// Workers limits the goroutines at work; zero means all cores. The result
	// does not depend on it.
	Workers int
	// Progress, if not nil, is called after each evaluation of the likelihood,
	// with their number and the highest value so far.
	Progress func(evaluations int, logLikelihood float64)
}

func (o FitOptions) check() error {
	switch {
	case o.Method != ML && o.Method != REML:
		return fault.Input("gp: FitOptions.Method is %d; use ML or REML", int(o.Method))
	case !(o.Level >= 0 && o.Level < 1):
		return fault.Input("gp: FitOptions.Level is %g; give a probability such as 0.95", o.Level)
	case o.Starts < 0:
		return fault.Input("gp: FitOptions.Starts is %d; give a positive number, or 0 for the default", o.Starts)
	}
	return nil
}

// Fit is a [Marginal] model at the peak of its likelihood. It is safe for concurrent use.
type Fit struct {
	bound   *boundMarginal
	options FitOptions
	// theta holds the kernel's parameters and then the nugget.
	theta []float64
	// coefficientCovariance lies row after row.
	coefficientCovariance []float64
	summary               glm.Summary
}

// Fit estimates the coefficients, and whatever the model leaves unknown of the
// kernel and the nugget. It needs no starting values. Priors play no part, except
// that an mcmc.Fixed one holds its parameter. Without Neighbours it takes up to
// 10,000 observed records.
func (m Marginal) Fit(ctx context.Context, options FitOptions) (*Fit, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	options.Level = cmp.Or(options.Level, 0.95)
	b, err := m.bind(maxFitRecords)
	if err != nil {
		return nil, err
	}
	if n, p, k := len(b.data.Observed), len(b.data.Names), len(b.free()); n < p+k {
		return nil, fault.Input("gp: %d records with a response cannot determine %d coefficients and %d covariance parameters; add data, or give some parameters values", n, p, k)
	}
	search, err := b.newSearch(ctx, options)
	if err != nil {
		return nil, err
	}
	best, err := search.maximum()
	if err != nil {
		return nil, err
	}
	options.Progress = nil
	return search.report(best, options)
}

// Summary lists the coefficients, the kernel's parameters, the nugget, and what
// the kernel derives from them.
//
// The coefficients' standard errors take the covariance as known. The others
// come from the observed information, or with Neighbours the expected, and their
// intervals are symmetric on a log or logit scale; [Fit.Profile] gives better
// ones. A known parameter has a standard error of 0.
// One that is on a bound, or that the data do not determine, has NaN.
func (f *Fit) Summary() glm.Summary {
	s := f.summary
	s.Estimates, s.Notes, s.Warnings = slices.Clone(s.Estimates), slices.Clone(s.Notes), f.Warnings()
	return s
}

// Warnings lists the reasons to doubt the fit.
func (f *Fit) Warnings() []string { return slices.Clone(f.summary.Warnings) }

// CoefficientCovariance returns the covariance of the coefficients, in the order
// of the design's names.
func (f *Fit) CoefficientCovariance() *mat.SymDense {
	return mat.NewSymDense(len(f.bound.data.Names), slices.Clone(f.coefficientCovariance))
}

// Marginal returns the model with its kernel and nugget known at the estimates.
// NoNugget is set if the nugget is 0.
func (f *Fit) Marginal() Marginal {
	m, nugget := f.bound.copyOfModel(), f.bound.nugget()
	m.Kernel = knownKernel(m.Kernel, f.bound.kernel, f.theta[:nugget])
	m.Nugget, m.NuggetPrior, m.NoNugget = f.theta[nugget], glm.ScalePrior{}, f.theta[nugget] == 0
	return m
}
