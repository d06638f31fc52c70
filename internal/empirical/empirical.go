// Package empirical describes samples.
package empirical

import "math"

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
