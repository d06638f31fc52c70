// Package cli holds what the example programs share: flags, progress, errors and
// the tables that they write. Copy it along with an example.
package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/geohier/geohier/mcmc"
)

// Program is one run of an example, with the flags that all of them take.
type Program struct {
	Flags          *flag.FlagSet
	Stdout, Stderr io.Writer

	Seed       uint64
	out        string
	covariates string
	reading    readingFlags
	terminal   bool
}

// New returns a program that prints to the given writers.
func New(name string, stdout, stderr io.Writer) *Program {
	p := &Program{Flags: flag.NewFlagSet(name, flag.ContinueOnError), Stdout: stdout, Stderr: stderr}
	p.Flags.Uint64Var(&p.Seed, "seed", 1, "seed of the random numbers")
	p.Flags.StringVar(&p.out, "out", "out", "`folder` for the results")
	p.Flags.StringVar(&p.covariates, "covariates", "", "comma-separated `columns`; factor:NAME for one that holds categories")
	p.reading.register(p.Flags)
	if file, ok := stderr.(*os.File); ok {
		info, err := file.Stat()
		p.terminal = err == nil && info.Mode()&os.ModeCharDevice != 0
	}
	return p
}

// Main runs an example. An error is one line on standard error. Ctrl-C cancels
// the context, and a second Ctrl-C ends the process at once.
func Main(name string, run func(ctx context.Context, p *Program, args []string) error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	p := New(name, os.Stdout, os.Stderr)
	os.Exit(p.Finish(run(ctx, p, os.Args[1:])))
}

// Finish reports how a run ended, and returns the exit status.
func (p *Program) Finish(err error) int {
	p.Status("")
	switch {
	case err == nil || errors.Is(err, flag.ErrHelp):
		return 0
	case errors.Is(err, context.Canceled):
		fmt.Fprintf(p.Stderr, "%s: interrupted\n", p.Flags.Name())
		return 130
	}
	fmt.Fprintf(p.Stderr, "%s: %s\n", p.Flags.Name(), asFlags.Replace(strings.Join(strings.Fields(err.Error()), " ")))
	return 1
}

// Parse reads the flags, and checks that the results can be written before any time is spent on them.
func (p *Program) Parse(args []string) error {
	p.Flags.SetOutput(io.Discard)
	err := p.Flags.Parse(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		p.Flags.SetOutput(p.Stdout)
		p.Flags.Usage()
		return err
	case err != nil:
		return fmt.Errorf("%w; see -help", err)
	case p.Flags.NArg() > 0:
		return fmt.Errorf("unexpected argument %q; see -help", p.Flags.Arg(0))
	}
	return os.MkdirAll(p.out, 0o777)
}

// Path returns the path of a result.
func (p *Program) Path(name string) string { return filepath.Join(p.out, name) }

// Printf prints one line of the report.
func (p *Program) Printf(format string, args ...any) {
	p.Status("")
	fmt.Fprintln(p.Stdout, strings.TrimRight(fmt.Sprintf(format, args...), "\n"))
}

// Warn prints each warning as a line of the report.
func (p *Program) Warn(warnings []string) {
	for _, warning := range warnings {
		p.Printf("warning: %s", asFlags.Replace(warning))
	}
}

// Status rewrites the line of progress, on a terminal only.
func (p *Program) Status(line string) {
	if p.terminal {
		fmt.Fprint(p.Stderr, "\r\x1b[K", line)
	}
}

// Sampling returns the options of a run that shows its progress.
func (p *Program) Sampling() mcmc.Options {
	return mcmc.Options{Seed: p.Seed, Progress: func(progress mcmc.Progress) { p.Status(progress.String()) }}
}
