package empirical

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/geohier/geohier/internal/property"
)

func TestQuantileInterpolatesAsR(t *testing.T) {
	for p, want := range map[float64]float64{0: 1, 0.25: 1.75, 0.5: 3, 1: 8} {
		if got := Quantile([]float64{1, 2, 4, 8}, p); got != want {
			t.Errorf("at %g: %g, want %g", p, got, want)
		}
	}
}

func TestUnsortedQuantileEqualsSorting(t *testing.T) {
	value := rapid.OneOf(rapid.Float64Range(-9, 9), rapid.SampledFrom([]float64{0, 1, math.Inf(1)}))
	property.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(value, rapid.IntRange(1, 300).Draw(t, "least"), 300).Draw(t, "values")
		before, sorted := slices.Clone(values), slices.Sorted(slices.Values(values))
		for p := 0.0; p <= 1; p += 1.0 / 64 {
			if got, want := UnsortedQuantile(values, p), Quantile(sorted, p); got != want || !slices.Equal(values, before) {
				t.Fatalf("at %g: %g, want %g", p, got, want)
			}
		}
	})
}
