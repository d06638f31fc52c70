package mcmc_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/mcmc"
)

func TestRunningSummariesMatchTheDraws(t *testing.T) {
	sampler := samplerOf(40, func(x []float64, rng *rand.Rand) {
		independent(x, rng)
		x[1], x[2], x[3] = 2.5, rng.ExpFloat64(), 1.5*x[3]-4
	})
	kept := must(sampler.Run(t.Context(), mcmc.Options{Seed: 1, Thin: 2}))
	summarised := must(sampler.Run(t.Context(), mcmc.Options{Seed: 1, Thin: 2, Fields: mcmc.SummariseFields}))
	if !mat.Equal(summarised, must(kept.Select([]string{"x[1]"}))) || !slices.Equal(summarised.Summarised(), sampler.Names[1:]) {
		t.Fatal("the reported quantity must keep its draws, and the rest must not")
	}
	if !summarised.Converged() || len(summarised.Warnings()) > 0 || !mentions(summarised.Summary().Notes, "39 field values") {
		t.Errorf("the summary is\n%v", summarised.Summary())
	}
	compare := func(name string, got, want mcmc.Marginal, momentError float64) {
		if math.Abs(got.Mean-want.Mean) > momentError*want.SD+1e-12 || math.Abs(got.SD-want.SD) > momentError*want.SD+1e-12 {
			t.Errorf("%s: mean %g and sd %g, want %g and %g", name, got.Mean, got.SD, want.Mean, want.SD)
		}
		for _, p := range []float64{0, 0.025, 0.5, 0.975, 1} {
			q := want.Quantile(p)
			if math.Abs(got.Quantile(p)-q) > 0.05*want.SD+1e-12 || math.Abs(got.Exceedance(q)-want.Exceedance(q)) > 0.005 {
				t.Errorf("%s at %g: quantile %g, want %g; exceedance %g", name, p, got.Quantile(p), q, got.Exceedance(q))
			}
		}
	}
	for _, name := range sampler.Names {
		got, want := must(summarised.Marginal(name)), must(kept.Marginal(name))
		compare(name, got, want, 0)
		if name != "x[3]" { // whose exponential has no mean
			compare("exp "+name, got.Map(math.Exp), want.Map(math.Exp), 0.01)
		}
	}
	if _, err := summarised.Values("x[9]"); !errors.Is(err, mcmc.ErrInput) || !strings.Contains(err.Error(), "KeepFields") {
		t.Errorf("asking for draws that were not kept: %v", err)
	}
}

func TestRunningSummariesDriveConvergence(t *testing.T) {
	slow := samplerOf(30, func(x []float64, rng *rand.Rand) {
		independent(x[:29], rng)
		autoregressive(0.98)(x[29:], rng)
	})
	options := mcmc.Options{Seed: 1, Fields: mcmc.SummariseFields, Workers: 1}
	one := must(slow.Run(t.Context(), options))
	if !one.Converged() || one.Thin() < 4 {
		t.Errorf("an ESS of 40 in 4000 stopped at a thinning of %d", one.Thin())
	}
	options.Workers = 4
	a, b := must(one.Marginal("x[30]")), must(must(slow.Run(t.Context(), options)).Marginal("x[30]"))
	if a.Mean != b.Mean || a.SD != b.SD || a.Quantile(0.1) != b.Quantile(0.1) {
		t.Error("the summaries depend on the number of workers")
	}
	options.Draws = 1000
	if short := must(slow.Run(t.Context(), options)); short.Converged() || !mentions(short.Warnings(), "x[30]") {
		t.Errorf("warnings %q", short.Warnings())
	}
}

func TestFieldsAreSummarisedPastTwoGibibytes(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options := mcmc.Options{Draws: 1 << 20, Progress: func(p mcmc.Progress) {
		if !p.Warmup {
			cancel()
		}
	}}
	draws, err := samplerOf(65, independent).Run(ctx, options)
	if !errors.Is(err, context.Canceled) || len(draws.Summarised()) != 64 || !mentions(draws.Summary().Notes, "2 GiB") {
		t.Errorf("error %v, summary\n%v", err, draws.Summary())
	}
}

func TestAwkwardFields(t *testing.T) {
	options := mcmc.Options{Fields: mcmc.SummariseFields, Draws: 500}
	cauchy := samplerOf(2, func(x []float64, rng *rand.Rand) { x[0], x[1] = rng.Float64(), rng.NormFloat64()/rng.NormFloat64() })
	if warnings := must(cauchy.Run(t.Context(), options)).Warnings(); !mentions(warnings, "(x[2]) are coarse") {
		t.Errorf("a Cauchy field gives warnings %q", warnings)
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		if _, err := samplerOf(2, func(x []float64, _ *rand.Rand) { x[1] = bad }).Run(t.Context(), options); !errors.Is(err, mcmc.ErrNumerical) {
			t.Errorf("a field at %v: %v", bad, err)
		}
	}
	if m := mcmc.NewMarginal(nil); !math.IsNaN(m.Quantile(0.5)) || !math.IsNaN(m.Exceedance(0)) || !math.IsNaN(m.Map(math.Exp).Mean) {
		t.Error("no draws must give NaN")
	}
}
