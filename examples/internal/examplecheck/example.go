// Package examplecheck holds the tests that every example program must pass:
// the files that users bring, and the flags, outputs and exit statuses on which
// scripts rely. Each program's files_test.go runs them.
package examplecheck

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/geohier/geohier/examples/internal/cli"
)

// Example describes a program.
type Example struct {
	Name string
	Run  func(ctx context.Context, p *cli.Program, args []string) error
	// Areal programs take -areas, -table and -graph; the others take -data and -targets.
	Areal bool
	// Args fit the sample quickly. Its columns are cases, people and rate.
	Args []string
	// Instant programs fit it so fast that the default tests try every form of it.
	Instant bool
	// Flags are those that scripts rely on, as name or name=default.
	Flags string
	// Results is the file with a row for each area or target, and Columns its header.
	Results, Columns string
	// GeoJSON is the result with geometry, if there is one.
	GeoJSON string
	// Parameters are names that parameters.csv must have under Args, beside the coefficients.
	Parameters []string
	// Pictures are written by a run with no arguments.
	Pictures []string
}

// files are contents by name.
type files = map[string][]byte

// input is the files of one run, and the flags that name them.
type input struct {
	files files
	flags []string
}

// outcome is what a run left behind.
type outcome struct {
	stdout, stderr string
	status         int
	folder         string
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// run runs the program on the sample's model, in a folder that holds the input.
func (e Example) run(t *testing.T, in input) outcome {
	t.Helper()
	folder := t.TempDir()
	t.Chdir(folder)
	for name, data := range in.files {
		must(0, os.WriteFile(name, data, 0o666))
	}
	args := slices.Concat(e.Args, []string{"-covariates", covariate, "-out", "results"})
	if e.Areal {
		args = append(args, "-id", "id")
	}
	var stdout, stderr strings.Builder
	p := cli.New(e.Name, &stdout, &stderr)
	status := p.Finish(e.Run(t.Context(), p, append(args, in.flags...)))
	return outcome{stdout.String(), stderr.String(), status, filepath.Join(folder, "results")}
}

func (o outcome) file(t *testing.T, name string) string {
	t.Helper()
	if o.status != 0 || o.stderr != "" {
		t.Fatalf("status %d: %s%s", o.status, o.stdout, o.stderr)
	}
	return string(must(os.ReadFile(filepath.Join(o.folder, name))))
}

// wantFailure requires a status, and one line on standard error that mentions the causes.
func (e Example) wantFailure(t *testing.T, o outcome, status int, causes ...string) {
	t.Helper()
	if o.status != status || !strings.HasPrefix(o.stderr, e.Name+": ") || strings.Index(o.stderr, "\n") != len(o.stderr)-1 {
		t.Fatalf("status %d and %q; want %d and one line", o.status, o.stderr, status)
	}
	for _, cause := range causes {
		if !strings.Contains(o.stderr, cause) {
			t.Errorf("%q lacks %q", o.stderr, cause)
		}
	}
	if strings.Contains(o.stdout+o.stderr, "Options.") {
		t.Errorf("a remedy is for Go and not a flag: %s%s", o.stdout, o.stderr)
	}
}
