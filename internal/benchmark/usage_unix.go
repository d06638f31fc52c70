//go:build unix

package main

import (
	"runtime"
	"syscall"
)

// usage returns the process's CPU time, user and system, and its peak resident size.
func usage() (seconds, megabytes float64) {
	var r syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &r) // cannot fail with these arguments
	unit := 1024.0
	if runtime.GOOS == "darwin" {
		unit = 1
	}
	return float64(r.Utime.Nano()+r.Stime.Nano()) / 1e9, float64(r.Maxrss) * unit / 1e6
}
