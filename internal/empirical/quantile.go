package empirical

import (
	"math"
	"math/bits"
	"slices"
	"sync"
)

// Quantile returns the p quantile of sorted values, interpolated as in R's type 7.
func Quantile(sorted []float64, p float64) float64 {
	i, fraction := position(len(sorted), p)
	if fraction == 0 || sorted[i+1] == sorted[i] {
		return sorted[i]
	}
	return float64((1-fraction)*sorted[i]) + float64(fraction*sorted[i+1])
}

// position counts from 1 and forbids fused operations, so that it rounds as
// in R: the tail ESS turns on exact comparisons.
func position(n int, p float64) (index int, fraction float64) {
	whole, fraction := math.Modf(1 + float64(float64(n-1)*p))
	return int(whole) - 1, fraction
}

var scratch = sync.Pool{New: func() any { return new([]float64) }}

// UnsortedQuantile is Quantile for values in any order and without NaN. It does
// not sort them, so it is some ten times faster where few quantiles are wanted.
func UnsortedQuantile(values []float64, p float64) float64 {
	held := scratch.Get().(*[]float64)
	defer scratch.Put(held)
	x := append((*held)[:0], values...)
	*held = x
	i, fraction := position(len(x), p)
	if place(x, i); fraction > 0 {
		x[i+1] = slices.Min(x[i+1:])
	}
	return Quantile(x, p)
}

// place puts the value of rank k at x[k], with none smaller after it.
func place(x []float64, k int) {
	for budget := 4 * bits.Len(uint(len(x))); len(x) > 12 && budget > 0; budget-- {
		a, b, c := x[len(x)/4], x[len(x)/2], x[3*len(x)/4]
		pivot := max(min(a, b), min(max(a, b), c))
		below := partition(x, pivot)
		if below == 0 { // the pivot is the least value, and may be tied
			if below = partition(x, math.Nextafter(pivot, math.Inf(1))); k < below {
				return
			}
		}
		if k < below {
			x = x[:below]
		} else {
			x, k = x[below:], k-below
		}
	}
	slices.Sort(x)
}

// partition moves the values below the pivot to the front, with no branch to mispredict, and counts them.
func partition(x []float64, pivot float64) (below int) {
	for i, value := range x {
		x[i], x[below] = x[below], value
		step := 0
		if value < pivot {
			step = 1
		}
		below += step
	}
	return below
}
