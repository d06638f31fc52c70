package fingerprint

import (
	"math"
	"slices"
	"testing"

	"github.com/geohier/geohier/internal/stream"
)

func TestWeightsNeverChange(t *testing.T) {
	// The first output of SplitMix64 from a state of 0.
	if got, want := Weight(0), 1+float64(uint64(0xe220a8397b1dcdaf)>>12)/(1<<52); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDifferences(t *testing.T) {
	rng, y := stream.New(1), make([]float64, 102400)
	for i := range y {
		y[i] = rng.NormFloat64()
	}
	y[7] = math.NaN()
	x := input{Name: "x", Values: []float64{1e-17, 1, math.Inf(1)}}
	saved := Of([]input{{Name: "y", Values: y}, x})
	with := func(change func(y []float64)) []input {
		changed := slices.Clone(y)
		change(changed)
		return []input{{Name: "y", Values: changed}, x}
	}
	same := with(func([]float64) {})[0]
	for _, c := range []struct {
		inputs []input
		want   string
	}{
		{with(func(y []float64) {
			for i := range y {
				y[i] *= 1 + 1e-13*rng.Float64()
			}
		}), ""},
		{[]input{same, {Name: "x", Values: []float64{-2e-16, 1, math.Inf(1)}}}, ""},
		{with(func(y []float64) { y[250] += 1e-7 }), "y (first among values 201 to 300)"},
		{with(func(y []float64) { y[0], y[1] = y[1], y[0] }), "y (first among values 1 to 100)"},
		{with(func(y []float64) { y[7] = 0 }), "y (first among values 1 to 100)"},
		{[]input{same, {Name: "x", Values: []float64{0, 1, math.Inf(-1)}}}, "x (first at value 3)"},
		{[]input{same, {Name: "x"}}, "x (0 values, and 3 in the file)"},
		{[]input{same, {Name: "z"}}, "z (not in the file), x (only in the file)"},
		{[]input{x, same}, "the order of the covariates or parameters"},
	} {
		if got := Of(c.inputs).Differences(saved); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestRepeatedNames(t *testing.T) {
	of := func(second float64) Print {
		return Of([]input{{Name: "x", Values: []float64{1}}, {Name: "x", Values: []float64{second}}})
	}
	if same, other := of(2).Differences(of(2)), of(2).Differences(of(3)); same != "" || other != "x (first at value 1)" {
		t.Errorf("got %q and %q", same, other)
	}
}
