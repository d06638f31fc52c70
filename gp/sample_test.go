package gp_test

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/posteriorcheck"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

func TestMarginalMatchesForestPosterior(t *testing.T) { expectForestPosterior(t, gp.Marginal.Sample) }

// priorGrid is the atoms of a prior, or else the midpoint rule in the logarithm.
func priorGrid(prior mcmc.Prior) (grid []gridPoint) {
	if discrete, ok := prior.(mcmc.DiscretePrior); ok {
		values, masses := discrete.Atoms()
		for k, value := range values {
			grid = append(grid, gridPoint{value, math.Log(masses[k])})
		}
		return grid
	}
	const nodes = 20
	low, high := math.Log(prior.Quantile(1e-5)), math.Log(prior.Quantile(1-1e-6))
	for k := range nodes {
		u := low + (high-low)*(float64(k)+0.5)/nodes
		grid = append(grid, gridPoint{math.Exp(u), u + prior.LogDensity(math.Exp(u))})
	}
	return grid
}

// Both samplers match one quadrature, so they have the same posterior.
func TestGaussianSamplersMatchQuadrature(t *testing.T) {
	points, fine, repeated := simulatedSurvey(16, 0.3), simulatedSurvey(60, 0), simulatedSurvey(17, 0.3)
	repeated.east[16], repeated.north[16], repeated.east[5], repeated.north[5] = repeated.east[0], repeated.north[0], repeated.east[0], repeated.north[0]
	evenErrors := points.model()
	evenErrors.ErrorVariances = slices.Repeat([]float64{0.1}, 16)
	inverseGamma, logNormal := mcmc.InverseGamma{Shape: 6, Scale: 4}, mcmc.LogNormal{MeanLog: -1, SDLog: 0.5}
	ranges := mcmc.Discrete{Values: []float64{0.05, 0.15, 0.4, 1}, Weights: []float64{1, 2, 3, 2}}
	for _, c := range []struct {
		name                    string
		survey                  survey
		model                   gp.Marginal
		variance, scale, nugget mcmc.Prior
	}{
		{"continuous range", points, points.model(), inverseGamma, mcmc.Uniform{Min: 0.1, Max: 0.5}, logNormal},
		{"discrete range", points, evenErrors, inverseGamma, ranges, mcmc.Power(mcmc.Gamma{Shape: 6, Rate: 2}, -1)},
		{"discrete range, gaps and known errors", points, withGaps(points.model()), logNormal, ranges, logNormal},
		{"discrete range and no nugget", points, points.model(), inverseGamma, ranges, mcmc.Fixed{}},
		{"all discrete", points, points.model(), mcmc.Discrete{Values: []float64{0.5, 1, 2}}, ranges, mcmc.Discrete{Values: []float64{0.2, 0.5}}},
		{"repeated sites", repeated, repeated.model(), mcmc.Uniform{Min: 0.3, Max: 2}, mcmc.Fixed{Value: 0.2}, inverseGamma},
		{"blocks", fine, withGaps(fine.inBlocks(3, 4)), inverseGamma, ranges, logNormal},
	} {
		m := c.model
		m.Kernel = gp.Exponential{VariancePrior: glm.OnVariance(c.variance), RangePrior: gp.OnRange(c.scale)}
		m.NuggetPrior, m.Coefficients = glm.OnVariance(c.nugget), mcmc.Normal{Mean: 1, SD: 0.7}
		book := newTextbook(c.survey, m)
		book.priorMean, book.priorVariance = 1, 0.49
		moments := book.posterior(priorGrid(c.variance), priorGrid(c.scale), priorGrid(c.nugget), fmt.Sprintf("process[%d]", len(m.Y)))
		samplers := maps.Clone(gaussianSamplers)
		if _, discrete := c.scale.(mcmc.DiscretePrior); discrete {
			samplers["full conditionals"] = gp.SampleByFullConditionals
		}
		for name, sample := range samplers {
			t.Run(c.name+"/"+name, func(t *testing.T) {
				p := sample.converged(t, m, mcmc.Options{Seed: 1, MinESS: 1500})
				process := orPanic(p.Process(t.Context(), 2))
				for _, want := range moments {
					if _, found := process.Index(want.Name); found {
						want.CompareDraws(t, process)
					} else {
						want.CompareDraws(t, p.Draws())
					}
				}
			})
		}
	}
}

// With a smooth kernel the process's covariance is singular, though the records' is not.
func TestProcessAndReplicatesUnderASingularKernel(t *testing.T) {
	s := simulatedSurvey(60, 0.2)
	m := withGaps(s.model())
	m.Coefficients, m.Kernel, m.Nugget = mcmc.Normal{SD: 1e-8}, gp.Gaussian{Variance: 2, Range: 2}, 0.3
	c := mat.DenseCopyOf(s.kernelMatrix(m.Kernel))
	sigma, cross, residual := mat.DenseCopyOf(c.Slice(0, 59, 0, 59)), c.Slice(59, 60, 0, 59), mat.NewVecDense(59, s.y[:59])
	for i := range 59 {
		sigma.Set(i, i, sigma.At(i, i)+0.3+m.ErrorVariances[i])
	}
	weights := matrixProduct(cross, matrixInverse(sigma))
	mean, variance := matrixProduct(weights, residual).At(0, 0), 2-matrixProduct(weights, cross.T()).At(0, 0)
	for _, sample := range gaussianSamplers {
		p := orPanic(sample(m, t.Context(), mcmc.Options{Seed: 1, Draws: 500}))
		posteriorcheck.Moments{Name: "process[60]", Mean: mean, SD: math.Sqrt(variance)}.CompareDraws(t, orPanic(p.Process(t.Context(), 1)))
		posteriorcheck.Moments{Name: "y[60]", Mean: mean + m.Offset[59], SD: math.Sqrt(variance + 0.3)}.CompareDraws(t, orPanic(p.Replicate(t.Context(), 1)))
	}
}

func TestProcessIsOneToOneWithTheDraws(t *testing.T) {
	s := simulatedSurvey(30, 0)
	m := s.model()
	m.NoNugget = true
	for name, sample := range gaussianSamplers {
		p := orPanic(sample(m, t.Context(), mcmc.Options{Draws: 10, Fields: mcmc.SummariseFields}))
		process, replicates := orPanic(p.Process(t.Context(), 1)), orPanic(p.Replicate(t.Context(), 1))
		for draw := range p.Draws().Len() {
			beta := orPanic(p.At(draw)).Coefficients
			for i, y := range s.y {
				if gap := y - beta[0] - beta[1]*s.covariate[i] - process.At(draw, i); math.Abs(gap) > 1e-9 || math.Abs(replicates.At(draw, i)-y) > 1e-9 {
					t.Fatalf("%s: with no nugget, draw %d misses record %d by %g", name, draw, i, gap)
				}
			}
		}
	}
}

func TestValuesAndLogLikelihoodOfADraw(t *testing.T) {
	s := simulatedSurvey(25, 0.2)
	m := withGaps(s.model())
	p, book := orPanic(m.Sample(t.Context(), mcmc.Options{Draws: 100})), newTextbook(s, m)
	const draw = 217
	row, values := p.Draws().Row(nil, draw), orPanic(p.At(draw))
	covariance := []float64{0.1}
	values.Covariance.OfDistance(covariance, covariance)
	expectRelative(t, "covariance", covariance[0], row[2]*math.Exp(-0.1/row[3]), 1e-12)
	if !slices.Equal(values.Coefficients, row[:2]) || values.Nugget != row[4] {
		t.Errorf("the draw is %v, but its values are %+v", row, values)
	}
	if _, err := p.At(400); !errors.Is(err, gp.ErrInput) {
		t.Errorf("a draw past the end gives %v", err)
	}

	sigma, residual := book.sigma(row[2], row[3], row[4]), matrixProduct(book.x, mat.NewVecDense(2, row[:2]))
	residual.Sub(book.response, residual)
	weights := matrixProduct(sigma.Slice(0, 1, 1, 24), matrixInverse(sigma.Slice(1, 24, 1, 24)))
	given := distuv.Normal{Mu: matrixProduct(weights, residual.Slice(1, 24, 0, 1)).At(0, 0),
		Sigma: math.Sqrt(sigma.At(0, 0) - matrixProduct(weights, sigma.Slice(1, 24, 0, 1)).At(0, 0))}
	terms := orPanic(p.LogLikelihood(t.Context()))
	expectRelative(t, "the first term", terms.At(draw, 0), given.LogProb(residual.At(0, 0)), 1e-9)
	if loo := orPanic(p.LOO(t.Context())); len(loo.Pointwise) != 24 || !(loo.Parameters > 1 && loo.Parameters < 6) {
		t.Errorf("cross-validation gives %v", loo)
	} else if waic := orPanic(p.WAIC(t.Context())); math.Abs(waic.Value-loo.Value) > 1 {
		t.Errorf("%v is far from %v", waic, loo)
	}
}

func TestTightCoefficientPriorGivesTheConjugatePosterior(t *testing.T) {
	s := simulatedSurvey(30, 0.2)
	m := s.model()
	m.Kernel = gp.Exponential{VariancePrior: glm.OnVariance(mcmc.InverseGamma{Shape: 5, Scale: 5}), Range: 0.2}
	m.NoNugget, m.Coefficients = true, mcmc.Normal{Mean: 1, SD: 1e-9}
	residual := mat.NewVecDense(30, mapped(s.covariate, func(x float64) float64 { return 1 + x }))
	residual.SubVec(mat.NewVecDense(30, s.y), residual)
	want := distuv.InverseGamma{Alpha: 5 + 15, Beta: 5 + mat.Inner(residual, matrixInverse(s.exponentialMatrix(1, 0.2)), residual)/2}
	for _, sample := range gaussianSamplers {
		posteriorcheck.Moments{Name: "variance", Mean: want.Mean(), SD: want.StdDev()}.CompareDraws(t, sample.converged(t, m, mcmc.Options{Seed: 1}).Draws())
	}
}

func TestSamplerCopesWithAPinnedVariance(t *testing.T) {
	m := simulatedSurvey(40, 0.1).model()
	m.Kernel = gp.Exponential{VariancePrior: glm.OnVariance(mcmc.LogNormal{MeanLog: 1, SDLog: 1e-4})}
	sampler(gp.Marginal.Sample).converged(t, m, mcmc.Options{Seed: 1, MaxIterations: 4000})
}

// In a fixed region, more sites pin down variance/range^(2ν), with relative error
// √(2/n), but neither factor.
func TestMicroergodicParameterIsIdentified(t *testing.T) {
	const n = 150
	rng := stream.New(5)
	s := surveyLayout(rng, n)
	m := s.simulate(rng, s.kernelMatrix(gp.Matern{Variance: 1, Range: 0.4, Smoothness: 1.5}), 2, 0.5, 0).model()
	m.Kernel, m.NoNugget = gp.Matern{Smoothness: 1.5}, true
	draws := sampler(gp.Marginal.Sample).converged(t, m, mcmc.Options{Seed: 1}).Draws()
	logOf := func(name string) (mean, sd float64) {
		return stat.MeanStdDev(mapped(orPanic(draws.Values(name)), math.Log), nil)
	}
	mean, sd := logOf("microergodic")
	expectRelative(t, "the sd of its logarithm", sd, math.Sqrt(2./n), 0.25)
	if math.Abs(mean+3*math.Log(0.4)) > 3*sd {
		t.Errorf("microergodic is %g, want %g", math.Exp(mean), math.Pow(0.4, -3))
	}
	_, varianceSD := logOf("variance")
	if _, rangeSD := logOf("range"); min(varianceSD, 3*rangeSD) < 4*sd {
		t.Errorf("the factors' logarithms have sds %g and %g, and their product's has %g", varianceSD, 3*rangeSD, sd)
	}
}
