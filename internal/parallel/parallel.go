// Package parallel runs indexed tasks on a bounded number of goroutines.
package parallel

import (
	"context"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Workers resolves a user's worker count: zero or less means every core.
func Workers(requested int) int {
	if requested > 0 {
		return requested
	}
	return runtime.GOMAXPROCS(0)
}

// For calls task(worker, i) for each i below n and waits for all calls. worker
// is below Workers(workers) and serves to index scratch space. For starts no
// task after an error or a cancellation, and returns the first such error.
func For(ctx context.Context, workers, n int, task func(worker, i int) error) error {
	var next atomic.Int64
	drain := func(ctx context.Context, worker int) error {
		for {
			i := int(next.Add(1)) - 1
			if i >= n {
				return nil
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := task(worker, i); err != nil {
				return err
			}
		}
	}
	workers = min(Workers(workers), n)
	if workers <= 1 {
		return drain(ctx, 0)
	}
	group, groupCtx := errgroup.WithContext(ctx)
	for worker := range workers {
		group.Go(func() error { return drain(groupCtx, worker) })
	}
	return group.Wait()
}
