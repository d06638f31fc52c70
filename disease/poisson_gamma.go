package disease

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/fingerprint"
	"github.com/geohier/geohier/mcmc"
)

// PoissonGamma is the conjugate model
//
//	Cases[i] ~ Poisson(Expected[i] × risk[i]),  risk[i] ~ Gamma(shape, rate),
//
// whose posterior is Gamma(shape + Cases[i], rate + Expected[i]). It shrinks
// each SMR towards the prior mean, and takes no account of neighbours. With
// covariates the prior mean is exp(xᵢβ), and areas share the shape alone.
type PoissonGamma struct {
	// Cases may be NaN. An area with a missing count, or with no expected cases,
	// keeps its prior.
	Cases, Expected []float64
	// IDs name the areas in messages. They may be nil.
	IDs []string
	// Design holds the covariates of the log prior mean.
	Design glm.Design
	// Censored lists the counts that are known only within an interval. Each
	// may span about a million plausible values at most.
	Censored []geo.Censored
	// Prior is the distribution of the risks; see [GammaFromMoments]. The zero
	// value asks for empirical Bayes, which estimates it from the negative
	// binomial marginal likelihood. If both Prior and covariates are given, the
	// shape is kept and the mean is multiplied by an estimated exp(xᵢβ).
	Prior mcmc.Gamma
}

// GammaFromMoments returns the gamma distribution with that mean and variance.
func GammaFromMoments(mean, variance float64) (mcmc.Gamma, error) {
	prior := mcmc.Gamma{Shape: mean / variance * mean, Rate: mean / variance}
	if prior.Validate() != nil {
		return mcmc.Gamma{}, fault.Input("disease: no gamma prior has mean %v and variance %v; both must be positive and finite", mean, variance)
	}
	return prior, nil
}

// PoissonGammaFit is a fitted [PoissonGamma] model. Its posteriors are exact
// given the prior: they leave out the uncertainty of an estimated one.
type PoissonGammaFit struct {
	// Shape is the prior's. It is +Inf if the counts show no extra-Poisson
	// variation, and every risk then equals its prior mean.
	Shape float64
	// PriorMeans holds each area's prior mean. Its prior rate is Shape/PriorMeans[i].
	PriorMeans []float64
	// Weights are the shrinkage weights E/(E + rate). Each posterior mean is
	// weight × SMR + (1 − weight) × prior mean. A missing count has weight 0.
	Weights []float64
	// LogLikelihood is the marginal one, with all constants.
	LogLikelihood float64

	posteriors []gammaPosterior
	summary    glm.Summary
	inputs     fingerprint.Print
}

// Fit returns the posterior of every area's risk. The options' Level is that of the summary.
func (m PoissonGamma) Fit(ctx context.Context, options glm.FitOptions) (*PoissonGammaFit, error) {
	if _, err := tailProbability(options.Level); err != nil {
		return nil, err
	}
	counts, err := checkCounts(m.Cases, "Expected", m.Expected, m.IDs, m.Censored)
	if err != nil {
		return nil, err
	}
	stated := m.Prior != mcmc.Gamma{}
	if stated && m.Prior.Validate() != nil {
		return nil, fault.Input("disease: Prior is %v; its shape and rate must be positive and finite, or both 0 for empirical Bayes", m.Prior)
	}
	var fit *PoissonGammaFit
	if stated && m.isInterceptOnly() {
		fit, err = m.statedPrior(counts)
	} else {
		fit, err = m.estimatedPrior(ctx, counts, options)
	}
	if err != nil {
		return nil, err
	}
	fit.summary.Level = cmp.Or(options.Level, 0.95)
	if fit.inputs, err = m.fingerprint(counts); err != nil {
		return nil, err
	}
	return m.update(ctx, fit, counts)
}

// update completes a fit that has its prior and its summary.
func (m PoissonGamma) update(ctx context.Context, fit *PoissonGammaFit, counts []countRange) (*PoissonGammaFit, error) {
	fit.LogLikelihood = fit.summary.LogLikelihood
	fit.Weights, fit.posteriors = make([]float64, len(counts)), make([]gammaPosterior, len(counts))
	for i, count := range counts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if math.IsInf(fit.Shape, 1) {
			fit.posteriors[i].mean = fit.PriorMeans[i]
			continue
		}
		prior, ok := mcmc.Gamma{Shape: fit.Shape, Rate: fit.Shape / fit.PriorMeans[i]}, false
		if prior.Validate() != nil {
			return nil, fault.Numerical("disease: the prior mean is %v at %s; check its covariates", fit.PriorMeans[i], fault.Record(m.IDs, i))
		}
		if fit.posteriors[i], ok = updateGamma(prior, count, m.Expected[i]); !ok {
			return nil, fault.TooLarge("disease: the suppressed count of %s has over %d plausible values; narrow its interval, or treat it as missing", fault.Record(m.IDs, i), maxMixture)
		}
		if count != missingCount {
			fit.Weights[i] = m.Expected[i] / (m.Expected[i] + prior.Rate)
		}
	}
	return fit, nil
}

func (m PoissonGamma) isInterceptOnly() bool {
	return m.Design.HasIntercept() && len(m.Design.Names()) == 1
}

// statedPrior evaluates the marginal likelihood of a prior with nothing to estimate.
func (m PoissonGamma) statedPrior(counts []countRange) (*PoissonGammaFit, error) {
	y, censored := asResponse(counts)
	likelihood, err := glm.NegativeBinomial{Exposure: m.Expected, Censored: censored}.Bind(glm.Data{Y: y, IDs: m.IDs})
	if err != nil {
		return nil, fmt.Errorf("disease: %w", err)
	}
	mean, terms := m.Prior.Shape/m.Prior.Rate, make([]float64, len(y))
	likelihood.Evaluate([]float64{m.Prior.Shape}, slices.Repeat([]float64{math.Log(mean)}, len(y)), glm.Terms{LogDensity: terms})
	summary := glm.Summary{
		Method: "Poisson-gamma model with a stated prior", Converged: true,
		Estimates: []glm.Estimate{fixedEstimate("shape", m.Prior.Shape), fixedEstimate("rate", m.Prior.Rate)},
	}
	for i, seen := range likelihood.Observed {
		if seen {
			summary.LogLikelihood += terms[i]
		}
	}
	summary.AIC = -2 * summary.LogLikelihood
	return &PoissonGammaFit{Shape: m.Prior.Shape, PriorMeans: slices.Repeat([]float64{mean}, len(y)), summary: summary}, nil
}

func fixedEstimate(name string, value float64) glm.Estimate {
	return glm.Estimate{Name: name, Value: value, Lower: value, Upper: value}
}

// estimatedPrior maximises the negative binomial marginal likelihood.
func (m PoissonGamma) estimatedPrior(ctx context.Context, counts []countRange, options glm.FitOptions) (*PoissonGammaFit, error) {
	if !slices.ContainsFunc(counts, func(count countRange) bool { return count.min > 0 }) {
		return nil, fault.Input("disease: no area is known to have a case, so the prior cannot be estimated; state Prior, without covariates")
	}
	y, censored := asResponse(counts)
	family := glm.NegativeBinomial{Exposure: m.Expected, Censored: censored}
	model := glm.Model{Y: y, Design: m.Design, IDs: m.IDs}
	method := "Poisson-gamma model by empirical Bayes"
	if m.Prior != (mcmc.Gamma{}) {
		family.Size = mcmc.Fixed{Value: m.Prior.Shape}
		model.Offset = slices.Repeat([]float64{math.Log(m.Prior.Shape / m.Prior.Rate)}, len(y))
		method = "Poisson-gamma model with a stated shape and estimated coefficients"
	}
	model.Family = family
	regression, err := model.Fit(ctx, options)
	if err != nil {
		return nil, fmt.Errorf("disease: %w", err)
	}
	shape, aic := regression.Parameters[0], regression.AIC
	shape.Name = "shape"
	var warnings []string
	if math.IsInf(shape.SE, 1) && shape.Value > 1 {
		// The likelihood rises all the way to its Poisson limit.
		model.Family = glm.Poisson{Exposure: m.Expected, Censored: censored}
		if regression, err = model.Fit(ctx, options); err != nil {
			return nil, fmt.Errorf("disease: %w", err)
		}
		shape.Value = math.Inf(1)
		warnings = append(warnings, "the counts show no extra-Poisson variation, so every risk is shrunk fully to its prior mean and its interval has no width; state Prior, or sample a model, to allow for differences too small to detect")
	} else if !regression.Converged || math.IsInf(shape.SE, 1) {
		warnings = append(warnings, "the marginal likelihood has no clear maximum; state Prior, or drop covariates")
	}
	fit := &PoissonGammaFit{Shape: shape.Value, summary: glm.Summary{
		Method: method, Estimates: append(regression.Coefficients, shape),
		LogLikelihood: regression.LogLikelihood, AIC: aic, Converged: regression.Converged, Warnings: warnings,
		Notes: []string{"the intervals of the risks treat the estimated prior as known"},
	}}
	for _, prediction := range regression.Predictions {
		fit.PriorMeans = append(fit.PriorMeans, prediction.Mean)
	}
	if m.isInterceptOnly() {
		fit.summary.Estimates = append(fit.summary.Estimates, rateEstimate(shape, regression.Coefficients[0]))
	}
	return fit, nil
}

// rateEstimate returns shape/exp(intercept). The two estimates are
// asymptotically independent, so their errors add on the log scale.
func rateEstimate(shape, intercept glm.Estimate) glm.Estimate {
	rate := shape.Value / math.Exp(intercept.Value)
	if math.IsInf(shape.SE, 1) {
		return glm.Estimate{Name: "rate", Value: rate, SE: shape.SE, Upper: math.Inf(1)}
	}
	factor := math.Exp(math.Hypot(math.Log(shape.Upper/shape.Value), intercept.Upper-intercept.Value))
	return glm.Estimate{Name: "rate", Value: rate, SE: rate * math.Hypot(shape.SE/shape.Value, intercept.SE), Lower: rate / factor, Upper: rate * factor}
}

// Risks summarises each area's relative risk. A level of zero means 0.95.
func (f *PoissonGammaFit) Risks(level float64) ([]Risk, error) {
	tail, err := tailProbability(level)
	if err != nil {
		return nil, err
	}
	risks := make([]Risk, len(f.posteriors))
	for i, g := range f.posteriors {
		risks[i] = Risk{Mean: g.mean, SD: g.sd, Lower: g.quantile(tail), Median: g.quantile(0.5), Upper: g.quantile(1 - tail)}
	}
	return risks, nil
}

// Exceedance returns each area's probability of a relative risk above the threshold.
func (f *PoissonGammaFit) Exceedance(threshold float64) []float64 {
	probabilities := make([]float64, len(f.posteriors))
	for i, g := range f.posteriors {
		probabilities[i] = g.exceedance(threshold)
	}
	return probabilities
}

// Warnings lists the reasons to doubt the fit, failure to converge among them.
func (f *PoissonGammaFit) Warnings() []string { return slices.Clone(f.summary.Warnings) }

// Summary lists any estimated coefficients, the prior's "shape" and, without
// covariates, its "rate".
func (f *PoissonGammaFit) Summary() glm.Summary {
	s := f.summary
	s.Estimates, s.Notes, s.Warnings = slices.Clone(s.Estimates), slices.Clone(s.Notes), slices.Clone(s.Warnings)
	return s
}
