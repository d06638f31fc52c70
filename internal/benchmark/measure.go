package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"time"
)

// measurement is one run of a job.
type measurement struct {
	outcome
	CPU, Wall float64 // seconds
	Megabytes float64 // peak resident size of the process, data included
	Allocated float64 // bytes that the job allocated in all
}

func (m measurement) speed() float64 { return cmp.Or(m.GFLOPS, m.ESS/m.CPU, 1/m.CPU) }

func (m measurement) String() string {
	switch {
	case m.GFLOPS > 0:
		return fmt.Sprintf("%.1f GFLOP/s", m.GFLOPS)
	case m.ESS > 0:
		return fmt.Sprintf("%.4g ESS/s (%.0f in %.3g s)", m.speed(), m.ESS, m.CPU)
	}
	return fmt.Sprintf("%.3g s", m.CPU)
}

// runHere runs a workload in this process, and prints its measurement as JSON.
func runHere(ctx context.Context, w workload) error {
	job, err := w.prepare()
	if err != nil {
		return err
	}
	runtime.GC()
	allocatedBefore := allocated()
	before, _ := usage()
	start := time.Now()
	var m measurement
	if m.outcome, err = job(ctx); err != nil {
		return err
	}
	m.Wall = time.Since(start).Seconds()
	after, megabytes := usage()
	m.CPU, m.Megabytes, m.Allocated = after-before, megabytes, allocated()-allocatedBefore
	return json.NewEncoder(os.Stdout).Encode(m)
}

func allocated() float64 {
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	return float64(memory.TotalAlloc)
}

// measure returns the median of three runs on one core, unless one takes long.
func measure(ctx context.Context, w workload) (measurement, error) {
	const longRun = 10 // seconds
	var runs []measurement
	for len(runs) == 0 || len(runs) < 3 && runs[0].Wall < longRun {
		m, err := runApart(ctx, w, 1)
		if err != nil {
			return m, err
		}
		runs = append(runs, m)
	}
	slices.SortFunc(runs, func(a, b measurement) int { return cmp.Compare(a.Wall, b.Wall) })
	return runs[len(runs)/2], nil
}

// secondCore returns the sorted gains in wall time from a second core, and the peak memory
// with it. The runs alternate, because a shared host drifts by more than the margin of the targets.
func secondCore(ctx context.Context, w workload) (gains []float64, megabytes float64, err error) {
	const pairs = 9
	for range pairs {
		one, err := runApart(ctx, w, 1)
		if err != nil {
			return nil, 0, err
		}
		two, err := runApart(ctx, w, 2)
		if err != nil {
			return nil, 0, err
		}
		gains, megabytes = append(gains, one.Wall/two.Wall), max(megabytes, two.Megabytes)
	}
	slices.Sort(gains)
	return gains, megabytes, nil
}

// runApart runs a workload in a process of its own, so that the peak memory is its own too.
func runApart(ctx context.Context, w workload, cores int) (m measurement, err error) {
	self, err := os.Executable()
	if err != nil {
		return m, err
	}
	child := exec.CommandContext(ctx, self, "-here", w.name)
	child.Env, child.Stderr = append(os.Environ(), "GOMAXPROCS="+strconv.Itoa(cores)), os.Stderr
	out, err := child.Output()
	if err != nil {
		return m, err
	}
	err = json.Unmarshal(out, &m)
	return m, err
}
