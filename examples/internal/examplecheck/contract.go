package examplecheck

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/geohier/geohier/examples/internal/cli"
)

const jobVariable = "GEOHIER_EXAMPLE_JOB"

// job is the work of a process, which is the test binary run again.
type job struct {
	Args []string
	// Interrupt is Ctrl-C as the program first prints.
	Interrupt bool
}

// Contract checks what scripts rely on. Its test must have no other work.
func (e Example) Contract(t *testing.T) {
	e.serve()
	t.Run("flags", func(t *testing.T) {
		o := e.process(t, job{Args: []string{"-help"}})
		if o.status != 0 || o.stderr != "" {
			t.Fatal(o)
		}
		for _, flag := range strings.Fields(e.Flags + " seed out covariates") {
			name, value, hasDefault := strings.Cut(flag, "=")
			usage := regexp.MustCompile(`(?m)^  -` + name + `( .*)?\n.*`).FindString(o.stdout)
			if usage == "" || hasDefault && !strings.Contains(usage, `(default "`+value+`")`) {
				t.Errorf("the help on -%s is %q", flag, usage)
			}
		}
	})
	t.Run("errors", func(t *testing.T) {
		for cause, args := range map[string][]string{"-absent": {"-absent"}, "-seed": {"-seed", "x"}, `"stray"`: {"stray"}, "nowhere": {"-covariates", "nowhere"}} {
			e.wantFailure(t, e.process(t, job{Args: args}), 1, cause)
		}
		e.wantFailure(t, e.run(t, input{files: files{"results": nil}}), 1, "results")
	})
	t.Run("Ctrl-C", func(t *testing.T) {
		if runtime.GOOS == "windows" {
			t.Skip("a process cannot send itself Ctrl-C")
		}
		e.wantFailure(t, e.process(t, job{Interrupt: true}), 130, "interrupted")
	})
	if !thorough {
		return
	}
	t.Run("no arguments", func(t *testing.T) {
		o := e.process(t, job{})
		e.wantHeaders(t, o)
		for _, name := range e.Pictures {
			if !strings.HasPrefix(o.file(t, name), "\x89PNG") {
				t.Errorf("%s is no picture", name)
			}
		}
		if !strings.Contains(o.stdout, "intercept") {
			t.Errorf("there is no summary in\n%s", o.stdout)
		}
	})
}

// wantLayout checks the columns, the parameters and the number of rows of a fit to the sample.
func (e Example) wantLayout(t *testing.T, o outcome) {
	t.Helper()
	e.wantHeaders(t, o)
	got := o.firstColumn(t, "parameters.csv")
	for _, name := range append([]string{"intercept", covariate}, e.Parameters...) {
		if !slices.Contains(got, name) {
			t.Errorf("the parameters %q lack %s", got, name)
		}
	}
	if rows := len(o.firstColumn(t, e.Results)); rows != records {
		t.Errorf("%s has %d rows, want %d", e.Results, rows, records)
	}
}

func (e Example) wantHeaders(t *testing.T, o outcome) {
	t.Helper()
	for name, want := range map[string]string{"parameters.csv": "name,estimate,sd,lower,upper,rhat,ess", e.Results: e.Columns} {
		if got, _, _ := strings.Cut(o.file(t, name), "\n"); got != want {
			t.Errorf("%s has the columns %s, want %s", name, got, want)
		}
	}
}

// process runs the program as a process of its own, in an empty folder.
func (e Example) process(t *testing.T, j job) outcome {
	t.Helper()
	test, _, _ := strings.Cut(t.Name(), "/")
	child := exec.CommandContext(t.Context(), must(os.Executable()), "-test.run=^"+test+"$")
	var stdout, stderr strings.Builder
	child.Dir, child.Stdout, child.Stderr = t.TempDir(), &stdout, &stderr
	child.Env = append(os.Environ(), jobVariable+"="+string(must(json.Marshal(j))), "GORACE=atexit_sleep_ms=0")
	if err := child.Run(); errors.Is(err, syscall.ENOEXEC) {
		t.Skip("an emulated test binary cannot run itself")
	} else if child.ProcessState == nil {
		t.Fatal(err)
	}
	return outcome{stdout.String(), stderr.String(), child.ProcessState.ExitCode(), filepath.Join(child.Dir, "out")}
}

// serve runs the program and exits, if this process was started by process.
func (e Example) serve() {
	var j job
	if json.Unmarshal([]byte(os.Getenv(jobVariable)), &j) != nil {
		return
	}
	os.Args = append(os.Args[:1], j.Args...)
	cli.Main(e.Name, func(ctx context.Context, p *cli.Program, args []string) error {
		if j.Interrupt {
			p.Stdout = interrupter{p.Stdout, ctx}
		}
		return e.Run(ctx, p, args)
	})
}

// interrupter sends Ctrl-C at the first write and waits for it to arrive, so that the program cannot finish first.
type interrupter struct {
	io.Writer
	ctx context.Context
}

func (w interrupter) Write(data []byte) (int, error) {
	if w.ctx.Err() == nil {
		must(0, must(os.FindProcess(os.Getpid())).Signal(os.Interrupt))
		<-w.ctx.Done()
	}
	return w.Writer.Write(data)
}
