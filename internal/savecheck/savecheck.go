// Package savecheck tests saving, checkpoints and merging with real processes,
// which are the test binary run again. Its own tests cover every kind of file and
// every sampler, and open the files of testdata/saved.
package savecheck

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/geohier/geohier/mcmc"
)

const jobVariable = "GEOHIER_TEST_JOB"

// Saver is a result that can be saved.
type Saver interface{ Save(path string) error }

// Job is the work of one process.
type Job struct {
	In, Out, Checkpoint string
	Indices             []int
	// Ticks is how many calls of tick the process lives for. Zero means no limit.
	Ticks int64
}

// Serve does the job and exits, if this process was started by [Run]. The
// process is killed outright within the call of tick that uses up the job's Ticks.
func Serve(t *testing.T, work func(job Job, tick func()) (Saver, error)) {
	encoded := os.Getenv(jobVariable)
	if encoded == "" {
		return
	}
	var job Job
	must(t, json.Unmarshal([]byte(encoded), &job))
	var ticks atomic.Int64
	result, err := work(job, func() {
		if ticks.Add(1) == job.Ticks {
			fmt.Print(lastWords)
			self, _ := os.FindProcess(os.Getpid())
			_ = self.Kill()
			time.Sleep(time.Minute)
		}
	})
	must(t, err)
	must(t, result.Save(job.Out))
	os.Exit(0)
}

const lastWords = "out of ticks"

// Run runs the present test in another process, in which it must call [Serve].
// It reports whether that finished the job.
func Run(t *testing.T, job Job) bool {
	t.Helper()
	encoded, err := json.Marshal(job)
	must(t, err)
	output, err := Rerun(t, jobVariable+"="+string(encoded), "-test.run=^"+strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^")+"$")
	if err != nil && !bytes.HasSuffix(output, []byte(lastWords)) {
		t.Fatalf("%v\n%s", err, output)
	}
	return err == nil
}

// Rerun runs the test binary again, with one more setting in its environment, and returns its output.
func Rerun(t *testing.T, setting string, arguments ...string) ([]byte, error) {
	t.Helper()
	binary, err := os.Executable()
	must(t, err)
	child := exec.CommandContext(t.Context(), binary, arguments...)
	child.Env = append(os.Environ(), setting, "GORACE=atexit_sleep_ms=0")
	output, err := child.CombinedOutput()
	if errors.Is(err, syscall.ENOEXEC) {
		t.Skip("an emulated test binary cannot run itself")
	}
	return output, err
}

// Sample samples a model that calls tick as it works.
type Sample func(options mcmc.Options, tick func()) (Saver, error)

func (sample Sample) serve(t *testing.T, options mcmc.Options) {
	Serve(t, func(job Job, tick func()) (Saver, error) {
		options.Checkpoint, options.CheckpointEvery, options.OnlyChains = job.Checkpoint, time.Nanosecond, job.Indices
		return sample(options, tick)
	})
}

// Resume checks that a run which is killed again and again, from early in its
// warm-up on, ends as an unbroken one does. It returns the unbroken result.
func Resume(t *testing.T, options mcmc.Options, sample Sample) Saver {
	t.Helper()
	sample.serve(t, options)
	var total, setup atomic.Int64
	whole, err := sample(options, func() { total.Add(1) })
	must(t, err)
	brief := options
	brief.Warmup, brief.Draws = mcmc.NoWarmup, 1
	_, err = sample(brief, func() { setup.Add(1) })
	must(t, err)

	folder := t.TempDir()
	job := Job{Out: filepath.Join(folder, "resumed"), Checkpoint: filepath.Join(folder, "checkpoint")}
	// The shares add up to less than the run, and the last life is too short to start afresh.
	for _, share := range []float64{0.01, 0.03, 0.07, 0.14, 0.25, 0.3} {
		if job.Ticks = setup.Load() + int64(share*float64(total.Load()-setup.Load())); Run(t, job) {
			t.Fatal("a run that should have been killed finished")
		}
	}
	if job.Ticks = total.Load() - (total.Load()-setup.Load())/10; !Run(t, job) {
		t.Fatal("the checkpoints saved no work")
	}
	if !bytes.Equal(read(t, job.Out), Bytes(t, whole)) {
		t.Error("the resumed run differs from the unbroken one")
	}
	return whole
}

// Merge checks that four chains made by three processes merge to the result of one.
func Merge(t *testing.T, options mcmc.Options, sample Sample, merge func(paths ...string) (Saver, error)) {
	t.Helper()
	sample.serve(t, options)
	var paths []string
	for _, indices := range [][]int{{2}, {3, 0}, {1}} {
		paths = append(paths, filepath.Join(t.TempDir(), "part"))
		Run(t, Job{Out: paths[len(paths)-1], Indices: indices})
	}
	merged, err := merge(paths...)
	must(t, err)
	whole, err := sample(options, func() {})
	must(t, err)
	if !bytes.Equal(Bytes(t, merged), Bytes(t, whole)) {
		t.Error("the merged parts differ from the run of one process")
	}
}

// Path saves a result in a temporary folder.
func Path(t *testing.T, result Saver) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "saved")
	must(t, result.Save(path))
	return path
}

// Bytes returns a result's file, which holds all that there is to compare.
func Bytes(t *testing.T, result Saver) []byte { return read(t, Path(t, result)) }

// Refused checks that err is of a kind, and says all of the given words.
func Refused(t *testing.T, err, kind error, words ...string) {
	t.Helper()
	for _, word := range words {
		if !errors.Is(err, kind) || !strings.Contains(err.Error(), word) {
			t.Errorf("want %q naming %q, got: %v", kind, word, err)
		}
	}
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
