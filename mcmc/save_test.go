package mcmc_test

import (
	"context"
	"encoding/binary"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/mcmc"
)

func TestDrawsLoadAsSaved(t *testing.T) {
	sampled := must(everyBlock(1, func() {}).Sample(t.Context(), mcmc.Options{Warmup: 50, Draws: 30, Thin: 3}))
	summarised := must(slowField(func() {}).Run(t.Context(), mcmc.Options{Draws: 200, Fields: mcmc.SummariseFields}))
	for _, want := range []*mcmc.Draws{sampled, must(sampled.Select([]string{"slice"})), summarised, must(mcmc.NewDraws([]string{"a"}, [][]float64{{1}}))} {
		got := must(mcmc.LoadDraws(savecheck.Path(t, want)))
		if !mat.Equal(got, want) || got.Thin() != want.Thin() || got.Summary().String() != want.Summary().String() {
			t.Errorf("got\n%v\nwant\n%v", got.Summary(), want.Summary())
		}
		for _, name := range want.Summarised() {
			if a, b := must(got.Marginal(name)), must(want.Marginal(name)); a.Mean != b.Mean || a.SD != b.SD || a.Quantile(0.3) != b.Quantile(0.3) {
				t.Errorf("the summary of %s differs", name)
			}
		}
	}
	savecheck.Refused(t, (*mcmc.Draws)(nil).Save(filepath.Join(t.TempDir(), "file")), mcmc.ErrInput, "no draws")
}

func TestPartsMergeToTheWhole(t *testing.T) {
	merge := func(paths ...string) (savecheck.Saver, error) { return mcmc.MergeDraws(paths...) }
	t.Run("summarised", func(t *testing.T) {
		savecheck.Merge(t, mcmc.Options{Seed: 1, Draws: 300, Thin: 2, Fields: mcmc.SummariseFields}, func(o mcmc.Options, tick func()) (savecheck.Saver, error) {
			return slowField(tick).Run(t.Context(), o)
		}, merge)
	})
	t.Run("blocks", func(t *testing.T) {
		savecheck.Merge(t, mcmc.Options{Seed: 1, Warmup: 200, Draws: 500}, func(o mcmc.Options, tick func()) (savecheck.Saver, error) {
			return everyBlock(1, tick).Sample(t.Context(), o)
		}, merge)
	})
	t.Run("composed", func(t *testing.T) {
		composed := func(indices ...int) *mcmc.Draws {
			return must(must(slowField(func() {}).Run(t.Context(), mcmc.Options{Draws: 5, OnlyChains: indices})).Compose(t.Context(), mcmc.Composition{
				Names: []string{"y"}, Draw: func(dst, row []float64, rng *rand.Rand) error { dst[0] = row[0] + rng.Float64(); return nil },
			}))
		}
		if !mat.Equal(composed(), must(mcmc.MergeDraws(savecheck.Path(t, composed(1, 3)), savecheck.Path(t, composed(0, 2))))) {
			t.Error("composing the parts differs from composing the whole")
		}
	})
}

func TestWrongPartsAreNamed(t *testing.T) {
	part := func(datum float64, seed uint64, indices ...int) string {
		return savecheck.Path(t, must(everyBlock(datum, func() {}).Sample(t.Context(), mcmc.Options{Seed: seed, Warmup: 10, Draws: 10, OnlyChains: indices})))
	}
	first, again, otherSeed, otherData := part(1, 1, 0, 2), part(1, 1, 1, 2, 3), part(1, 2, 1, 3), part(2, 1, 1, 3)
	if lone := must(mcmc.LoadDraws(first)); lone.Converged() || !mentions(lone.Warnings(), "2 of 4 chains") {
		t.Errorf("a part has warnings %q", lone.Warnings())
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	steps := 0
	cut, _ := slowField(func() {
		if steps++; steps == 50 {
			cancel()
		}
	}).Run(ctx, mcmc.Options{Draws: 100, OnlyChains: []int{1}})
	for _, c := range []struct{ paths, words []string }{
		{nil, []string{"no files"}},
		{[]string{first}, []string{"lack index 1, 3"}},
		{[]string{first, again}, []string{"index 2 is in both", first, again}},
		{[]string{first, otherSeed}, []string{"Seed", otherSeed}},
		{[]string{first, otherData}, []string{"its data", otherData}},
		{[]string{savecheck.Path(t, cut)}, []string{"interrupted at 40 of 100"}},
	} {
		_, err := mcmc.MergeDraws(c.paths...)
		savecheck.Refused(t, err, mcmc.ErrInput, c.words...)
	}
	for _, options := range []mcmc.Options{{OnlyChains: []int{0}}, {Draws: 1, OnlyChains: []int{4}}, {Draws: 1, OnlyChains: []int{-1}}, {Draws: 1, OnlyChains: []int{1, 1}}} {
		_, err := slowField(nil).Run(t.Context(), options)
		savecheck.Refused(t, err, mcmc.ErrInput, "OnlyChains")
	}
}

// FuzzSavedFiles overwrites some bytes of a valid file and mends its checksum.
// Whatever then opens must be usable.
func FuzzSavedFiles(f *testing.F) {
	folder := f.TempDir()
	sampler, path := slowField(func() {}), filepath.Join(folder, "file")
	options := mcmc.Options{Chains: 2, Draws: 20, Fields: mcmc.SummariseFields, OnlyChains: []int{1}, Checkpoint: path}
	part := must(sampler.Run(f.Context(), options))
	files := [][]byte{must(os.ReadFile(path))}
	other := filepath.Join(folder, "other")
	if err := must(sampler.Run(f.Context(), mcmc.Options{Chains: 2, Draws: 20, Fields: mcmc.SummariseFields, OnlyChains: []int{0}})).Save(other); err != nil || part.Save(path) != nil {
		f.Fatal("the seeds were not saved")
	}
	files = append(files, must(os.ReadFile(path)))
	f.Add(true, uint(100), []byte{1})
	f.Add(false, uint(700), []byte{255, 127})
	f.Fuzz(func(t *testing.T, checkpoint bool, at uint, patch []byte) {
		data := slices.Clone(files[1])
		if checkpoint {
			data = slices.Clone(files[0])
		}
		body := data[24 : len(data)-4]
		copy(body[at%uint(len(body)):], patch)
		binary.LittleEndian.PutUint32(data[len(data)-4:], crc32.ChecksumIEEE(body))
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		loaded, _ := mcmc.LoadDraws(path)
		merged, _ := sampler.MergeDraws(other, path)
		resumed, _ := sampler.Run(t.Context(), options)
		for _, draws := range []*mcmc.Draws{loaded, merged, resumed} {
			if draws != nil {
				_ = draws.Summary().String()
				for _, name := range draws.Summarised() {
					must(draws.Marginal(name)).Map(func(x float64) float64 { return 2 * x }).Exceedance(0)
				}
			}
		}
	})
}
