package gp_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

func modelToSave(n int) gp.Marginal {
	rng := stream.New(5)
	s := surveyLayout(rng, n)
	s = s.simulate(rng, s.exponentialMatrix(1, 0.3), 1, 0.5, 0.2)
	s.y[3] = math.NaN()
	return gp.Marginal{Sites: orPanic(geo.NewSites(s.east, s.north)), Y: s.y, Design: orPanic(glm.NewDesign(glm.Covariate("x", s.covariate)))}
}

// tickingKernel reports each covariance that is asked of it.
type tickingKernel struct {
	gp.Kernel
	tick func()
}

func (k tickingKernel) Bind(domain gp.Domain) (gp.Parametric, error) {
	p, err := k.Kernel.Bind(domain)
	at := p.At
	p.At = func(theta []float64) (gp.Covariance, error) { k.tick(); return at(theta) }
	return p, err
}

func TestKilledSamplersResume(t *testing.T) {
	t.Run("marginal on sheets", func(t *testing.T) {
		savecheck.Resume(t, mcmc.Options{Seed: 1, Chains: 2, Warmup: 300, Draws: 200}, func(o mcmc.Options, tick func()) (savecheck.Saver, error) {
			m := modelToSave(15)
			m.Kernel = tickingKernel{gp.Matern{SmoothnessPrior: mcmc.Discrete{Values: []float64{0.5, 1.5}}}, tick}
			return m.Sample(t.Context(), o)
		})
	})
	t.Run("hierarchical", func(t *testing.T) {
		savecheck.Resume(t, mcmc.Options{Seed: 1, Chains: 2, Warmup: 200, Draws: 200}, func(o mcmc.Options, tick func()) (savecheck.Saver, error) {
			m := gp.Hierarchical(modelToSave(15))
			m.Kernel = tickingKernel{gp.Exponential{}, tick}
			return m.Sample(t.Context(), o)
		})
	})
}

func TestChainsMerge(t *testing.T) {
	t.Run("marginal with a tailored proposal", func(t *testing.T) {
		m := modelToSave(101)
		savecheck.Merge(t, mcmc.Options{Draws: 10}, func(o mcmc.Options, _ func()) (savecheck.Saver, error) { return m.Sample(t.Context(), o) },
			func(paths ...string) (savecheck.Saver, error) { return m.MergePosterior(paths...) })
	})
	t.Run("hierarchical", func(t *testing.T) {
		h := gp.Hierarchical(modelToSave(15))
		savecheck.Merge(t, mcmc.Options{Warmup: 20, Draws: 40, Fields: mcmc.SummariseFields},
			func(o mcmc.Options, _ func()) (savecheck.Saver, error) { return h.Sample(t.Context(), o) },
			func(paths ...string) (savecheck.Saver, error) { return h.MergePosterior(paths...) })
	})
}

func TestFitsLoadAgainstTheirModelOnly(t *testing.T) {
	model := modelToSave(25)
	fit := orPanic(model.Fit(t.Context(), gp.FitOptions{Method: gp.REML, Level: 0.9}))
	fitPath, posteriorPath := savecheck.Path(t, fit), savecheck.Path(t, orPanic(model.Sample(t.Context(), mcmc.Options{Warmup: 5, Draws: 5})))
	loaded := orPanic(model.LoadFit(fitPath))
	profile := func(f *gp.Fit) []float64 { return orPanic(f.ProfileAt(t.Context(), "range", []float64{0.2})) }
	if loaded.Summary().String() != fit.Summary().String() || !mat.Equal(loaded.CoefficientCovariance(), fit.CoefficientCovariance()) || !slices.Equal(profile(loaded), profile(fit)) {
		t.Errorf("got\n%v\nwant\n%v", loaded.Summary(), fit.Summary())
	}
	for words, change := range map[string]func(*gp.Marginal){
		"the coordinates": func(m *gp.Marginal) {
			m.Sites = modelToSave(26).Sites
			m.Sites = orPanic(m.Sites.Select(append(sequenceTo(24), 25)))
		},
		"the kernel":          func(m *gp.Marginal) { m.Kernel = gp.Spherical{} },
		"smoothness":          func(m *gp.Marginal) { m.Kernel = gp.Matern{Smoothness: 1.5} },
		"nugget":              func(m *gp.Marginal) { m.Nugget = 0.2 },
		"the offset":          func(m *gp.Marginal) { m.Offset = slices.Repeat([]float64{1}, 25) },
		"the error variances": func(m *gp.Marginal) { m.ErrorVariances = slices.Repeat([]float64{1}, 25) },
	} {
		other := model
		change(&other)
		_, err := other.LoadFit(fitPath)
		savecheck.Refused(t, err, gp.ErrInput, words, fitPath)
		_, err = other.LoadPosterior(posteriorPath)
		savecheck.Refused(t, err, gp.ErrInput, words, posteriorPath)
	}
	_, err := gp.Hierarchical(model).LoadPosterior(posteriorPath)
	savecheck.Refused(t, err, gp.ErrInput, "the number of quantities")

	model.NuggetPrior = glm.OnVariance(mcmc.InverseGamma{Shape: 2, Scale: 1})
	orPanic(model.LoadFit(fitPath)) // maximum likelihood ignores priors
	_, err = model.LoadPosterior(posteriorPath)
	savecheck.Refused(t, err, gp.ErrInput, "the prior of nugget")
}

func sequenceTo(n int) (indices []int) {
	for i := range n {
		indices = append(indices, i)
	}
	return indices
}
