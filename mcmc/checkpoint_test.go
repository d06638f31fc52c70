package mcmc_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/mcmc"
)

// everyBlock is a model with a block of each kind, and one datum.
func everyBlock(datum float64, tick func()) mcmc.Model {
	return mcmc.Model{
		Parameters: []mcmc.Parameter{
			{Name: "gibbs"}, {Name: "metropolis", Size: 2}, {Name: "slice", Prior: mcmc.Gamma{Shape: 2, Rate: 1}},
			{Name: "hmc", Size: 2}, {Name: "discrete", Prior: mcmc.Discrete{Values: []float64{0, 1}}},
		},
		LogDensity: func(x []float64) float64 {
			tick()
			a, b := x[1]-x[2], x[4]-x[6]-datum
			return -(x[0]*x[0] + x[1]*x[1] + 9*a*a + b*b + 100*x[5]*x[5]) / 2
		},
		Gradient: func(dst, x []float64) { dst[4], dst[5] = x[6]+datum-x[4], -100*x[5] },
		Blocks: []mcmc.Block{
			mcmc.Metropolis{Parameters: []string{"metropolis"}}, mcmc.Slice{Parameters: []string{"slice"}}, mcmc.HMC{Parameters: []string{"hmc"}},
			mcmc.Gibbs{Parameters: []string{"gibbs"}, Draw: func(dst, _ []float64, rng *rand.Rand) error { dst[0] = rng.NormFloat64(); return nil }},
		},
	}
}

// savingChain is a user's chain that can be checkpointed.
type savingChain struct{ *funcChain }

func (c savingChain) MarshalBinary() ([]byte, error) {
	return binary.Append(nil, binary.LittleEndian, c.x)
}
func (c savingChain) UnmarshalBinary(data []byte) error {
	_, err := binary.Decode(data, binary.LittleEndian, c.x)
	return err
}

// slowField needs its run extended.
func slowField(tick func()) mcmc.Sampler {
	s := samplerOf(5, func(x []float64, rng *rand.Rand) {
		tick()
		independent(x[:4], rng)
		autoregressive(0.96)(x[4:], rng)
	})
	start := s.NewChain
	s.NewChain = func(rng *rand.Rand) (mcmc.Chain, error) { return savingChain{must(start(rng)).(*funcChain)}, nil }
	return s
}

func TestKilledRunsResume(t *testing.T) {
	t.Run("blocks", func(t *testing.T) {
		savecheck.Resume(t, mcmc.Options{Seed: 1, Warmup: 300, Draws: 200}, func(o mcmc.Options, tick func()) (savecheck.Saver, error) {
			return everyBlock(1, tick).Sample(t.Context(), o)
		})
	})
	for name, fields := range map[string]mcmc.FieldStorage{"kept": mcmc.KeepFields, "summarised": mcmc.SummariseFields} {
		t.Run(name, func(t *testing.T) {
			whole := savecheck.Resume(t, mcmc.Options{Seed: 1, Fields: fields}, func(o mcmc.Options, tick func()) (savecheck.Saver, error) {
				return slowField(tick).Run(t.Context(), o)
			})
			if draws := whole.(*mcmc.Draws); draws.Thin() < 2 || !draws.Converged() {
				t.Error("the run must be extended until it converges")
			}
		})
	}
}

func TestCancelledRunsResumeFromAnyIteration(t *testing.T) {
	options := mcmc.Options{Seed: 2, Chains: 1, Warmup: 120, Draws: 10, Thin: 2}
	want := savecheck.Bytes(t, must(everyBlock(1, func() {}).Sample(t.Context(), options)))
	options.Checkpoint = filepath.Join(t.TempDir(), "checkpoint")
	for lives := 1; lives < 1000; lives++ {
		ctx, cancel := context.WithCancel(t.Context())
		var ticks atomic.Int64
		draws, err := everyBlock(1, func() {
			if ticks.Add(1) == 25 {
				cancel()
			}
		}).Sample(ctx, options)
		cancel()
		if errors.Is(err, context.Canceled) {
			continue
		}
		if err != nil || lives < 50 || !bytes.Equal(savecheck.Bytes(t, draws), want) {
			t.Fatalf("after %d lives the draws differ; error %v", lives, err)
		}
		finished := must(everyBlock(1, func() {}).Sample(t.Context(), options))
		if !bytes.Equal(savecheck.Bytes(t, finished), want) {
			t.Error("a finished checkpoint gives other draws")
		}
		return
	}
	t.Fatal("the run makes no progress")
}

func TestCheckpointOfAnotherRunIsRefused(t *testing.T) {
	base := mcmc.Options{Warmup: 10, Draws: 10, Checkpoint: filepath.Join(t.TempDir(), "checkpoint")}
	draws := must(everyBlock(1, func() {}).Sample(t.Context(), base))
	before := must(os.ReadFile(base.Checkpoint))
	for words, change := range map[string]func(*mcmc.Model, *mcmc.Options){
		"Seed (1, and 0 in the file)": func(_ *mcmc.Model, o *mcmc.Options) { o.Seed = 1 },
		"Draws":                       func(_ *mcmc.Model, o *mcmc.Options) { o.Draws = 0 },
		"Warmup":                      func(_ *mcmc.Model, o *mcmc.Options) { o.Warmup = 11 },
		"Thin":                        func(_ *mcmc.Model, o *mcmc.Options) { o.Thin = 2 },
		"Chains":                      func(_ *mcmc.Model, o *mcmc.Options) { o.Chains = 2 },
		"OnlyChains":                  func(_ *mcmc.Model, o *mcmc.Options) { o.OnlyChains = []int{1} },
		"LogDensity or its data":      func(m *mcmc.Model, _ *mcmc.Options) { *m = everyBlock(1.001, func() {}) },
		"priors":                      func(m *mcmc.Model, _ *mcmc.Options) { m.Parameters[2].Prior = mcmc.Gamma{Shape: 2, Rate: 2} },
		"Blocks":                      func(m *mcmc.Model, _ *mcmc.Options) { m.Blocks[0] = mcmc.Slice{Parameters: []string{"metropolis"}} },
		`"other", and "discrete"`:     func(m *mcmc.Model, _ *mcmc.Options) { m.Parameters[4].Name = "other" },
	} {
		model, options := everyBlock(1, func() {}), base
		change(&model, &options)
		_, err := model.Sample(t.Context(), options)
		savecheck.Refused(t, err, mcmc.ErrInput, words, base.Checkpoint)
	}
	if !bytes.Equal(before, must(os.ReadFile(base.Checkpoint))) {
		t.Error("the checkpoint was changed")
	}

	sampler := slowField(func() {})
	base.Checkpoint = filepath.Join(t.TempDir(), "own")
	must(sampler.Run(t.Context(), base))
	sampler.Method = "second"
	_, err := sampler.Run(t.Context(), base)
	savecheck.Refused(t, err, mcmc.ErrInput, "the sampler (second")
	base.Checkpoint = savecheck.Path(t, draws)
	_, err = sampler.Run(t.Context(), base)
	savecheck.Refused(t, err, mcmc.ErrInput, `kind "draws"`)
	must(mcmc.LoadDraws(base.Checkpoint))
}

func TestCheckpointsThatCannotWorkFailAtOnce(t *testing.T) {
	step := func() { t.Error("the run began") }
	_, err := samplerOf(1, func([]float64, *rand.Rand) { step() }).Run(t.Context(), mcmc.Options{Checkpoint: filepath.Join(t.TempDir(), "file")})
	savecheck.Refused(t, err, mcmc.ErrInput, "MarshalBinary")
	_, err = slowField(step).Run(t.Context(), mcmc.Options{Checkpoint: filepath.Join(t.TempDir(), "no folder", "file")})
	savecheck.Refused(t, err, fs.ErrNotExist, "no folder")
}

// A chain that fails halfway through an iteration must not be saved by the cancellation that caused it.
func TestBrokenIterationIsNotSaved(t *testing.T) {
	options := mcmc.Options{Chains: 1, Warmup: 5, Draws: 20}
	model := everyBlock(1, func() {})
	want := savecheck.Bytes(t, must(model.Sample(t.Context(), options)))
	options.Checkpoint = filepath.Join(t.TempDir(), "checkpoint")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	failing, calls := everyBlock(1, func() {}), 0
	failing.Blocks[3] = mcmc.Gibbs{Parameters: []string{"gibbs"}, Draw: func(dst, _ []float64, rng *rand.Rand) error {
		if dst[0], calls = rng.NormFloat64(), calls+1; calls == 4 {
			dst[0] = math.NaN()
			cancel()
		}
		return ctx.Err()
	}}
	if _, err := failing.Sample(ctx, options); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	if !bytes.Equal(savecheck.Bytes(t, must(model.Sample(t.Context(), options))), want) {
		t.Error("the draws differ")
	}
}
