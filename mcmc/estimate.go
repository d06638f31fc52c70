package mcmc

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/empirical"
)

const defaultLevel = 0.95

// Estimate summarises the draws of one quantity. The diagnostics are those of
// Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). They are NaN where
// they do not exist: for a constant, or with fewer than six draws a chain.
type Estimate struct {
	Name     string
	Mean, SD float64
	// Lower and Upper bound the equal-tailed interval. Quantiles are R's type 7.
	Lower, Median, Upper float64
	// MCSE is the Monte Carlo standard error of Mean.
	MCSE float64
	// RHat is the larger of the rank-normalised split R-hats of the draws and
	// of their distances from the median.
	RHat float64
	// BulkESS is the effective sample size of the ranks, and TailESS the
	// smaller of those of the 5% and 95% quantiles.
	BulkESS, TailESS float64
}

// Summarise describes values, which hold equally long chains one after another.
// A level of zero means 0.95.
//
// What cannot be computed is NaN: everything if values is empty or holds a NaN,
// the interval if level is outside [0, 1], and the diagnostics if chains does
// not divide len(values).
func Summarise(name string, values []float64, chains int, level float64) Estimate {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	return w.summarise(name, values, chains, level)
}

// workspace is the scratch memory for summarising one column after another.
type workspace struct {
	ranker
	autocorrelation
	column, halves, transformed []float64
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func (w *workspace) summarise(name string, values []float64, chains int, level float64) Estimate {
	nan := math.NaN()
	e := Estimate{name, nan, nan, nan, nan, nan, nan, nan, nan, nan}
	if len(values) == 0 || slices.ContainsFunc(values, math.IsNaN) {
		return e
	}
	sorted := w.sort(values)
	e.Median = empirical.Quantile(sorted, 0.5)
	if level = cmp.Or(level, defaultLevel); isProbability(level) {
		e.Lower, e.Upper = empirical.Quantile(sorted, (1-level)/2), empirical.Quantile(sorted, (1+level)/2)
	}
	if sorted[0] == sorted[len(sorted)-1] {
		e.Mean, e.SD, e.MCSE = sorted[0], 0, 0
		return e
	}
	mean, variance := meanVariance(values)
	e.Mean, e.SD = mean, math.Sqrt(variance)
	if chains < 1 || len(values)%chains != 0 || len(values)/chains < minDiagnosable {
		return e
	}

	length := len(values) / chains
	half := length / 2
	// An odd chain loses its middle draw when split, and that draw gets no rank.
	unranked := func(i int32) bool { return length%2 == 1 && int(i)%length == half }
	split := func(x []float64) []float64 {
		w.halves = splitChains(w.halves, x, chains)
		return w.halves
	}
	w.transformed = resize(w.transformed, len(values))

	e.MCSE = e.SD / math.Sqrt(w.effectiveSize(split(values), half))
	w.normalScores(w.transformed, 2*half*chains, unranked)
	e.RHat = potentialScaleReduction(split(w.transformed), half)
	e.BulkESS = w.effectiveSize(w.halves, half)

	e.TailESS = nan
	for _, p := range [...]float64{0.05, 0.95} {
		indicateBelow(w.transformed, values, empirical.Quantile(sorted, p), sorted[len(sorted)-1])
		if size := w.effectiveSize(split(w.transformed), half); size < e.TailESS || math.IsNaN(e.TailESS) {
			e.TailESS = size
		}
	}

	w.fold(e.Median)
	w.normalScores(w.transformed, 2*half*chains, unranked)
	if folded := potentialScaleReduction(split(w.transformed), half); folded > e.RHat {
		e.RHat = folded
	}
	return e
}

// indicateBelow marks the values up to a limit. If that is all of them, as for a
// discrete quantity, it marks those under the largest, which does vary.
func indicateBelow(dst, values []float64, limit, largest float64) {
	if limit == largest {
		limit = math.Nextafter(largest, math.Inf(-1))
	}
	for i, value := range values {
		var below uint8
		if value <= limit {
			below = 1
		}
		dst[i] = float64(below)
	}
}

// meanVariance returns the mean and the unbiased variance, which is exactly zero for a constant.
func meanVariance(x []float64) (mean, variance float64) {
	n := float64(len(x))
	mean = floats.Sum(x) / n
	if !isFinite(mean) {
		return mean, math.Inf(1)
	}
	var sum, squares float64
	for _, value := range x {
		deviation := value - mean
		sum += deviation
		squares += deviation * deviation
	}
	return mean + sum/n, max(squares-sum*sum/n, 0) / (n - 1)
}
