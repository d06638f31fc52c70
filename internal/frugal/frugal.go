// Package frugal holds a test to a cap on memory.
package frugal

import (
	"runtime"
	"testing"
)

// Within fails if run allocates more than limit bytes in all, which bounds its
// peak too. No other test may be running.
func Within(t testing.TB, limit uint64, run func()) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run()
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > limit {
		t.Errorf("allocated %d bytes, over the cap of %d", used, limit)
	}
}
