package dense

import (
	"context"
	"unsafe"

	"github.com/geohier/geohier/internal/parallel"
)

// Work holds buffers that grow to the largest problem seen, so that later
// calls on one thread allocate nothing. The zero value is ready. A Work is not
// for concurrent use.
type Work struct {
	// Threads is the most goroutines that a call uses; zero means one. Callers
	// that already run in parallel leave it so.
	Threads int

	panels, strip, square buffer
	diagonal              Packed
	helpers               []Work
}

// buffer is reusable scratch space.
type buffer []float64

// take returns n elements of unspecified value that start on a cache line.
func (b *buffer) take(n int) []float64 {
	if len(*b) < n {
		const line = 8
		// Some slack stops a slowly growing problem from allocating every time.
		fresh := make([]float64, n+min(n, 1<<14)+line)
		*b = fresh[-(uintptr(unsafe.Pointer(&fresh[0]))/8)%line:]
	}
	return (*b)[:n]
}

// minThreadedWork is the number of multiplications that repays starting goroutines.
const minThreadedWork = 4e6

func (w *Work) worthThreads(m, n, k int) bool {
	return w.Threads > 1 && float64(m)*float64(n)*float64(k) >= minThreadedWork
}

// share runs the tasks on w.Threads goroutines, each with buffers of its own.
func (w *Work) share(tasks int, task func(helper *Work, i int)) {
	if len(w.helpers) < w.Threads {
		w.helpers = make([]Work, w.Threads)
	}
	// No task fails and nothing cancels, so there is no error.
	_ = parallel.For(context.Background(), w.Threads, tasks, func(worker, i int) error {
		task(&w.helpers[worker], i)
		return nil
	})
}

// shareRows gives each thread a band of b's rows.
func (w *Work) shareRows(routine func(w *Work, l, b Matrix), l, b Matrix) {
	height := roundUp(ceilDiv(b.Rows, w.Threads), lanes)
	w.share(ceilDiv(b.Rows, height), func(helper *Work, i int) {
		routine(helper, l, b.View(i*height, 0, min(height, b.Rows-i*height), b.Cols))
	})
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func roundUp(a, b int) int { return ceilDiv(a, b) * b }
