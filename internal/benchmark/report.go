package main

import (
	"context"
	"fmt"
	"math"
	"runtime"
)

// report prints the workloads' results as they come.
type report struct {
	peers    peerRuns
	measured map[string]measurement
	missed   int
}

func (r *report) add(ctx context.Context, w workload) error {
	ours, err := measure(ctx, w)
	if err != nil {
		return err
	}
	r.measured[w.name] = ours
	printLine("geohier", ours.String())
	if ours.Note != "" {
		printLine("result", ours.Note)
	}
	r.atMost("peak memory", "%.0f MB", ours.Megabytes, w.megabytes)
	if small, ok := r.measured[w.baseline]; ok {
		r.atMost("time over "+w.baseline, "%.1f×", ours.CPU/small.CPU, w.timesSmall)
		if w.bytesSmall > 0 {
			r.atMost("allocation over it", "%.1f×", ours.Allocated/small.Allocated, w.bytesSmall)
		}
	}
	if w.twoCores > 0 && runtime.NumCPU() > 1 {
		gains, megabytes, err := secondCore(ctx, w)
		if err != nil {
			return err
		}
		r.atLeast("two cores", "%.2f×", gains[len(gains)/2], w.twoCores)
		printLine("its spread", fmt.Sprintf("%.2f× to %.2f×", gains[0], gains[len(gains)-1]))
		r.atMost("peak memory on two", "%.0f MB", megabytes, w.megabytes)
	}
	if *withPeers && w.peer.script != "" {
		r.compare(ours, r.peers.rows(ctx, w.peer), w.timesPeer)
	}
	return nil
}

func (r *report) compare(ours measurement, rows []peerRow, target float64) {
	if len(rows) == 0 {
		printLine("peer", "not installed")
		return
	}
	fastest := 0.0
	for _, row := range rows {
		printLine(row.name, row.measurement.String())
		fastest = math.Max(fastest, row.speed())
	}
	r.atLeast("speed over the peer", "%.3g×", ours.speed()/fastest, target)
}

func (r *report) atLeast(label, format string, value, target float64) {
	r.judge(label, format, "at least", value, target, value >= target)
}

func (r *report) atMost(label, format string, value, target float64) {
	r.judge(label, format, "at most", value, target, value <= target)
}

func (r *report) judge(label, format, bound string, value, target float64, met bool) {
	text := fmt.Sprintf(format, value)
	if target != 0 {
		verdict := "met"
		if !met {
			verdict = "MISSED"
			r.missed++
		}
		text += fmt.Sprintf(" (%s "+format+": %s)", bound, target, verdict)
	}
	printLine(label, text)
}

func printLine(label, text string) { fmt.Printf("    %-26s %s\n", label, text) }
