package disease

import "github.com/geohier/geohier/internal/fault"

// Risk summarises the posterior of one area's relative risk. Lower and Upper
// bound an equal-tailed interval.
type Risk struct{ Mean, SD, Lower, Median, Upper float64 }

// Fit is what every fitted disease map gives. Results are in the order of the areas.
type Fit interface {
	// Risks summarises each area's relative risk. A level of zero means 0.95.
	Risks(level float64) ([]Risk, error)
	// Exceedance returns each area's probability of a relative risk above the threshold.
	Exceedance(threshold float64) []float64
}

// tailProbability returns the probability on each side of an interval.
func tailProbability(level float64) (float64, error) {
	if level == 0 {
		return 0.025, nil
	}
	if !(level > 0 && level < 1) {
		return 0, fault.Input("disease: the level is %v; it must be between 0 and 1, such as 0.95", level)
	}
	return (1 - level) / 2, nil
}
