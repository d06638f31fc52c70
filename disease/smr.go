package disease

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/mcmc"
)

// SMR describes standardised morbidity or mortality ratios, Cases/Expected.
// Each area stands alone, so those with few expected cases are noisy.
type SMR struct {
	// Cases may be NaN where a count is missing or suppressed.
	Cases, Expected []float64
	// IDs name the areas in messages. They may be nil.
	IDs []string
	// Censored lists the counts that are known only within an interval.
	Censored []geo.Censored
	// Level is the coverage of intervals. Zero means 0.95.
	Level float64
}

// Ratio is the standardised ratio of one area, with y cases and E expected.
// Every number is NaN if the count is missing or E is 0.
type Ratio struct {
	// Value is y/E and Variance is y/E². Both are NaN for a suppressed count.
	Value, Variance float64
	// Lower and Upper bound the exact Poisson (Garwood) interval. For a
	// suppressed count it covers the intervals of all the possible counts.
	Lower, Upper float64
	// DeltaLower and DeltaUpper are Value × exp(±z/√y), from the delta method.
	DeltaLower, DeltaUpper float64
	// HasDelta is false where the delta-method interval does not exist, as with
	// no cases. Its bounds are then NaN.
	HasDelta bool
	// PValue is P(Y ≥ y) under a Poisson mean of E: the one-sided test of a
	// raised risk. A suppressed count is taken at its least.
	PValue float64
}

// Ratios returns each area's ratio, in order.
func (s SMR) Ratios() ([]Ratio, error) {
	tail, err := tailProbability(s.Level)
	if err != nil {
		return nil, err
	}
	counts, err := checkCounts(s.Cases, "Expected", s.Expected, s.IDs, s.Censored)
	if err != nil {
		return nil, err
	}
	ratios := make([]Ratio, len(counts))
	for i, count := range counts {
		ratios[i] = newRatio(count, s.Expected[i], tail)
	}
	return ratios, nil
}

func newRatio(count countRange, expected, tail float64) Ratio {
	nan := math.NaN()
	r := Ratio{Value: nan, Variance: nan, Lower: nan, Upper: nan, DeltaLower: nan, DeltaUpper: nan, PValue: nan}
	if count == missingCount || expected == 0 {
		return r
	}
	r.Lower, r.Upper, r.PValue = 0, math.Inf(1), 1
	if count.min > 0 {
		r.Lower = mcmc.Gamma{Shape: count.min, Rate: expected}.Quantile(tail)
		r.PValue = mathext.GammaIncReg(count.min, expected)
	}
	if !math.IsInf(count.max, 1) {
		r.Upper = mcmc.Gamma{Shape: count.max + 1, Rate: expected}.Quantile(1 - tail)
	}
	if !count.isExact() {
		return r
	}
	r.Value = count.min / expected
	r.Variance = r.Value / expected
	if count.min > 0 {
		factor := math.Exp(-mathext.NormalQuantile(tail) / math.Sqrt(count.min))
		r.DeltaLower, r.DeltaUpper, r.HasDelta = r.Value/factor, r.Value*factor, true
	}
	return r
}
