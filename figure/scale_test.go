package figure

import (
	"image/color"
	"math"
	"slices"
	"strings"
	"testing"
)

func fitted(t *testing.T, s Scale, values []float64, low, high float64) colouring {
	t.Helper()
	c, err := s.fit(values, low, high)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestRiskIsNeutralAtOne(t *testing.T) {
	neutral := color.NRGBA{247, 247, 247, 255}
	for _, limits := range [][2]float64{{0, 0}, {0.8, 5}} {
		c := fitted(t, Risk, []float64{0.9, 3.5}, limits[0], limits[1])
		low, high := c.colour(0.8), c.colour(1.25)
		if c.colour(1) != neutral || low.B <= low.R || high.R <= high.B {
			t.Errorf("limits %v: colours %v, %v, %v", limits, low, c.colour(1), high)
		}
	}
	if c := fitted(t, Diverging, []float64{-1, 7}, 0, 0); c.colour(0) != neutral || c.low != -c.high {
		t.Errorf("diverging from %g to %g, with %v at 0", c.low, c.high, c.colour(0))
	}
}

func TestRiskLimitsResistZerosAndOutliers(t *testing.T) {
	bulk := slices.Repeat([]float64{0.6, 0.9, 1.1, 1.8}, 5)
	if c := fitted(t, Risk, bulk, 0, 0); c.low != 0.5 || c.high != 2 || c.below || c.above {
		t.Errorf("plain values: %+v", c)
	}
	c := fitted(t, Risk, append(bulk, 0, 400), 0, 0)
	if c.high != 2 || !c.below || !c.above || c.colour(0) != c.colour(0.5) || c.colour(math.Inf(1)) != c.colour(2) {
		t.Errorf("with a zero and an outlier: %+v", c)
	}
}

// Order that rests on lightness survives colour blindness and grey printing.
func TestSequentialScalesDarkenSteadily(t *testing.T) {
	for _, s := range []Scale{Sequential, Probability} {
		c, last := fitted(t, s, []float64{0, 1}, 0, 0), math.Inf(1)
		for k := range 21 {
			colour := c.colour(float64(k) / 20)
			luma := 0.299*float64(colour.R) + 0.587*float64(colour.G) + 0.114*float64(colour.B)
			if luma >= last {
				t.Errorf("scale %d lightens at step %d", s, k)
			}
			last = luma
		}
	}
}

func TestTicksAreRound(t *testing.T) {
	for a, want := range map[axis]string{
		{low: 0, high: 1}:                    "0 0.2 0.4 0.6 0.8 1.0",
		{low: -0.31, high: 0.12}:             "−0.3 −0.2 −0.1 0 0.1",
		{low: 0, high: 4e7}:                  "0 1e7 2e7 3e7 4e7",
		{low: 1e-6, high: 1.5e-6}:            "1.0e−6 1.1e−6 1.2e−6 1.3e−6 1.4e−6 1.5e−6",
		{low: 0.5, high: 2, log: true}:       "0.5 0.7 1 1.5 2",
		{low: 0.1, high: 10, log: true}:      "0.1 0.2 0.5 1 2 5 10",
		{low: 0.8, high: 1.25, log: true}:    "0.8 0.9 1.0 1.1 1.2",
		{low: 1e-4, high: 10_000, log: true}: "0.0001 0.01 1 100 10000",
	} {
		if got := strings.Join(a.ticks(6).labels, " "); got != want {
			t.Errorf("%+v: %s, want %s", a, got, want)
		}
	}
}
