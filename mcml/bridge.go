package mcml

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/internal/latent"
)

const (
	// widestSpan is the standard deviation of log density ratios that one bridge spans well.
	widestSpan  = 2.5
	mostBridges = 40
)

// logLikelihood returns the log-likelihood where the sample has been weighed,
// and its Monte Carlo error.
//
// The Gaussian approximation's integral is known. Bridge sampling (Meng and Wong
// 1996) gives the posterior's as a multiple of it, through as many blends of the
// two as it takes for neighbours to overlap.
func logLikelihood(ctx context.Context, drawn *latent.Sample, at weighed) (value, standardError float64, err error) {
	bridges := min(max(math.Ceil(stat.StdDev(drawn.Gaps, nil)/widestSpan), 1), mostBridges)
	value = drawn.Level + at.value
	// Each sample's errors are summed over its two uses before they are squared.
	upper, influence, variance := drawn.Gaps, append([]float64(nil), at.weights...), 0.0
	for rung := bridges - 1; rung >= 0; rung-- {
		lower, err := drawn.GapsAt(ctx, rung/bridges)
		if err != nil {
			return 0, 0, err
		}
		logRatio, fromLower, fromUpper := bridge(lower, upper, 1/bridges)
		floats.Sub(influence, fromUpper)
		value, variance = value+logRatio, variance+math.Pow(errorOfSum(influence), 2)
		upper, influence = lower, fromLower
	}
	return value, math.Sqrt(variance + math.Pow(errorOfSum(influence), 2)), nil
}

// bridge returns the log ratio of the integrals of two densities that differ by
// the factor exp(power × gap), from the gaps of equally many draws of each. Its
// error is that of the sum of fromLower less that of the sum of fromUpper.
func bridge(lower, upper []float64, power float64) (logRatio float64, fromLower, fromUpper []float64) {
	fromLower, fromUpper = make([]float64, len(lower)), make([]float64, len(upper))
	logRatio = power * stat.Mean(upper, nil)
	for range 200 {
		for k := range lower {
			fromLower[k] = 0 // for a draw so far out that its gap overflowed
			if isFinite(lower[k]) {
				fromLower[k] = 1 / (1 + math.Exp(logRatio-power*lower[k]))
			}
			fromUpper[k] = 1 / (1 + math.Exp(power*upper[k]-logRatio))
		}
		below, above := floats.Sum(fromLower), floats.Sum(fromUpper)
		floats.Scale(1/below, fromLower)
		floats.Scale(1/above, fromUpper)
		// The imbalance falls by between 1 and 2 for each unit of logRatio, if the samples overlap.
		step := max(-10, min(math.Log(below/above)/1.5, 10))
		if logRatio += step; !(math.Abs(step) > 1e-9) {
			break
		}
	}
	return logRatio, fromLower, fromUpper
}
