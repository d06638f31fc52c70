//go:build !unix

package main

import (
	"runtime"
	"time"
)

var started = time.Now()

// usage stands wall time in for CPU time, and the runtime's memory for the resident size.
func usage() (seconds, megabytes float64) {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return time.Since(started).Seconds(), float64(stats.Sys) / 1e6
}
