package savecheck_test

import (
	"context"
	"testing"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/mcmc"
)

// ticker is a derived quantity, and so ticks once for each draw that is kept.
func ticker(tick func()) glm.Derived {
	return glm.Derived{Name: "ticker", Value: func([]float64) float64 { tick(); return 0 }}
}

type tickingEffect struct {
	glm.Effect
	tick func()
}

func (e tickingEffect) Bind(data glm.Data) (glm.Latent, error) {
	latent, err := e.Effect.Bind(data)
	latent.Derived = append(latent.Derived, ticker(e.tick))
	return latent, err
}

// tickingFamily ticks at each evaluation, and so in warm-up too.
type tickingFamily struct {
	glm.Family
	tick func()
}

func (f tickingFamily) Bind(data glm.Data) (glm.Likelihood, error) {
	l, err := f.Family.Bind(data)
	evaluate := l.Evaluate
	l.Evaluate = func(theta, eta []float64, out glm.Terms) { f.tick(); evaluate(theta, eta, out) }
	return l, err
}

type tickingKernel struct {
	gp.Kernel
	tick func()
}

func (k tickingKernel) Bind(domain gp.Domain) (gp.Parametric, error) {
	p, err := k.Kernel.Bind(domain)
	p.Derived = append(p.Derived, ticker(k.tick))
	return p, err
}

// sampler is a method of sampling, and the merge that goes with it.
type sampler struct {
	sample func(context.Context, mcmc.Options) (savecheck.Saver, error)
	merge  func(paths ...string) (savecheck.Saver, error)
}

func samplerOf[R savecheck.Saver](sample func(context.Context, mcmc.Options) (R, error), merge func(...string) (R, error)) sampler {
	return sampler{
		func(ctx context.Context, o mcmc.Options) (savecheck.Saver, error) { return sample(ctx, o) },
		func(paths ...string) (savecheck.Saver, error) { return merge(paths...) },
	}
}

// samplers adds to those that packages mcmc, gp and disease test themselves.
func samplers(tick func()) map[string]sampler {
	s := newSurvey(smallSide)
	exact := func(m glm.Hierarchical) sampler {
		m.Family = tickingFamily{m.Family, tick}
		return samplerOf(m.Sample, m.MergePosterior)
	}
	approximate, held := s.counts(tickingEffect{car.BYM2{Graph: s.graph}, tick}), s.counts(car.ICAR{Graph: s.graph})
	held.Family = tickingFamily{held.Family, tick}
	given := []glm.Estimate{{Name: "intercept", Value: 0.1}, {Name: "x", Value: 0.5}, {Name: "tau_c", Value: 5}}
	inflated := s.counts(car.Leroux{Graph: s.graph, Dependence: mcmc.Discrete{Values: []float64{0.2, 0.5, 0.9}}})
	inflated.Family = glm.ZeroInflated{Family: inflated.Family}

	gaussian := func(s survey, kernel gp.Exponential, neighbours int) gp.Marginal {
		return gp.Marginal{Sites: s.sites, Y: s.measured, Kernel: tickingKernel{kernel, tick}, Neighbours: neighbours}
	}
	grid := gp.Exponential{RangePrior: gp.OnRange(mcmc.Discrete{Values: []float64{0.2, 0.4}})}
	nearest, tailored, discrete := gaussian(s, gp.Exponential{}, 5), gaussian(newSurvey(11), gp.Exponential{Variance: 0.3}, 3), gaussian(s, grid, 0)
	conjugate := gp.Conjugate{Marginal: gaussian(s, grid, 5), NuggetRatios: []float64{0.1, 0.5}}
	ecological := s.ecological(tickingEffect{car.BYM2{Graph: s.graph}, tick})
	return map[string]sampler{
		"ecological":     samplerOf(ecological.Sample, ecological.MergePosterior),
		"misaligned":     samplerOf(s.misaligned(tickingKernel{gp.Exponential{}, tick}).Sample, mcmc.MergeDraws),
		"dense process":  exact(s.prevalence(nil, gp.Process{Sites: s.sites}, glm.IID{})),
		"sparse process": exact(s.prevalence(nil, gp.Process{Sites: s.sites, Neighbours: 4})),
		"discrete prior": exact(inflated),
		"approximate":    samplerOf(approximate.Approximate, approximate.MergePosterior),
		"given values": samplerOf(func(ctx context.Context, o mcmc.Options) (*glm.Posterior, error) {
			return held.SampleGiven(ctx, given, o)
		}, held.MergePosterior),
		"response model":    samplerOf(nearest.Sample, nearest.MergePosterior),
		"tailored proposal": samplerOf(tailored.Sample, tailored.MergePosterior),
		"discrete range":    samplerOf(discrete.Sample, discrete.MergePosterior),
		"conjugate":         samplerOf(conjugate.Sample, conjugate.MergePosterior),
	}
}

func sampleOf(t *testing.T, name string) savecheck.Sample {
	return func(o mcmc.Options, tick func()) (savecheck.Saver, error) {
		return samplers(tick)[name].sample(t.Context(), o)
	}
}

func TestKilledSamplersResume(t *testing.T) {
	for name := range samplers(nil) {
		t.Run(name, func(t *testing.T) {
			savecheck.Resume(t, mcmc.Options{Seed: 1, Chains: 2, Warmup: 150, Draws: 300}, sampleOf(t, name))
		})
	}
}

func TestChainsOfSeparateProcessesMerge(t *testing.T) {
	for name, s := range samplers(func() {}) {
		t.Run(name, func(t *testing.T) {
			savecheck.Merge(t, mcmc.Options{Seed: 1, Warmup: 20, Draws: 20}, sampleOf(t, name), s.merge)
		})
	}
}
