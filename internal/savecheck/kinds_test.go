package savecheck_test

import (
	"context"
	"math/rand/v2"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
	"github.com/geohier/geohier/mcml"
)

// kind is one model with one method of fitting it.
type kind struct {
	fit  func(context.Context) (savecheck.Saver, error)
	load func(path string) (savecheck.Saver, error)
	// targets is nil if no prediction is compared.
	targets *kriging.Targets
}

func fitted[R savecheck.Saver](fit func(context.Context) (R, error), load func(string) (R, error)) kind {
	return kind{
		fit:  func(ctx context.Context) (savecheck.Saver, error) { return fit(ctx) },
		load: func(path string) (savecheck.Saver, error) { return load(path) },
	}
}

func fittedWith[O any, R savecheck.Saver](options O, fit func(context.Context, O) (R, error), load func(string) (R, error)) kind {
	return fitted(func(ctx context.Context) (R, error) { return fit(ctx, options) }, load)
}

var brief = mcmc.Options{Seed: 1, Chains: 2, Warmup: 10, Draws: 4}

func sampled[R savecheck.Saver](model interface {
	Sample(context.Context, mcmc.Options) (R, error)
	LoadPosterior(string) (R, error)
}) kind {
	return fittedWith(brief, model.Sample, model.LoadPosterior)
}

func maximised(method func(context.Context, glm.Hierarchical, mcml.Options) (*mcml.Result, error), model glm.Hierarchical) kind {
	return fitted(func(ctx context.Context) (*mcml.Result, error) {
		return method(ctx, model, mcml.Options{Seed: 1, Draws: 100})
	},
		func(path string) (*mcml.Result, error) { return mcml.LoadFit(model, path) })
}

func (k kind) at(targets kriging.Targets) kind {
	k.targets = &targets
	return k
}

// kinds has every kind of file, and every family, effect, kernel and prior that a
// fingerprint describes. Add to it, but change no entry that has been released.
func (s survey) kinds() map[string]kind {
	all := map[string]kind{}
	s.addAreal(all)
	s.addLatent(all)
	s.addGaussian(all)
	s.addPlain(all)
	return all
}

func (s survey) addAreal(all map[string]kind) {
	withheld := []geo.Censored{{Row: 2, Min: 0, Max: 4}}
	bym2 := disease.BYM2{Graph: s.graph, Cases: s.cases, Expected: s.expected, Design: s.design, Censored: withheld}
	all["bym2"], all["bym2_approximate"] = sampled(bym2), fittedWith(brief, bym2.Approximate, bym2.LoadPosterior)
	all["bym"] = sampled(disease.BYM{Graph: s.graph, Cases: s.cases, Expected: s.expected})
	all["leroux"] = sampled(disease.Leroux{Graph: s.graph, Cases: s.cases, Expected: s.expected, Coefficients: mcmc.Flat{}})
	all["icar"] = sampled(disease.ICAR{Graph: s.graph, Cases: s.cases, Expected: s.expected, Scale: glm.OnPrecision(mcmc.Gamma{Shape: 0.5, Rate: 0.0005})})
	all["lognormal"] = sampled(disease.PoissonLognormal{Cases: s.cases, Expected: s.expected, Coefficients: mcmc.Normal{SD: 5}})
	generative, summarised := disease.Generative{Graph: s.graph, Cases: s.cases, Population: scaled(s.expected, 100)}, brief
	summarised.Fields = mcmc.SummariseFields
	all["generative_summarised"] = fittedWith(summarised, generative.Sample, generative.LoadPosterior)
	all["ecological"] = sampled(s.ecological(car.BYM2{Graph: s.graph}))
	gamma := disease.PoissonGamma{Cases: s.cases, Expected: s.expected, Design: s.design, Censored: withheld}
	all["poisson_gamma"] = fittedWith(glm.FitOptions{}, gamma.Fit, gamma.LoadFit)
	for name, model := range map[string]car.Regression{
		"sar_lag":   {Form: car.SARLag, Weights: car.RowStandardised(s.graph)},
		"sar_error": {Form: car.SARError, Weights: car.RowStandardised(s.nearest), CaseWeights: s.expected},
		"car_error": {Form: car.CARError, Weights: car.Binary(s.graph)},
	} {
		model.Y, model.Design = s.measured, s.design
		all[name] = fittedWith(glm.FitOptions{Level: map[string]float64{"car_error": 0.9}[name]}, model.Fit, model.LoadFit)
	}
}

func (s survey) addLatent(all map[string]kind) {
	onSphere := kriging.Targets{Sites: must(geo.NewLonLatSites([]float64{0.1, 0.5, 0.7}, []float64{0.2, 0.6, 0.3})), Design: s.targets.Design}
	process := s.prevalence(nil, gp.Process{Sites: s.sites}, glm.IID{})
	all["binomial_process"], all["binomial_process_laplace"] = sampled(process).at(s.targets), maximised(mcml.Laplace, process)
	all["binomial_neighbours"] = sampled(s.prevalence(glm.Probit{}, gp.Process{Sites: s.lonLat, Kernel: gp.Matern{Smoothness: 1.5}, Neighbours: 5})).at(onSphere)
	all["binomial_proper"] = sampled(s.prevalence(glm.CLogLog{}, car.Proper{Graph: s.graph}))
	inflated := s.counts(car.Simultaneous{Weights: car.RowStandardised(s.nearest)})
	inflated.Family = glm.ZeroInflated{Family: glm.NegativeBinomial{Exposure: s.expected}}
	all["inflated_simultaneous"] = sampled(inflated)
	all["gaussian_groups"] = sampled(glm.Hierarchical{Family: glm.Gaussian{Weights: s.expected}, Y: s.measured,
		Design: must(glm.NewDesign(glm.Factor("group", s.groups))), Effects: []glm.Effect{glm.IID{Groups: s.groups, Scale: glm.OnSD(mcmc.HalfNormal{Scale: 1})}}})

	independent := s.counts(glm.IID{})
	all["poisson_mcml"] = maximised(mcml.Fit, independent)
	given := []glm.Estimate{{Name: "intercept", Value: 0.1}, {Name: "x", Value: 0.5}, {Name: "nugget", Value: 0.2}}
	all["poisson_given"] = fitted(func(ctx context.Context) (*glm.Posterior, error) { return independent.SampleGiven(ctx, given, brief) }, independent.LoadPosterior)
	dispersed := glm.Model{Family: glm.NegativeBinomial{Exposure: s.expected}, Y: s.cases, Design: s.design}
	all["glm"] = fittedWith(glm.FitOptions{}, dispersed.Fit, dispersed.LoadFit).at(s.targets)
}

func (s survey) addGaussian(all map[string]kind) {
	with := func(sites geo.Sites, kernel gp.Kernel) gp.Marginal {
		return gp.Marginal{Sites: sites, Y: s.measured, Design: s.design, Kernel: kernel}
	}
	matern := with(s.sites, gp.Matern{Smoothness: 1.2})
	all["gp_reml"] = fittedWith(gp.FitOptions{Method: gp.REML, Starts: 1}, matern.Fit, matern.LoadFit).at(s.targets)
	all["gp_marginal"] = sampled(with(s.sites, gp.Matern{SmoothnessPrior: mcmc.Discrete{Values: []float64{0.7, 1.5}}})).at(s.targets)
	all["gp_hierarchical"] = sampled(gp.Hierarchical(with(s.sites, gp.Exponential{RangePrior: gp.OnDecay(mcmc.Uniform{Min: 1, Max: 9})}))).at(s.targets)
	all["gp_anisotropic"] = sampled(with(s.lonLat, gp.Anisotropic{Kernel: gp.Spherical{VariancePrior: glm.OnVariance(mcmc.InverseGamma{Shape: 2, Scale: 1})}}))
	all["gp_space_time"] = sampled(with(s.timed, gp.SpaceTime{Space: gp.Sum{gp.Gaussian{Range: 0.3}, gp.PoweredExponential{Range: 0.1}}}))

	nearest := with(s.sites, nil)
	nearest.Neighbours = 5
	all["gp_neighbours_ml"] = fittedWith(gp.FitOptions{}, nearest.Fit, nearest.LoadFit).at(s.targets)
	all["gp_neighbours"] = sampled(nearest).at(s.targets)
	all["gp_conjugate"] = sampled(gp.Conjugate{Marginal: nearest}).at(s.targets)

	all["misaligned_regression"] = fittedWith(brief, s.misaligned(nil).Sample, mcmc.LoadDraws)

	known := with(s.sites, gp.Exponential{Variance: 1, Range: 0.3})
	known.Nugget = 0.1
	all["tile"] = fitted(func(ctx context.Context) (*kriging.Prediction, error) {
		return kriging.Predict(ctx, known, must(s.targets.Tile(1, 2)), kriging.Options{Quantiles: []float64{0.3}, Thresholds: []float64{0.5}})
	}, kriging.LoadPrediction)
}

// normalMean is a model of the user's own.
var normalMean = mcmc.Model{
	Parameters: []mcmc.Parameter{{Name: "mean", Prior: mcmc.Normal{SD: 10}}},
	LogDensity: func(x []float64) float64 { return -2 * (x[0] - 1) * (x[0] - 1) },
}

func (s survey) addPlain(all map[string]kind) {
	part := brief
	part.OnlyChains = []int{1}
	all["draws"], all["draws_part"] = fittedWith(brief, normalMean.Sample, mcmc.LoadDraws), fittedWith(part, normalMean.Sample, mcmc.LoadDraws)
	unnormalised := mcml.Unnormalised[float64]{
		Parameters: []mcml.Parameter{{Name: "mean"}}, Data: 0.7, Warmup: 1,
		LogDensity: func(theta []float64, y float64) float64 { return theta[0]*y - y*y/2 },
		Simulate:   func(rng *rand.Rand, theta []float64, _ float64) float64 { return theta[0] + rng.NormFloat64() },
	}
	all["unnormalised"] = fittedWith(mcml.Options{Seed: 1, Draws: 100}, unnormalised.Fit, unnormalised.LoadFit)
}

func scaled(values []float64, by float64) (products []float64) {
	for _, value := range values {
		products = append(products, by*value)
	}
	return products
}
