//go:build slow

package savecheck_test

import (
	"math"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/mcmc"
)

// Rounding grows with size, so these models are larger than those of testdata.
func TestLargerFitsOpenOnOtherProcessors(t *testing.T) {
	arguments := []string{"-test.run=^TestVersion1FilesOpen$", "-side=14", "-folder=" + t.TempDir()}
	rerun(t, "", append(arguments, "-write")...)
	for name, setting := range processors {
		t.Run(name, func(t *testing.T) { rerun(t, setting, arguments...) })
	}
}

func TestCheckpointsResumeOnAnotherProcessor(t *testing.T) {
	for name := range samplers(nil) {
		t.Run(name, func(t *testing.T) {
			sample, options := sampleOf(t, name), mcmc.Options{Seed: 1, Chains: 2, Warmup: 300, Draws: 2000, CheckpointEvery: time.Nanosecond}
			savecheck.Serve(t, func(job savecheck.Job, tick func()) (savecheck.Saver, error) {
				options.Checkpoint = job.Checkpoint
				return sample(options, tick)
			})
			var total, rest atomic.Int64
			whole := must(mcmc.LoadDraws(savecheck.Path(t, must(sample(options, func() { total.Add(1) })))))
			options.Checkpoint = filepath.Join(t.TempDir(), "checkpoint")
			t.Setenv("GODEBUG", "cpu.all=off")
			if savecheck.Run(t, savecheck.Job{Checkpoint: options.Checkpoint, Ticks: total.Load() / 2}) {
				t.Fatal("a run that should have been killed finished")
			}
			resumed := must(mcmc.LoadDraws(savecheck.Path(t, must(sample(options, func() { rest.Add(1) })))))
			if rest.Load() > total.Load()*9/10 {
				t.Error("the checkpoint saved no work")
			}
			for j, want := range whole.Summary().Estimates {
				if got := resumed.Summary().Estimates[j]; math.Abs(got.Mean-want.Mean) > 4*math.Hypot(got.MCSE, want.MCSE) {
					t.Errorf("the mean of %s is %v, and %v in an unbroken run", got.Name, got.Mean, want.Mean)
				}
			}
		})
	}
}
