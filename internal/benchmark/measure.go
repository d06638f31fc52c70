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

// measure runs a workload in processes of its own, so that the peak memory is
// its own too. It returns the median of three runs, unless one takes long.
func measure(ctx context.Context, w workload, cores int) (measurement, error) {
	const longRun = 10 // seconds
	self, err := os.Executable()
	if err != nil {
		return measurement{}, err
	}
	var runs []measurement
	for len(runs) == 0 || len(runs) < 3 && runs[0].Wall < longRun {
		child := exec.CommandContext(ctx, self, "-here", w.name)
		child.Env, child.Stderr = append(os.Environ(), "GOMAXPROCS="+strconv.Itoa(cores)), os.Stderr
		out, err := child.Output()
		if err != nil {
			return measurement{}, err
		}
		var m measurement
		if err := json.Unmarshal(out, &m); err != nil {
			return measurement{}, err
		}
		runs = append(runs, m)
	}
	slices.SortFunc(runs, func(a, b measurement) int { return cmp.Compare(a.Wall, b.Wall) })
	return runs[len(runs)/2], nil
}
