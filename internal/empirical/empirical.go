// Package empirical describes samples.
package empirical

import "math"

// Quantile returns the p quantile of sorted values, interpolated as in R's type 7.
func Quantile(sorted []float64, p float64) float64 {
	whole, part := math.Modf(p * float64(len(sorted)-1))
	i := int(whole)
	if part == 0 || sorted[i] == sorted[i+1] {
		return sorted[i]
	}
	return (1-part)*sorted[i] + part*sorted[i+1]
}

// Exceedance returns the share of values above a threshold. It is NaN if any of them is.
func Exceedance(values []float64, threshold float64) float64 {
	count := 0.0
	for _, value := range values {
		if value > threshold {
			count++
		} else if !(value <= threshold) {
			return math.NaN()
		}
	}
	return count / float64(len(values))
}
