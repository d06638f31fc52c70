package mcmc_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

// funcChain is a chain whose state is its row.
type funcChain struct {
	x    []float64
	move func(x []float64, rng *rand.Rand)
}

func (c *funcChain) Step(rng *rand.Rand) error { c.move(c.x, rng); return nil }
func (c *funcChain) Record(dst []float64)      { copy(dst, c.x) }

// samplerOf starts each of its values at a standard normal draw.
func samplerOf(width int, move func(x []float64, rng *rand.Rand)) mcmc.Sampler {
	names := make([]string, width)
	for j := range names {
		names[j] = fmt.Sprintf("x[%d]", j+1)
	}
	return mcmc.Sampler{Names: names, Reported: 1, Warmup: 10, NewChain: func(rng *rand.Rand) (mcmc.Chain, error) {
		c := &funcChain{make([]float64, width), move}
		independent(c.x, rng)
		return c, nil
	}}
}

func independent(x []float64, rng *rand.Rand) {
	for j := range x {
		x[j] = rng.NormFloat64()
	}
}

func autoregressive(rho float64) func([]float64, *rand.Rand) {
	return func(x []float64, rng *rand.Rand) { x[0] = rho*x[0] + math.Sqrt(1-rho*rho)*rng.NormFloat64() }
}

func TestDrawsDependOnSeedAndChainAlone(t *testing.T) {
	sampler := samplerOf(1, autoregressive(0.95))
	one := must(sampler.Run(t.Context(), mcmc.Options{Seed: 3, Workers: 1}))
	for _, workers := range []int{2, 3, 9} {
		if !mat.Equal(one, must(sampler.Run(t.Context(), mcmc.Options{Seed: 3, Workers: workers}))) {
			t.Errorf("%d workers change the draws", workers)
		}
	}
	// Replay the last chain: doubling must leave exactly every Thin-th iteration.
	rng := stream.New(3, 3)
	chain, want := must(sampler.NewChain(rng)).(*funcChain), []float64(nil)
	for i := 1 - sampler.Warmup; len(want) < 1000; i++ {
		if chain.move(chain.x, rng); i > 0 && i%one.Thin() == 0 {
			want = append(want, chain.x[0])
		}
	}
	if one.Thin() < 2 || !slices.Equal(one.Column(nil, 0)[3000:], want) {
		t.Errorf("chain 4 is not its stream thinned by %d", one.Thin())
	}
}

func TestRunsUntilConverged(t *testing.T) {
	for _, minESS := range []float64{400, 5000} {
		draws := must(samplerOf(1, autoregressive(0.9)).Run(t.Context(), mcmc.Options{MinESS: minESS}))
		e := draws.Summary().Estimates[0]
		if !draws.Converged() || len(draws.Warnings()) > 0 || e.RHat >= 1.01 || min(e.BulkESS, e.TailESS) < minESS {
			t.Errorf("MinESS %g:\n%v", minESS, draws.Summary())
		}
	}
}

func TestUnconvergedRunsWarn(t *testing.T) {
	slow := samplerOf(1, autoregressive(0.9999))
	for _, c := range []struct {
		sampler    mcmc.Sampler
		options    mcmc.Options
		iterations int
		warning    string
	}{
		{slow, mcmc.Options{MaxIterations: 3000}, 3000, "raise MaxIterations"},
		{slow, mcmc.Options{MaxIterations: 301}, 301, "raise MaxIterations"},
		{slow, mcmc.Options{Draws: 101, Thin: 3}, 303, "effective sample size"},
		{slow, mcmc.Options{Draws: 1}, 1, "too few"},
		{samplerOf(2, func([]float64, *rand.Rand) {}), mcmc.Options{}, 128000, "R-hat is +Inf"},
		{samplerOf(2, func(x []float64, _ *rand.Rand) { x[0], x[1] = 0.1, 0.7 }), mcmc.Options{}, 1000, "do not vary"},
	} {
		draws := must(c.sampler.Run(t.Context(), c.options))
		if got := draws.Len() / 4 * draws.Thin(); draws.Converged() || !mentions(draws.Warnings(), c.warning) || got != c.iterations {
			t.Errorf("want %q after %d iterations; got %q after %d", c.warning, c.iterations, draws.Warnings(), got)
		}
	}
}

func TestOneBadFieldAmongManyIsFound(t *testing.T) {
	const bad = 277
	for name, next := range map[string]func(old, noise float64) float64{
		"none":   func(_, noise float64) float64 { return noise },
		"slow":   func(old, noise float64) float64 { return 0.98*old + noise },
		"stuck":  func(old, _ float64) float64 { return old },
		"spread": func(old, noise float64) float64 { return math.Copysign(old, noise) },
	} {
		sampler := samplerOf(300, func(x []float64, rng *rand.Rand) {
			old := x[bad-1]
			independent(x, rng)
			x[bad-1] = next(old, x[bad-1])
			clear(x[:100]) // constants neither block convergence nor hide a suspect
		})
		draws := must(sampler.Run(t.Context(), mcmc.Options{Draws: 1000}))
		if draws.Converged() != (name == "none") || draws.Converged() == mentions(draws.Warnings(), "x[277]") {
			t.Errorf("%s: converged %v, warnings %q", name, draws.Converged(), draws.Warnings())
		}
	}
}

func TestCancellationKeepsTheDrawsSoFar(t *testing.T) {
	for _, c := range []struct{ workers, steps int }{{1, 3000}, {2, 3000}, {1, 5}} {
		ctx, cancel := context.WithCancel(t.Context())
		var steps atomic.Int64
		draws, err := samplerOf(1, func(x []float64, rng *rand.Rand) {
			if independent(x, rng); steps.Add(1) >= int64(c.steps) {
				cancel()
			}
		}).Run(ctx, mcmc.Options{Workers: c.workers, Draws: 100000})
		cancel()
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("%+v: error %v", c, err)
		}
		if c.steps == 5 && draws != nil {
			t.Error("draws were returned from warm-up")
		}
		// With two workers, one may be descheduled while it holds a chain.
		if c.steps > 5 && c.workers == 1 && (draws == nil || draws.Len() < 1900) {
			t.Fatalf("%+v: too few draws", c)
		}
		if draws != nil && (draws.Chains() != 4 || !mentions(draws.Warnings(), "interrupted")) {
			t.Errorf("%+v: %v", c, draws.Summary())
		}
	}
}

func TestProgressIsOrderedAndEnds(t *testing.T) {
	var seen []mcmc.Progress // unguarded: the race detector checks the promise
	draws := must(samplerOf(1, autoregressive(0.95)).Run(t.Context(), mcmc.Options{Workers: 4, Progress: func(p mcmc.Progress) { seen = append(seen, p) }}))
	last := seen[len(seen)-1]
	if !seen[0].Warmup || last.Warmup || last.Done != last.Total || last.Done != 40+draws.Len()*draws.Thin() || last.ESS < 400 ||
		!slices.IsSortedFunc(seen, func(a, b mcmc.Progress) int { return a.Done - b.Done }) {
		t.Errorf("progress %v", seen)
	}
}

func TestMemoryIsThatOfTheDraws(t *testing.T) {
	sampler := samplerOf(2000, autoregressive(0.5))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	draws := must(sampler.Run(t.Context(), mcmc.Options{MaxIterations: 4000, Workers: 1}))
	runtime.ReadMemStats(&after)
	if used, stored := after.TotalAlloc-before.TotalAlloc, uint64(8*2000*4000); draws.Thin() != 4 || used > stored+stored/4 {
		t.Errorf("allocated %d bytes for %d of draws, thinned by %d", used, stored, draws.Thin())
	}
}

func TestBadRunsAreRefused(t *testing.T) {
	good := samplerOf(1, independent)
	for _, options := range []mcmc.Options{
		{Chains: -1}, {Workers: -1}, {Warmup: -2}, {Draws: -1}, {Thin: -1}, {MaxIterations: 2, Thin: 3}, {MinESS: math.NaN()}, {MaxRHat: 1},
	} {
		if _, err := good.Run(t.Context(), options); !errors.Is(err, mcmc.ErrInput) {
			t.Errorf("%+v: got %v", options, err)
		}
	}
	for _, options := range []mcmc.Options{{Draws: math.MaxInt}, {Thin: math.MaxInt}, {Warmup: math.MaxInt}, {Chains: math.MaxInt}, {MinESS: 1e30}} {
		if _, err := good.Run(t.Context(), options); !errors.Is(err, mcmc.ErrTooLarge) {
			t.Errorf("%+v: got %v", options, err)
		}
	}
	broken := errors.New("broken")
	for i, c := range []struct {
		sampler mcmc.Sampler
		want    error
	}{
		{mcmc.Sampler{Names: good.Names}, mcmc.ErrInput},
		{mcmc.Sampler{Names: []string{"a", "a"}, NewChain: good.NewChain}, mcmc.ErrInput},
		{mcmc.Sampler{Names: good.Names, Reported: 2, NewChain: good.NewChain}, mcmc.ErrInput},
		{mcmc.Sampler{Names: good.Names, NewChain: func(*rand.Rand) (mcmc.Chain, error) { return nil, broken }}, broken},
		{samplerOf(1, func(x []float64, _ *rand.Rand) { x[0] = math.NaN() }), mcmc.ErrNumerical},
	} {
		if draws, err := c.sampler.Run(t.Context(), mcmc.Options{}); draws != nil || !errors.Is(err, c.want) {
			t.Errorf("sampler %d: got %v", i, err)
		}
	}
}

func BenchmarkSummarise(b *testing.B) {
	values := must(samplerOf(1, autoregressive(0.7)).Run(b.Context(), mcmc.Options{Draws: 1000})).Column(nil, 0)
	for b.Loop() {
		mcmc.Summarise("x", values, 4, 0)
	}
}

// BenchmarkRun shows the scaling over workers, with diagnostics, on a large field.
func BenchmarkRun(b *testing.B) {
	sampler := samplerOf(3900, independent)
	sampler.Warmup = 1000
	for _, workers := range []int{1, 2} {
		b.Run(fmt.Sprint(workers, " workers"), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(sampler.Run(b.Context(), mcmc.Options{Workers: workers}))
			}
		})
	}
}
