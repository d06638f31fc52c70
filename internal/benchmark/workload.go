package main

import "context"

// workload is one timed job, with the targets that it is held to.
type workload struct {
	name string
	// prepare reads or simulates the data, which is not timed, and returns what is.
	prepare func() (job, error)

	peer peer
	// The targets; zero means none.
	timesPeer  float64 // least speed as a multiple of the fastest peer's
	twoCores   float64 // least gain in wall time from a second core
	megabytes  float64 // most resident memory
	baseline   string  // a smaller workload, registered earlier
	timesSmall float64 // most CPU time as a multiple of baseline's
	bytesSmall float64 // most memory allocated as a multiple of baseline's
}

// job uses every core that the process is given.
type job func(ctx context.Context) (outcome, error)

// outcome is what a job reports. Speed is the first of these that is set:
// GFLOPS, ESS per CPU second, runs per CPU second.
type outcome struct {
	GFLOPS float64
	// ESS is the smallest bulk effective sample size of the summary.
	ESS float64
	// Note shows that the answer is right, or scores it.
	Note string
}

// peer picks rows from the output of peers/speed.R.
type peer struct {
	script string // the workload's name there
	row    string // the rows' first column
	name   string // the start of their second column; empty takes them all
}

var workloads []workload

// register lets each topic's file list its own workloads: var _ = register(...).
func register(w ...workload) bool {
	workloads = append(workloads, w...)
	return true
}
