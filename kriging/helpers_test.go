package kriging_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/geohier/geohier/geo"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func square(x float64) float64 { return x * x }

func mapped(values []float64, f func(float64) float64) []float64 {
	result := make([]float64, len(values))
	for i, v := range values {
		result[i] = f(v)
	}
	return result
}

// near compares to a tolerance that is relative for values above 1.
func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%s: got %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance*max(1, math.Abs(want[i]))) {
			t.Errorf("%s[%d] = %.12g, want %.12g", what, i, got[i], want[i])
			return
		}
	}
}

func rectangle(west, south, east, north float64) geo.Region {
	return geo.Region{{ring(west, south, east, south, east, north, west, north)}}
}

// ring closes a list of x and y in turn.
func ring(xy ...float64) (r geo.Ring) {
	for k := 0; k < len(xy); k += 2 {
		r = append(r, geo.Point{X: xy[k], Y: xy[k+1]})
	}
	return append(r, r[0])
}

func refuses(t *testing.T, err, kind error, mention string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), mention) {
		t.Errorf("got error %v, want one of kind %q that mentions %q", err, kind, mention)
	}
}

// warns wants no warning if mention is empty.
func warns(t *testing.T, warnings []string, mention string) {
	t.Helper()
	if all := strings.Join(warnings, "\n"); !strings.Contains(all, mention) || mention == "" && all != "" {
		t.Errorf("got warnings %q, want %q", warnings, mention)
	}
}
