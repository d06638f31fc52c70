package glm_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/posteriorcheck"
	"github.com/geohier/geohier/mcmc"
)

// fewCounts is small enough for quadrature, and far from Gaussian.
func fewCounts() glm.Hierarchical {
	return glm.Hierarchical{
		Family: glm.Poisson{Exposure: []float64{1, 2, 0.5, 1, 3, 1}}, Y: []float64{0, 1, 0, 6, 0, math.NaN()},
		Coefficients: mcmc.Normal{SD: 1}, IDs: []string{"a", "b", "c", "d", "e", "f"},
		Effects: []glm.Effect{glm.IID{Scale: glm.OnSD(mcmc.Uniform{Min: 0.1, Max: 3})}},
	}
}

func sampleOrFail(t *testing.T, m glm.Hierarchical, options mcmc.Options) *glm.Posterior {
	t.Helper()
	fit, err := m.Sample(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

func TestHierarchicalMatchesQuadrature(t *testing.T) {
	m := fewCounts()
	exposure := m.Family.(glm.Poisson).Exposure
	var intercepts, variances, weights []float64
	for beta := -5.0; beta < 5; beta += 0.1 {
		for sd := 0.125; sd < 3; sd += 0.05 {
			weight := math.Exp(-beta * beta / 2)
			for i, y := range m.Y[:5] {
				sum := 0.0
				for z := -6.0; z < 6; z += 0.05 {
					eta := beta + sd*z
					sum += math.Exp(y*eta - exposure[i]*math.Exp(eta) - z*z/2)
				}
				weight *= sum
			}
			intercepts, variances, weights = append(intercepts, beta), append(variances, sd*sd), append(weights, weight)
		}
	}
	draws := sampleOrFail(t, m, mcmc.Options{Seed: 1, Draws: 20000}).Draws()
	for name, values := range map[string][]float64{"intercept": intercepts, "nugget": variances} {
		want := posteriorcheck.Moments{Name: name}
		want.Mean, want.SD = stat.PopMeanStdDev(values, weights)
		want.CompareDraws(t, draws)
	}
}

func TestHierarchicalDrawsDoNotDependOnWorkers(t *testing.T) {
	one := sampleOrFail(t, fewCounts(), mcmc.Options{Seed: 5, Workers: 1, Draws: 50}).Draws()
	three := sampleOrFail(t, fewCounts(), mcmc.Options{Seed: 5, Workers: 3, Draws: 50}).Draws()
	other := sampleOrFail(t, fewCounts(), mcmc.Options{Seed: 6, Workers: 3, Draws: 50}).Draws()
	if !mat.Equal(one, three) || mat.Equal(one, other) {
		t.Error("the draws must depend on the seed, and on nothing else")
	}
}

func TestHierarchicalKeepsItsDrawsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	fit, err := fewCounts().Sample(ctx, mcmc.Options{MinESS: 1e5, MaxRHat: 1 + 1e-9, Progress: func(p mcmc.Progress) {
		if p.ESS > 0 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || fit == nil || fit.Draws().Len() == 0 || len(fit.Warnings()) == 0 {
		t.Errorf("got %v with error %v", fit, err)
	}
	if fit, err := fewCounts().Sample(ctx, mcmc.Options{}); fit != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("before the start: got %v with error %v", fit, err)
	}
}

func TestOffsetEqualsExposure(t *testing.T) {
	m := fewCounts()
	exposure := m.Family.(glm.Poisson).Exposure
	for _, e := range exposure {
		m.Offset = append(m.Offset, math.Log(e))
	}
	m.Family = glm.Poisson{}
	options := mcmc.Options{Seed: 1, Draws: 5000}
	byOffset, byExposure := sampleOrFail(t, m, options), sampleOrFail(t, fewCounts(), options)
	for i, e := range exposure {
		logRate := mcmc.Summarise("", orPanic(byExposure.Predictor(i)), 4, 0)
		want := posteriorcheck.Moments{Name: m.IDs[i], Mean: logRate.Mean + math.Log(e), SD: logRate.SD, MCSE: logRate.MCSE}
		want.Compare(t, orPanic(byOffset.Predictor(i)), 4)
	}
	replicates, err := byOffset.Replicate(t.Context(), 1)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := stat.Mean(replicates.Column(nil, 1), nil), stat.Mean(orPanic(byOffset.Fitted(1)), nil); math.Abs(got-want) > 4*math.Sqrt(want/20000) {
		t.Errorf("replicates average %v about a mean of %v", got, want)
	}
}

func TestCriteriaCountTheCoefficients(t *testing.T) {
	var x, y []float64
	for i := range 200 {
		x = append(x, float64(i%10))
		y = append(y, x[i]+mcmc.Normal{SD: 1}.Quantile((float64(i*77%200)+0.5)/200))
	}
	design, err := glm.NewDesign(glm.Covariate("x", x))
	if err != nil {
		t.Fatal(err)
	}
	family := glm.Gaussian{Noise: glm.OnSD(mcmc.Fixed{Value: 1})}
	fit := sampleOrFail(t, glm.Hierarchical{Family: family, Y: y, Design: design}, mcmc.Options{Seed: 1})
	best, err := glm.Model{Family: family, Y: y, Design: design}.Fit(t.Context(), glm.FitOptions{})
	if err != nil {
		t.Fatal(err)
	}
	for _, criterion := range []func(context.Context) (mcmc.Criterion, error){fit.DIC, fit.WAIC, fit.LOO} {
		c, err := criterion(t.Context())
		if err != nil || math.Abs(c.Parameters-2) > 0.25 || math.Abs(c.Value-best.Summary().AIC) > 0.5 {
			t.Errorf("%v (%v); want 2 parameters and about the AIC, %v", c, err, best.Summary().AIC)
		}
	}
}

// latentEffect is an effect written from exported types alone.
type latentEffect glm.Latent

func (e latentEffect) Bind(glm.Data) (glm.Latent, error) { return glm.Latent(e), nil }

func withField(f glm.Field) func(*glm.Hierarchical) {
	return func(m *glm.Hierarchical) { m.Effects = []glm.Effect{latentEffect{Fields: []glm.Field{f}}} }
}

func TestHierarchicalRefusesBadInput(t *testing.T) {
	identity := func(_ []float64, dst *mat.Dense) error {
		for i := range dst.RawMatrix().Rows {
			dst.Set(i, i, 1)
		}
		return nil
	}
	twins, _ := glm.NewDesign(glm.Covariate("x", []float64{1, 2, 3, 4, 5, 6}), glm.Covariate("twice", []float64{2, 4, 6, 8, 10, 12}))
	for want, spoil := range map[string]func(*glm.Hierarchical){
		"Family":     func(m *glm.Hierarchical) { m.Family = nil },
		"Y is empty": func(m *glm.Hierarchical) { m.Y = nil },
		"Offset":     func(m *glm.Hierarchical) { m.Offset = []float64{0, 0, math.Inf(-1), 0, 0, 0} },
		"IDs":        func(m *glm.Hierarchical) { m.IDs = m.IDs[1:] },
		"-1":         func(m *glm.Hierarchical) { m.Y[3] = -1 },
		"no record":  func(m *glm.Hierarchical) { m.Y = slices.Repeat([]float64{math.NaN()}, 6) },
		"twice":      func(m *glm.Hierarchical) { m.Design = twins },
		"Effects[1]": func(m *glm.Hierarchical) { m.Effects = append(m.Effects, nil) },
		"Groups":     func(m *glm.Hierarchical) { m.Effects = []glm.Effect{glm.IID{Groups: []string{"x"}}} },
		"flat prior": func(m *glm.Hierarchical) { m.Y, m.Coefficients = make([]float64, 6), mcmc.Flat{} },
		"Precision":  withField(glm.Field{Size: 6}),
		"Loadings":   withField(glm.Field{Size: 4, Covariance: identity}),
		"loading":    withField(glm.Field{Size: 2, Covariance: identity, Loadings: []glm.Loading{{Record: 0, Index: 2, Weight: 1}}}),
		"no prior": func(m *glm.Hierarchical) {
			m.Effects = []glm.Effect{latentEffect{Parameters: []glm.Parameter{{Name: "p"}}}}
		},
	} {
		m := fewCounts()
		spoil(&m)
		if _, err := m.Sample(t.Context(), mcmc.Options{}); !errors.Is(err, glm.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
}

func TestSingularCovarianceIsReported(t *testing.T) {
	m := fewCounts()
	withField(glm.Field{Size: 6, Covariance: func(_ []float64, dst *mat.Dense) error {
		dst.Apply(func(int, int, float64) float64 { return 1 }, dst)
		return nil
	}})(&m)
	fit := sampleOrFail(t, m, mcmc.Options{Seed: 1})
	if warnings := strings.Join(fit.Warnings(), "\n"); !strings.Contains(warnings, "diagonal was raised") {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestClashingNamesGetSuffixes(t *testing.T) {
	m := fewCounts()
	m.Effects = append(m.Effects, glm.IID{Groups: []string{"x", "x", "y", "y", "z", "x"}})
	fit := sampleOrFail(t, m, mcmc.Options{Seed: 1, Draws: 10})
	field, err := fit.Field("nugget_effect_2")
	if _, found := fit.Summary().Lookup("nugget_2"); !found || err != nil || len(field.Names()) != 3 {
		t.Errorf("names %v, error %v", fit.Draws().Names(), err)
	}
}

func orPanic[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
