// Benchmark times the library's workloads and, where they are installed, the
// peers in R, and checks each target. Run it on a quiet machine:
//
//	go run ./internal/benchmark [-peers=false] [-list] [NAME...]
//
// A name selects the workloads that start with it. To profile one:
//
//	go run ./internal/benchmark -here -cpuprofile cpu.prof NAME
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime/pprof"
	"slices"
	"strings"
)

var (
	withPeers  = flag.Bool("peers", true, "time the peers too")
	list       = flag.Bool("list", false, "list the workloads")
	here       = flag.Bool("here", false, "run one workload once, in this process")
	cpuProfile = flag.String("cpuprofile", "", "with -here, write a CPU profile to this `file`")
)

func main() {
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, flag.Args())
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "benchmark:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, names []string) error {
	if *here {
		return profile(ctx, names)
	}
	r := report{peers: peerRuns{}, measured: map[string]measurement{}}
	var failures error
	chosen := slices.DeleteFunc(slices.Clone(workloads), func(w workload) bool {
		return len(names) > 0 && !slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(w.name, name) })
	})
	if len(chosen) == 0 {
		return fmt.Errorf("no workload starts with %s; see -list", strings.Join(names, " or "))
	}
	for _, w := range chosen {
		fmt.Println(w.name)
		if *list {
			continue
		}
		if err := r.add(ctx, w); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", w.name, err))
		}
	}
	if r.missed > 0 {
		failures = errors.Join(failures, fmt.Errorf("targets missed: %d", r.missed))
	}
	return failures
}

func profile(ctx context.Context, names []string) error {
	at := slices.IndexFunc(workloads, func(w workload) bool { return slices.Equal(names, []string{w.name}) })
	if at < 0 {
		return errors.New("-here takes the whole name of one workload; see -list")
	}
	if *cpuProfile != "" {
		file, err := os.Create(*cpuProfile)
		if err != nil {
			return err
		}
		defer file.Close()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	return runHere(ctx, workloads[at])
}
