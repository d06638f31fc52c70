package running

import (
	"math"
	"slices"
	"sync"
)

const (
	// Bins is the number of bins that a quantity has. Its draws span at least half of them.
	Bins = 128
	// Largest bounds the size of a value, so that sums of squares stay finite.
	Largest = 1e140

	stripe         = 1024 // quantities under one lock
	finestExponent = -1000
)

// Histograms counts the draws of each quantity in bins (w(k−1), wk], where the
// width w is the least power of two at which they fit. Bin k is kept at k mod
// Bins. The width depends only on the extremes, and wider bins are unions of
// narrower ones, so neither the order of the draws nor a merge changes a count.
type Histograms struct {
	low, high []float64
	scale     []float64 // 1/w, or zero before the first draw
	counts    []uint32
	locks     []sync.Mutex
}

// NewHistograms returns n empty histograms.
func NewHistograms(n int) *Histograms {
	return &Histograms{
		low: slices.Repeat([]float64{math.Inf(1)}, n), high: slices.Repeat([]float64{math.Inf(-1)}, n),
		scale: make([]float64, n), counts: make([]uint32, n*Bins), locks: newLocks(n),
	}
}

// Add counts one draw of every quantity, each no larger than Largest. It may be called concurrently.
func (h *Histograms) Add(values []float64) {
	for s := range h.locks {
		h.locks[s].Lock()
		for j := s * stripe; j < min((s+1)*stripe, len(values)); j++ {
			x := values[j]
			if x < h.low[j] || x > h.high[j] {
				h.widen(j, x, x)
			}
			h.counts[j*Bins+slot(bin(x, h.scale[j]))]++
		}
		h.locks[s].Unlock()
	}
}

// Merge adds the counts of other, which has the same quantities.
func (h *Histograms) Merge(other *Histograms) {
	for j, scale := range other.scale {
		if scale != 0 {
			h.widen(j, other.low[j], other.high[j])
			h.pour(j, other.of(j), other.low[j], scale)
		}
	}
}

func (h *Histograms) of(j int) *[Bins]uint32 { return (*[Bins]uint32)(h.counts[j*Bins:]) }

func bin(x, scale float64) int64 { return int64(math.Ceil(x * scale)) }
func slot(bin int64) int         { return int(bin & (Bins - 1)) }

// widen makes histogram j cover low and high too.
func (h *Histograms) widen(j int, low, high float64) {
	oldLow, oldScale := h.low[j], h.scale[j]
	h.low[j], h.high[j] = min(oldLow, low), max(h.high[j], high)
	if h.scale[j] = scaleFor(h.low[j], h.high[j]); oldScale != 0 && h.scale[j] != oldScale {
		old := *h.of(j)
		*h.of(j) = [Bins]uint32{}
		h.pour(j, &old, oldLow, oldScale)
	}
}

// pour adds to histogram j counts whose bins are no wider than its own.
func (h *Histograms) pour(j int, counts *[Bins]uint32, low, scale float64) {
	shift, first := math.Ilogb(scale)-math.Ilogb(h.scale[j]), bin(low, scale)
	for k := first; k < first+Bins; k++ {
		h.of(j)[slot(-(-k >> shift))] += counts[slot(k)]
	}
}

// scaleFor returns 1/w for draws between low and high.
func scaleFor(low, high float64) float64 {
	exponent := finestExponent
	if size := max(-low, high); size > 0 {
		exponent = max(exponent, math.Ilogb(size)-51) // bin numbers stay exact
	}
	if high > low {
		exponent = max(exponent, math.Ilogb(high-low)-7)
	}
	scale := math.Ldexp(1, -exponent)
	for bin(high, scale)-bin(low, scale) >= Bins {
		scale /= 2
	}
	return scale
}

// At returns a view of histogram j, which must hold a draw.
func (h *Histograms) At(j int) Histogram {
	view := Histogram{Low: h.low[j], High: h.high[j], scale: h.scale[j], counts: h.of(j)}
	for _, count := range view.counts {
		view.Count += float64(count)
	}
	return view
}

// Histogram is a distribution that is uniform within each bin.
type Histogram struct {
	// Low and High are the extremes of the Count draws.
	Low, High, Count float64
	scale            float64
	counts           *[Bins]uint32
}

// Each gives the ends and the probability of every bin that holds a draw, in increasing order.
func (h Histogram) Each(visit func(from, to, probability float64)) {
	for k, last := bin(h.Low, h.scale), bin(h.High, h.scale); k <= last; k++ {
		if count := h.counts[slot(k)]; count > 0 {
			visit(max(float64(k-1)/h.scale, h.Low), min(float64(k)/h.scale, h.High), float64(count)/h.Count)
		}
	}
}

// Quantile returns the value below which lies a share p of the draws.
func (h Histogram) Quantile(p float64) float64 {
	quantile, below := h.Low, 0.0
	h.Each(func(from, to, probability float64) {
		if p > below {
			quantile = from + (to-from)*min((p-below)/probability, 1)
		}
		below += probability
	})
	if p >= 1 {
		return h.High
	}
	return quantile
}

// Exceedance returns the share of draws above x.
func (h Histogram) Exceedance(x float64) float64 {
	if x < h.Low {
		return 1
	}
	above := 0.0
	h.Each(func(from, to, probability float64) {
		if x < from {
			above += probability
		} else if x < to {
			above += probability * (to - x) / (to - from)
		}
	})
	return min(above, 1)
}

// Fullest returns the share of the draws that the fullest bin holds.
func (h Histogram) Fullest() float64 { return float64(slices.Max(h.counts[:])) / h.Count }
