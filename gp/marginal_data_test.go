package gp_test

import (
	"context"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/posteriorcheck"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/mcmc"
)

// orPanic unwraps a result whose error would be a mistake in the test.
func orPanic[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func externalColumns(t testing.TB, file string) func(name string) []float64 {
	table := orPanic(geo.ReadFile(testfiles.External(t, file)))
	return func(name string) []float64 { return orPanic(table.Numbers(name)) }
}

func mapped(x []float64, f func(float64) float64) []float64 {
	y := make([]float64, len(x))
	for i := range x {
		y[i] = f(x[i])
	}
	return y
}

func meuseModel(t testing.TB) gp.Marginal {
	column := externalColumns(t, "meuse.csv")
	return gp.Marginal{
		Sites: orPanic(geo.NewSites(column("x"), column("y"))), Y: mapped(column("zinc"), math.Log),
		Design: orPanic(glm.NewDesign(glm.Covariate("root_dist", mapped(column("dist"), math.Sqrt)))),
	}
}

func forestModel(t testing.TB) gp.Marginal {
	column := externalColumns(t, "bef.csv")
	var terms []glm.Term
	for _, name := range []string{"elev", "slope", "tc1", "tc2", "tc3"} {
		terms = append(terms, glm.Covariate(name, column(name)))
	}
	return gp.Marginal{
		Sites: orPanic(geo.NewSites(column("x"), column("y"))), Y: column("log_biomass"), Design: orPanic(glm.NewDesign(terms...)),
		Kernel: gp.Exponential{
			VariancePrior: glm.OnVariance(mcmc.InverseGamma{Shape: 2, Scale: 0.08}),
			RangePrior:    gp.OnDecay(mcmc.Uniform{Min: 0.002, Max: 0.06}),
		},
		NuggetPrior: glm.OnVariance(mcmc.InverseGamma{Shape: 2, Scale: 0.02}), Coefficients: mcmc.Flat{},
	}
}

// survey is simulated data on the unit square, with one covariate.
type survey struct{ east, north, covariate, process, y []float64 }

func surveyLayout(rng *rand.Rand, n int) survey {
	var s survey
	for range n {
		s.east, s.north, s.covariate = append(s.east, rng.Float64()), append(s.north, rng.Float64()), append(s.covariate, rng.NormFloat64())
	}
	return s
}

// exponentialMatrix is written out here, so that checks share no code with the package.
func (s survey) exponentialMatrix(variance, scale float64) *mat.SymDense {
	c := mat.NewSymDense(len(s.east), nil)
	for i := range s.east {
		for j := range i + 1 {
			c.SetSym(i, j, variance*math.Exp(-math.Hypot(s.east[i]-s.east[j], s.north[i]-s.north[j])/scale))
		}
	}
	return c
}

func (s survey) simulate(rng *rand.Rand, covariance *mat.SymDense, intercept, slope, nugget float64) survey {
	var factor mat.Cholesky
	if !factor.Factorize(covariance) {
		panic("the covariance of a simulation is singular")
	}
	w := mat.NewVecDense(len(s.east), mapped(s.east, func(float64) float64 { return rng.NormFloat64() }))
	w.MulVec(factor.RawU().T(), mat.VecDenseCopyOf(w))
	s.process, s.y = w.RawVector().Data, nil
	for i, x := range s.covariate {
		s.y = append(s.y, intercept+slope*x+s.process[i]+math.Sqrt(nugget)*rng.NormFloat64())
	}
	return s
}

// simulatedSurvey has intercept 2, slope 0.5, variance 1 and range 0.2.
func simulatedSurvey(n int, nugget float64) survey {
	rng := stream.New(1, uint64(n))
	s := surveyLayout(rng, n)
	return s.simulate(rng, s.exponentialMatrix(1, 0.2), 2, 0.5, nugget)
}

func (s survey) model() gp.Marginal {
	return gp.Marginal{Sites: orPanic(geo.NewSites(s.east, s.north)), Y: s.y, Design: orPanic(glm.NewDesign(glm.Covariate("x", s.covariate)))}
}

func fitted(t *testing.T, m gp.Marginal, options gp.FitOptions) *gp.Fit {
	t.Helper()
	fit, err := m.Fit(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

func estimateOf(fit *gp.Fit, name string) glm.Estimate {
	e, found := fit.Summary().Lookup(name)
	if !found {
		panic("no estimate of " + name)
	}
	return e
}

// expectRelative requires got within a relative tolerance of want.
func expectRelative(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.10g, want %.10g", name, got, want)
	}
}

func expectMention(t *testing.T, lines []string, phrase string) {
	t.Helper()
	if !strings.Contains(strings.Join(lines, "\n"), phrase) {
		t.Errorf("%q is not among %q", phrase, lines)
	}
}

func (s survey) kernelMatrix(kernel gp.Kernel) *mat.SymDense {
	f := covmat.Function(orPanic(orPanic(gp.Bind(kernel, orPanic(geo.NewSites(s.east, s.north)), 1)).Known()))
	c, value := mat.NewSymDense(len(s.east), nil), make([]float64, 1)
	for i := range s.east {
		for j := range i + 1 {
			f.AtLags(value, [][]float64{{s.east[i] - s.east[j]}, {s.north[i] - s.north[j]}})
			c.SetSym(i, j, value[0])
		}
		c.SetSym(i, i, value[0]*(1+1e-12))
	}
	return c
}

// sampler is either of the two ways to sample a model.
type sampler func(gp.Marginal, context.Context, mcmc.Options) (*gp.Posterior, error)

var gaussianSamplers = map[string]sampler{
	"Marginal": gp.Marginal.Sample,
	"Hierarchical": func(m gp.Marginal, ctx context.Context, options mcmc.Options) (*gp.Posterior, error) {
		return gp.Hierarchical(m).Sample(ctx, options)
	},
}

// converged requires a posterior with no warnings.
func (sample sampler) converged(t *testing.T, m gp.Marginal, options mcmc.Options) *gp.Posterior {
	t.Helper()
	p, err := sample(m, t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	if !p.Draws().Converged() || len(p.Warnings()) > 0 {
		t.Fatalf("the posterior is in doubt:\n%v", p.Summary())
	}
	return p
}

func expectForestPosterior(t *testing.T, sample sampler) {
	p := sample.converged(t, forestModel(t), mcmc.Options{Seed: 1})
	reference := testfiles.Reference[struct{ Parameters []posteriorcheck.Moments }](t, "posterior_gaussian.json").Parameters
	if len(reference) != 10 {
		t.Fatalf("the reference has %d parameters", len(reference))
	}
	for _, want := range reference {
		want.MCSE = 0.01 * want.SD // the stated accuracy of its quadrature
		want.CompareDraws(t, p.Draws())
	}
}
