package glm

import (
	"math"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/fault"
)

// term is one record's share of Terms, with its expected curvature.
type term struct{ logDensity, score, curvature, information float64 }

// impossible is the term at an η whose mean the family does not allow.
var impossible = term{logDensity: math.Inf(-1)}

func (t term) store(out Terms, i int) {
	if out.LogDensity != nil {
		out.LogDensity[i] = t.logDensity
	}
	if out.Score != nil {
		out.Score[i] = t.score
	}
	if out.Curvature != nil {
		out.Curvature[i] = t.curvature
	}
}

// scratch returns an output that can hold an intermediate value for each
// record, or nil if nothing is asked for.
func (out Terms) scratch() []float64 {
	switch {
	case out.LogDensity != nil:
		return out.LogDensity
	case out.Score != nil:
		return out.Score
	}
	return out.Curvature
}

// counts is a checked copy of the data of a count family.
type counts struct {
	y        []float64 // 0 where missing or censored
	size     []float64 // exposure or trials; 0 where the record has no term
	given    []float64 // exposure or trials as given, for simulation
	observed []bool
	censored []geo.Censored
	interval []*geo.Censored // by row; nil unless censored
}

// maxCount is the point beyond which a float64 cannot hold every whole number.
const maxCount = 1 << 53

func isCount(x float64) bool { return x >= 0 && x <= maxCount && x == math.Floor(x) }

// newCounts checks the responses and their sizes, which field names. Nil sizes are ones.
func newCounts(data Data, field string, sizes []float64, censored []geo.Censored) (counts, error) {
	n := len(data.Y)
	if err := checkLength(field, sizes, n); err != nil {
		return counts{}, err
	}
	c := counts{
		y: make([]float64, n), size: make([]float64, n), given: filled(sizes, n, 1),
		observed: make([]bool, n), censored: append([]geo.Censored(nil), censored...), interval: make([]*geo.Censored, n),
	}
	if err := c.indexIntervals(data); err != nil {
		return counts{}, err
	}
	for i, y := range data.Y {
		size, least := c.given[i], y
		if in := c.interval[i]; in != nil {
			least = in.Min
		}
		missing := math.IsNaN(least)
		switch {
		case size < 0 || math.IsInf(size, 0):
			return counts{}, fault.Input("glm: %s is %v at %s; it must be finite and not negative", field, size, fault.Record(data.IDs, i))
		case missing:
			continue
		case !isCount(least):
			return counts{}, fault.Input("glm: the count is %v at %s; counts must be whole numbers from 0, or NaN if missing", y, fault.Record(data.IDs, i))
		case math.IsNaN(size):
			return counts{}, fault.Input("glm: %s is missing at %s, which has a count; supply it, or make the count NaN", field, fault.Record(data.IDs, i))
		case size == 0 && least > 0:
			return counts{}, fault.Input("glm: %s is 0 at %s, where the count is %v or more; correct one of them, or make the count NaN", field, fault.Record(data.IDs, i), least)
		}
		c.size[i], c.observed[i] = size, size > 0
		if c.interval[i] == nil {
			c.y[i] = y
		}
	}
	return c, nil
}

func (c *counts) indexIntervals(data Data) error {
	for k, in := range c.censored {
		if in.Row < 0 || in.Row >= len(data.Y) {
			return fault.Input("glm: Censored[%d].Row is %d; it must index one of the %d records, from 0", k, in.Row, len(data.Y))
		}
		record := fault.Record(data.IDs, in.Row)
		switch {
		case c.interval[in.Row] != nil:
			return fault.Input("glm: %s is censored twice; give it one interval", record)
		case !math.IsNaN(data.Y[in.Row]):
			return fault.Input("glm: %s is censored but has the count %v; make the count NaN", record, data.Y[in.Row])
		case !isCount(in.Min) || !(isCount(in.Max) || math.IsInf(in.Max, 1)) || in.Max < in.Min:
			return fault.Input("glm: %s is censored to [%v, %v]; use whole numbers with 0 ≤ Min ≤ Max, or +Inf for Max", record, in.Min, in.Max)
		}
		c.interval[in.Row] = &c.censored[k]
	}
	return nil
}

// typical returns the count of record i, or one that stands for its interval.
func (c *counts) typical(i int) float64 {
	if in := c.interval[i]; in != nil {
		return middle(*in)
	}
	return c.y[i]
}

// start guesses η from each record's count per unit of size, drawn slightly
// towards the pooled rate so that it is finite. A rate stays below the ceiling.
func (c *counts) start(link Link, ceiling float64) []float64 {
	events, exposure := 0.5, 0.0
	for i, seen := range c.observed {
		if seen {
			events += min(c.typical(i), ceiling*c.size[i])
			exposure += c.size[i]
		}
	}
	pooled := 0.5
	if exposure > 0 {
		pooled = events / (exposure + 1/ceiling)
	}
	start := make([]float64, len(c.y))
	for i, seen := range c.observed {
		rate := pooled
		if seen {
			// Half an event, or half a non-event where those are the rarer.
			prior := 0.5 / min(pooled, ceiling-pooled)
			rate = (min(c.typical(i), ceiling*c.size[i]) + prior*pooled) / (c.size[i] + prior)
		}
		if eta := link.Predictor(rate); isFinite(eta) {
			start[i] = eta
		}
	}
	return start
}

// countScale is 1 except under the identity link, where it is the spread of the rates.
func countScale(link Link, start []float64) float64 {
	if _, identity := link.(Identity); identity {
		return spread(start, nil)
	}
	return 1
}

// checkLength accepts nil, or one value a record.
func checkLength[T any](field string, values []T, records int) error {
	if values != nil && len(values) != records {
		return fault.Input("glm: %s has %d values for %d records; give one a record", field, len(values), records)
	}
	return nil
}

// filled returns a copy of values, or n copies of the fallback if values is nil.
func filled(values []float64, n int, fallback float64) []float64 {
	result := make([]float64, n)
	for i := copy(result, values); i < n; i++ {
		result[i] = fallback
	}
	return result
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
