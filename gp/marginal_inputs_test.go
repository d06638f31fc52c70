package gp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

func TestGaussianModelsRefuseBadInput(t *testing.T) {
	s := simulatedSurvey(20, 0.1)
	withAt3 := func(value float64) []float64 {
		x := make([]float64, 20)
		x[2] = value
		return x
	}
	repeat := func(m *gp.Marginal) {
		m.Sites = orPanic(m.Sites.Select([]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 4}))
	}
	for phrase, spoil := range map[string]func(*gp.Marginal){
		"Y is empty":                    func(m *gp.Marginal) { m.Y = nil },
		"every value of Y is missing":   func(m *gp.Marginal) { m.Y = slices.Repeat([]float64{math.NaN()}, 20) },
		"Y is +Inf at row 3":            func(m *gp.Marginal) { m.Y = withAt3(math.Inf(1)) },
		"fits Y exactly":                func(m *gp.Marginal) { m.Y = slices.Repeat([]float64{7}, 20) },
		"rescale":                       func(m *gp.Marginal) { m.Y = withAt3(1e100) },
		"Sites has 0 sites":             func(m *gp.Marginal) { m.Sites = geo.Sites{} },
		"Offset has 1 values":           func(m *gp.Marginal) { m.Offset = []float64{1} },
		"Offset is NaN at row 3":        func(m *gp.Marginal) { m.Offset = withAt3(math.NaN()) },
		"ErrorVariances is -1 at row 3": func(m *gp.Marginal) { m.ErrorVariances = withAt3(-1) },
		"IDs has 1 values":              func(m *gp.Marginal) { m.IDs = []string{"a"} },
		"Nugget is -1":                  func(m *gp.Marginal) { m.Nugget = -1 },
		"NoNugget is set together":      func(m *gp.Marginal) { m.Nugget, m.NoNugget = 1, true },
		"both Nugget and NuggetPrior":   func(m *gp.Marginal) { m.Nugget, m.NuggetPrior = 1, glm.OnSD(mcmc.Exponential{Rate: 1}) },
		"Marginal.NuggetPrior":          func(m *gp.Marginal) { m.NuggetPrior = glm.OnVariance(mcmc.Normal{SD: 1}) },
		"Range is -1":                   func(m *gp.Marginal) { m.Kernel = gp.Exponential{Range: -1} },
		"row 5 and row 20":              func(m *gp.Marginal) { repeat(m); m.NoNugget = true },
		"needs a nugget":                func(m *gp.Marginal) { repeat(m); m.NuggetPrior = glm.OnVariance(mcmc.Fixed{}) },
		"names site 20":                 func(m *gp.Marginal) { m.Loadings = []glm.Loading{{Index: 20, Weight: 1}} },
		"row 2 no site":                 func(m *gp.Marginal) { m.Loadings = []glm.Loading{{Weight: 1}} },
		`"a" and "b" are collinear`: func(m *gp.Marginal) {
			m.Design = orPanic(glm.NewDesign(glm.Covariate("a", s.east), glm.Covariate("b", s.east)))
		},
	} {
		m := s.model()
		spoil(&m)
		expectAllRefuse(t, t.Context(), m, gp.ErrInput, phrase)
	}
	for _, options := range []gp.FitOptions{{Level: 95}, {Method: 7}, {Starts: -1}} {
		if _, err := s.model().Fit(t.Context(), options); !errors.Is(err, gp.ErrInput) {
			t.Errorf("%+v gives %v", options, err)
		}
	}
	if _, err := simulatedSurvey(4, 0.1).model().Fit(t.Context(), gp.FitOptions{}); !errors.Is(err, gp.ErrInput) {
		t.Errorf("four records give %v", err)
	}
}

func expectAllRefuse(t *testing.T, ctx context.Context, m gp.Marginal, kind error, phrase string) {
	t.Helper()
	failures := map[string]error{}
	_, failures["Fit"] = m.Fit(ctx, gp.FitOptions{})
	for name, sample := range gaussianSamplers {
		_, failures[name] = sample(m, ctx, mcmc.Options{})
	}
	for name, err := range failures {
		if !errors.Is(err, kind) || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%s: want %v that says %q, got %v", name, kind, phrase, err)
		}
	}
}

func TestTooManyRecordsNameNeighbours(t *testing.T) {
	s := surveyLayout(stream.New(1), 100_000)
	s.y = s.east
	expectAllRefuse(t, t.Context(), s.model(), gp.ErrTooLarge, "Neighbours")
}

func TestFitIsTheSameInAnyUnits(t *testing.T) {
	s := simulatedSurvey(80, 0.2)
	plain := fitted(t, s.model(), gp.FitOptions{}).Summary()
	s.east = mapped(s.east, func(x float64) float64 { return 500_000 + 1e4*x })
	s.north = mapped(s.north, func(y float64) float64 { return 6_000_000 + 1e4*y })
	s.y = mapped(s.y, func(y float64) float64 { return 1e6 * (y + 1000) })
	s.covariate = mapped(s.covariate, func(x float64) float64 { return 1e5 + x/100 })
	scaled := fitted(t, s.model(), gp.FitOptions{}).Summary()
	expectRelative(t, "log-likelihood", scaled.LogLikelihood+80*math.Log(1e6), plain.LogLikelihood, 1e-8)
	for j, factor := range []float64{1e8, 1e12, 1e4, 1e12, 1e8} {
		want, got := plain.Estimates[j+1], scaled.Estimates[j+1]
		expectRelative(t, got.Name, got.Value, factor*want.Value, 1e-4)
		expectRelative(t, got.Name+"'s standard error", got.SE, factor*want.SE, 1e-3)
	}
}

func TestDefaultPosteriorIsTheSameInAnyUnits(t *testing.T) {
	s := simulatedSurvey(30, 0.2)
	options := mcmc.Options{Seed: 1, Draws: 50, Chains: 1}
	plain := orPanic(s.model().Sample(t.Context(), options)).Summary()
	inMetres := func(x float64) float64 { return 500_000 + 1e4*x }
	s.east, s.north, s.y = mapped(s.east, inMetres), mapped(s.north, inMetres), mapped(s.y, func(y float64) float64 { return 1e6 * y })
	for j, factor := range []float64{1e6, 1e6, 1e12, 1e4, 1e12} {
		got := orPanic(s.model().Sample(t.Context(), options)).Summary().Estimates[j]
		expectRelative(t, got.Name, got.Mean, factor*plain.Estimates[j].Mean, 1e-3)
	}
}

func TestFitAcrossTheDateLine(t *testing.T) {
	s := simulatedSurvey(80, 0.2)
	about := func(meridian float64) *gp.Fit {
		m := s.model()
		m.Sites = orPanic(geo.NewLonLatSites(mapped(s.east, func(x float64) float64 { return math.Remainder(meridian+x-0.5, 360) }), s.north))
		return fitted(t, m, gp.FitOptions{})
	}
	across := about(180)
	expectRelative(t, "log-likelihood", across.Summary().LogLikelihood, about(0).Summary().LogLikelihood, 1e-8)
	const kmPerDegree = 111.195
	expectRelative(t, "range", estimateOf(across, "range").Value, kmPerDegree*estimateOf(fitted(t, s.model(), gp.FitOptions{}), "range").Value, 2e-3)
}

func TestFitThatIsAllNugget(t *testing.T) {
	// On a chequerboard, no positive correlation helps.
	var s survey
	for i := range 49 {
		s.east, s.north, s.y = append(s.east, float64(i%7)), append(s.north, float64(i/7)), append(s.y, float64(i%2)+0.1*math.Sin(float64(i*i)))
	}
	m := gp.Marginal{Sites: orPanic(geo.NewSites(s.east, s.north)), Y: s.y}
	fit := fitted(t, m, gp.FitOptions{Method: gp.REML})
	expectMention(t, fit.Warnings(), "the fit is all nugget")
	expectRelative(t, "nugget", estimateOf(fit, "nugget").Value, stat.Variance(s.y, nil), 1e-4)
	expectRelative(t, "the nugget's standard error", estimateOf(fit, "nugget").SE, stat.Variance(s.y, nil)*math.Sqrt(2./48), 1e-3)
	if e := estimateOf(fit, "variance"); e.Value > 1e-9 || !math.IsNaN(e.SE) {
		t.Errorf("the variance is %+v", e)
	}
	if p, err := fit.Profile(t.Context(), "range"); p.Lower != 0 || !math.IsInf(p.Upper, 1) || len(p.Warnings) != 2 || err != nil {
		t.Errorf("the range has the profile %v: %v", p, err)
	}
	m.NoNugget = true
	expectMention(t, fitted(t, m, gp.FitOptions{}).Warnings(), "lower bound")
}

func TestRangeAtItsUpperBound(t *testing.T) {
	s := simulatedSurvey(80, 0.01)
	for i := range s.y {
		s.y[i] += 30 * s.east[i]
	}
	expectMention(t, fitted(t, s.model(), gp.FitOptions{Method: gp.REML}).Warnings(), "range is at or near its upper bound")
}

func TestNuggetEstimatedAsZero(t *testing.T) {
	// The surface is smoother than the exponential kernel allows.
	rng := stream.New(3)
	s := surveyLayout(rng, 80)
	m := s.simulate(rng, s.kernelMatrix(gp.Matern{Variance: 1, Range: 0.06, Smoothness: 2.5}), 2, 0.5, 0).model()
	fit := fitted(t, m, gp.FitOptions{})
	if known := fit.Marginal(); !known.NoNugget || estimateOf(fit, "nugget").Value != 0 || len(fit.Warnings()) > 0 {
		t.Errorf("want a nugget of exactly 0, got\n%v", fit.Summary())
	}
	profile, err := fit.Profile(t.Context(), "nugget")
	lower, upper := profile.Lower, profile.Upper
	if lower != 0 || err != nil {
		t.Fatalf("the nugget lies in %g to %g: %v", lower, upper, err)
	}
	expectRelative(t, "the fall at the limit", fit.Summary().LogLikelihood-orPanic(fit.ProfileAt(t.Context(), "nugget", []float64{upper}))[0], 1.92073, 1e-3)
	m.NoNugget = true
	bare := fitted(t, m, gp.FitOptions{})
	expectRelative(t, "log-likelihood", fit.Summary().LogLikelihood, bare.Summary().LogLikelihood, 1e-8)
	if _, listed := bare.Summary().Lookup("nugget"); listed {
		t.Error("a model without a nugget lists one")
	}
}

func TestNearlyCoincidentSites(t *testing.T) {
	s := simulatedSurvey(40, 0.2)
	s.east[0], s.north[0], s.east[1], s.north[1] = 0, 0, 1e-13, 0
	m := s.model()
	m.Kernel = gp.Matern{Smoothness: 2.5}
	if fit := fitted(t, m, gp.FitOptions{}); estimateOf(fit, "nugget").Value <= 0 || !fit.Summary().Converged {
		t.Errorf("with a nugget the fit is\n%v", fit.Summary())
	}
	m.NoNugget = true
	m.Kernel = gp.Gaussian{Variance: 1, Range: 0.2}
	expectAllRefuse(t, t.Context(), m, gp.ErrNumerical, "allow a nugget")
	m.Kernel = gp.Exponential{Range: 0.2}
	expectMention(t, fitted(t, m, gp.FitOptions{}).Warnings(), "nearly singular")
	for _, sample := range gaussianSamplers {
		expectMention(t, orPanic(sample(m, t.Context(), mcmc.Options{Draws: 10})).Warnings(), "nearly singular")
	}
}

func TestVerySmoothKernelWithoutNugget(t *testing.T) {
	s := simulatedSurvey(100, 0)
	for i := range s.y {
		s.y[i] = math.Sin(s.east[i]) * math.Cos(s.north[i])
	}
	m := s.model()
	m.Kernel, m.NoNugget = gp.Gaussian{}, true
	// Rounding decides between a warning and an error.
	if fit, err := m.Fit(t.Context(), gp.FitOptions{}); errors.Is(err, gp.ErrNumerical) {
		expectMention(t, []string{err.Error()}, "allow a nugget")
	} else {
		expectMention(t, orPanic(fit, err).Warnings(), "allow a nugget")
	}
}

func TestCovariateNamedLikeAParameter(t *testing.T) {
	s := simulatedSurvey(40, 0.2)
	m := s.model()
	m.Design = orPanic(glm.NewDesign(glm.Covariate("range", s.covariate)))
	fit := fitted(t, m, gp.FitOptions{})
	expectRelative(t, "range", estimateOf(fit, "range_2").Value, estimateOf(fitted(t, s.model(), gp.FitOptions{}), "range").Value, 1e-12)
}

func TestGaussianResultsDoNotDependOnWorkers(t *testing.T) {
	large, small := simulatedSurvey(330, 0.2).model(), simulatedSurvey(100, 0.2).model()
	one, many := fitted(t, large, gp.FitOptions{Workers: 1, Starts: 1}), fitted(t, large, gp.FitOptions{Workers: 3, Starts: 1})
	if a, b := fmt.Sprint(one.Summary().Estimates), fmt.Sprint(many.Summary().Estimates); a != b {
		t.Errorf("one worker gives %s, and three give %s", a, b)
	}
	for _, kernel := range []gp.Kernel{nil, gp.Exponential{RangePrior: gp.OnRange(mcmc.Discrete{Values: []float64{0.1, 0.2, 0.4}})}} {
		small.Kernel = kernel
		for name, sample := range gaussianSamplers {
			one := orPanic(sample(small, t.Context(), mcmc.Options{Seed: 4, Draws: 20, Workers: 1}))
			many := orPanic(sample(small, t.Context(), mcmc.Options{Seed: 4, Draws: 20, Workers: 9}))
			if !mat.Equal(one.Draws(), many.Draws()) || !mat.Equal(orPanic(one.Process(t.Context(), 1)), orPanic(many.Process(t.Context(), 1))) {
				t.Errorf("%s depends on the workers", name)
			}
		}
	}
}

func TestGaussianModelsStopWhenCancelled(t *testing.T) {
	m := simulatedSurvey(40, 0.2).model()
	evaluations := 0
	fitted(t, m, gp.FitOptions{Progress: func(n int, _ float64) { evaluations = n }})
	for _, stop := range []int{1, 30, evaluations - 20, evaluations - 3} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := m.Fit(ctx, gp.FitOptions{Progress: func(n int, _ float64) {
			if n == stop {
				cancel()
			} else if n > stop {
				t.Errorf("evaluation %d follows the cancellation", n)
			}
		}})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("a fit cancelled at %d gives %v", stop, err)
		}
	}
	for name, sample := range gaussianSamplers {
		ctx, cancel := context.WithCancel(t.Context())
		p, err := sample(m, ctx, mcmc.Options{MaxRHat: 1 + 1e-12, MinESS: 1, Progress: func(p mcmc.Progress) {
			if p.RHat > 0 {
				cancel()
			}
		}})
		if cancel(); !errors.Is(err, context.Canceled) || p == nil {
			t.Fatalf("%s gives %v, %v", name, p, err)
		}
		if _, err := p.Process(ctx, 1); !errors.Is(err, context.Canceled) {
			t.Errorf("the process gives %v", err)
		}
		expectAllRefuse(t, ctx, m, context.Canceled, "")
	}
}
