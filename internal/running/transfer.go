package running

import (
	"math"
	"sync"

	"github.com/geohier/geohier/internal/container"
)

// Transfer writes or reads the histograms of n quantities, which have the given number of draws each.
func (h *Histograms) Transfer(s container.Section, n, draws int) {
	s.Sized("low", &h.low, n)
	s.Sized("high", &h.high, n)
	s.Uint32s("counts", &h.counts)
	if !s.Require("counts", len(h.counts) == n*Bins) || !s.Reading() {
		return
	}
	h.scale, h.locks = make([]float64, n), newLocks(n)
	for j, low := range h.low {
		high := h.high[j]
		empty, spanned := math.IsInf(low, 1) && math.IsInf(high, -1), -Largest <= low && low <= high && high <= Largest
		if !s.Require("low", empty && draws == 0 || spanned && draws > 0) || !s.Require("counts", h.At(j).Count == float64(draws)) {
			return
		}
		if spanned {
			h.scale[j] = scaleFor(low, high)
		}
	}
}

func newLocks(n int) []sync.Mutex { return make([]sync.Mutex, (n+stripe-1)/stripe) }

// Transfer writes or reads the sums of n quantities.
func (m *Moments) Transfer(s container.Section, n int) {
	s.Int("count", &m.count)
	s.Require("count", uint64(m.count) <= math.MaxInt32)
	s.Sized("origin", &m.origin, n)
	s.Sized("sums", &m.sums, n)
	s.Sized("squares", &m.squares, n)
	s.Float32s("batches", &m.batches)
	s.Require("batches", len(m.batches) == slots*n)
}
