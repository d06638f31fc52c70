package disease

import (
	"math"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/fault"
)

// countRange is what is known of a count: one value, the interval of a
// suppressed count, or nothing.
type countRange struct{ min, max float64 }

var missingCount = countRange{0, math.Inf(1)}

var errNoCases = fault.Input("disease: Cases is empty; give one count an area")

func (c countRange) isExact() bool { return c.min == c.max }

// checkCounts validates cases beside their expected counts or populations,
// which field names, and returns what is known of each count.
func checkCounts(cases []float64, field string, sizes []float64, ids []string, suppressed []geo.Censored) ([]countRange, error) {
	counts, err := checkCells(cases, field, sizes, ids, suppressed)
	if err != nil {
		return nil, err
	}
	for i, count := range counts {
		if sizes[i] == 0 && count.min > 0 {
			return nil, fault.Input("disease: %s has cases but its %s is 0; correct it, merge the area with a neighbour, or make its count NaN", fault.Record(ids, i), field)
		}
	}
	return counts, nil
}

// checkCells is checkCounts, but allows cases where the size is 0.
func checkCells(cases []float64, field string, sizes []float64, ids []string, suppressed []geo.Censored) ([]countRange, error) {
	switch n := len(cases); {
	case n == 0:
		return nil, errNoCases
	case len(sizes) != n:
		return nil, fault.Input("disease: %s has %d values for %d counts; give one a count", field, len(sizes), n)
	case ids != nil && len(ids) != n:
		return nil, fault.Input("disease: there are %d ids for %d counts; give one a count", len(ids), n)
	}
	counts := make([]countRange, len(cases))
	for i, y := range cases {
		counts[i] = countRange{y, y}
		if math.IsNaN(y) {
			counts[i] = missingCount
		} else if !isCount(y) {
			return nil, fault.Input("disease: Cases is %v at %s; counts must be whole numbers from 0, or NaN if missing", y, fault.Record(ids, i))
		}
	}
	if err := applySuppressed(counts, ids, suppressed); err != nil {
		return nil, err
	}
	for i, size := range sizes {
		if size < 0 || math.IsInf(size, 0) {
			return nil, fault.Input("disease: %s is %v at %s; it must be finite and not negative", field, size, fault.Record(ids, i))
		}
		if math.IsNaN(size) && counts[i] != missingCount {
			return nil, fault.Input("disease: %s is missing at %s, which has a count; supply it, or make the count NaN", field, fault.Record(ids, i))
		}
	}
	return counts, nil
}

func applySuppressed(counts []countRange, ids []string, suppressed []geo.Censored) error {
	for k, s := range suppressed {
		switch {
		case s.Row < 0 || s.Row >= len(counts):
			return fault.Input("disease: Censored[%d].Row is %d; it must index one of the %d counts, from 0", k, s.Row, len(counts))
		case counts[s.Row] != missingCount:
			return fault.Input("disease: %s is suppressed but already has a count or an interval; make its count NaN and list it once", fault.Record(ids, s.Row))
		case !isCount(s.Min) || !(isCount(s.Max) || math.IsInf(s.Max, 1)) || s.Max < s.Min:
			return fault.Input("disease: %s is suppressed as [%v, %v]; use whole numbers with 0 ≤ Min ≤ Max", fault.Record(ids, s.Row), s.Min, s.Max)
		}
		counts[s.Row] = countRange{s.Min, s.Max}
	}
	return nil
}

func isCount(x float64) bool { return x >= 0 && x <= 1<<53 && x == math.Floor(x) }

// asResponse puts counts in the form that the families of glm take.
func asResponse(counts []countRange) (y []float64, censored []geo.Censored) {
	y = make([]float64, len(counts))
	for i, count := range counts {
		if count.isExact() {
			y[i] = count.min
			continue
		}
		y[i] = math.NaN()
		if count != missingCount {
			censored = append(censored, geo.Censored{Row: i, Min: count.min, Max: count.max})
		}
	}
	return y, censored
}
