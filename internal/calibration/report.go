package calibration

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

// Level bounds the probability that a correct sampler fails, over all the
// quantities and tests of one report.
const Level = 0.001

const (
	minReplicates = 20
	minKept       = 8 // with fewer independent draws, ranks are mostly noise and nearly anything passes
	testsEach     = 3
)

// Quantity holds the tests of one name. Its ranks are turned into normal
// scores, which are standard normal for a correct sampler.
type Quantity struct {
	Name string
	// Bias is the mean score: about the distance of the truth above the
	// posterior mean, in posterior standard deviations.
	Bias float64
	// Spread is the root mean square score: above 1 if the posterior is too narrow.
	Spread float64
	// Distance is the largest gap between the ranks' distribution function and the uniform.
	Distance float64
	// Kept is the mean number of draws left by thinning.
	Kept float64
	// P is the least of the three p-values, times the number of tests in the report.
	P float64
}

func (q Quantity) String() string {
	return fmt.Sprintf("%s: bias %+.2f, spread %.2f, distance %.3f, %.0f draws, adjusted p %.2g", q.Name, q.Bias, q.Spread, q.Distance, q.Kept, q.P)
}

// Report is the outcome of a calibration.
type Report struct {
	Quantities []Quantity // by name
	failure    error
}

func newReport(replicates []map[string]rank) Report {
	byName := make(map[string][]rank)
	for _, ranks := range replicates {
		for name, r := range ranks {
			byName[name] = append(byName[name], r)
		}
	}
	var report Report
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		if len(byName[name]) != len(replicates) {
			return Report{failure: fmt.Errorf("calibration: %q is in only %d of %d replicates", name, len(byName[name]), len(replicates))}
		}
		q := testUniformity(name, byName[name])
		q.P = min(1, q.P*testsEach*float64(len(byName)))
		report.Quantities = append(report.Quantities, q)
	}
	return report
}

// testUniformity uses tests that hold at any sample size: the normal and
// chi-square laws of the scores, and the Dvoretzky-Kiefer-Wolfowitz bound.
func testUniformity(name string, ranks []rank) Quantity {
	q, n := Quantity{Name: name}, float64(len(ranks))
	fractions, squares := make([]float64, len(ranks)), 0.0
	for i, r := range ranks {
		fractions[i] = r.fraction
		score := distuv.UnitNormal.Quantile(min(max(r.fraction, 1e-15), 1-1e-15))
		q.Bias += score / n
		q.Kept += float64(r.kept) / n
		squares += score * score
	}
	q.Spread = math.Sqrt(squares / n)
	slices.Sort(fractions)
	for i, u := range fractions {
		q.Distance = max(q.Distance, u-float64(i)/n, float64(i+1)/n-u)
	}
	chiSquare := distuv.ChiSquared{K: n}
	q.P = 2 * min(
		distuv.UnitNormal.CDF(-math.Abs(q.Bias)*math.Sqrt(n)),
		chiSquare.CDF(squares), chiSquare.Survival(squares),
		math.Exp(-2*n*q.Distance*q.Distance),
	)
	return q
}

// Err is nil if every replicate ran, and every quantity has uniform ranks among enough draws.
func (r Report) Err() error {
	if r.failure != nil {
		return r.failure
	}
	var faults []string
	for _, q := range r.Quantities {
		if !(q.P >= Level) {
			faults = append(faults, "ranks are not uniform for "+q.String())
		} else if q.Kept < minKept {
			faults = append(faults, "too few independent draws to test "+q.String())
		}
	}
	if len(faults) > 0 {
		return fmt.Errorf("calibration: %s", strings.Join(faults, "; "))
	}
	return nil
}

// String gives a line for each quantity.
func (r Report) String() string {
	if r.failure != nil {
		return r.failure.Error()
	}
	lines := make([]string, len(r.Quantities))
	for i, q := range r.Quantities {
		lines[i] = q.String()
	}
	return strings.Join(lines, "\n")
}
