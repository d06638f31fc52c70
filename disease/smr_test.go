package disease_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
)

func wantWithin(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

func wantRefusal(t *testing.T, err error, words string) {
	t.Helper()
	if !errors.Is(err, disease.ErrInput) || !strings.HasPrefix(err.Error(), "disease: ") || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an input error with %q", err, words)
	}
}

// succeed returns the value of a call that must not fail.
func succeed[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// The example of Gelfand's lecture, which rounds the normal quantile to 1.96.
func TestSMRLectureExample(t *testing.T) {
	level := 2*distuv.UnitNormal.CDF(1.96) - 1
	r := succeed(disease.SMR{Cases: []float64{27}, Expected: []float64{21}, Level: level}.Ratios())[0]
	wantWithin(t, "SMR", r.Value, 1.2857143, 5e-8)
	wantWithin(t, "variance", r.Variance, 27.0/441, 1e-15)
	wantWithin(t, "lower", r.DeltaLower, 0.8817138, 5e-8)
	wantWithin(t, "upper", r.DeltaUpper, 1.8748274, 5e-8)
	wantWithin(t, "p", r.PValue, 0.1174350, 5e-8)
}

// The Cape Cod tracts of Izem's lecture, in per cent. The slide's 177 for the
// fourth is corrected to 179: see TestSMRCapeCodMisprint.
func TestSMRCapeCodTracts(t *testing.T) {
	for _, tract := range [][5]float64{
		{41, 36.5, 112, 81, 152}, {7, 3.5, 200, 80, 412}, {15, 20.6, 73, 41, 120}, {36, 27.9, 129, 90, 179}, {58, 59.1, 98, 75, 127},
		{59, 44.4, 133, 101, 171}, {54, 40.6, 133, 100, 174}, {18, 26.3, 68, 41, 108}, {16, 13.0, 123, 70, 200}, {17, 13.4, 127, 74, 203},
	} {
		r := succeed(disease.SMR{Cases: tract[:1], Expected: tract[1:2]}.Ratios())[0]
		for k, got := range []float64{r.Value, r.Lower, r.Upper} {
			wantWithin(t, fmt.Sprint(tract, " figure ", k), 100*got, tract[2+k], 0.5)
		}
	}
}

// For 36 cases the slide gives an upper bound of 177. No expected count that
// rounds to its 27.9 does so.
func TestSMRCapeCodMisprint(t *testing.T) {
	const largestExpected = 27.95
	r := succeed(disease.SMR{Cases: []float64{36}, Expected: []float64{largestExpected}}.Ratios())[0]
	tail := 0.0
	for k := range 37 {
		tail += distuv.Poisson{Lambda: r.Upper * largestExpected}.Prob(float64(k))
	}
	wantWithin(t, "probability of 36 or fewer at the bound", tail, 0.025, 1e-12)
	if r.Upper < 1.78 {
		t.Errorf("the least upper bound is %v", r.Upper)
	}
}

func TestSMREdges(t *testing.T) {
	nan := math.NaN()
	r := succeed(disease.SMR{
		Cases: []float64{0, 0, nan, nan, 4, 9004000}, Expected: []float64{2, 0, nan, 3, 3, 9e6},
		Censored: []geo.Censored{{Row: 3, Max: 4}},
	}.Ratios())
	if z := r[0]; z.Value != 0 || z.Lower != 0 || z.PValue != 1 || z.HasDelta || !math.IsNaN(z.DeltaUpper) {
		t.Errorf("no cases: %+v", z)
	}
	wantWithin(t, "upper bound of no cases", r[0].Upper, -math.Log(0.025)/2, 1e-12)
	for _, blank := range r[1:3] {
		if !math.IsNaN(blank.Value) || !math.IsNaN(blank.Upper) || !math.IsNaN(blank.PValue) || blank.HasDelta {
			t.Errorf("no information: %+v", blank)
		}
	}
	if s := r[3]; !math.IsNaN(s.Value) || s.Lower != 0 || s.Upper != r[4].Upper || !r[4].HasDelta {
		t.Errorf("suppressed: %+v", s)
	}
	// From R's qgamma and ppois.
	wantWithin(t, "lower bound of millions", r[5].Lower, 0.9997910831955, 1e-10)
	wantWithin(t, "p of millions", r[5].PValue, 0.09124564003539, 1e-9)
}

func TestBadCountsAreNamed(t *testing.T) {
	nan := math.NaN()
	for words, c := range map[string]struct {
		cases, expected float64
		suppressed      []geo.Censored
	}{
		`-1 at "b" (row 2)`:                {-1, 1, nil},
		`2.5 at "b" (row 2)`:               {2.5, 1, nil},
		`+Inf at "b" (row 2)`:              {math.Inf(1), 1, nil},
		`"b" (row 2) has cases`:            {3, 0, nil},
		`Expected is missing at "b"`:       {3, nan, nil},
		`Expected is -1 at "b"`:            {3, -1, nil},
		`"b" (row 2) is suppressed but`:    {0, 1, []geo.Censored{{Row: 1, Max: 4}}},
		`"b" (row 2) is suppressed as [5,`: {nan, 1, []geo.Censored{{Row: 1, Min: 5, Max: 4}}},
		`Censored[0].Row`:                  {nan, 1, []geo.Censored{{Row: 2}}},
	} {
		cases, expected, ids := []float64{1, c.cases}, []float64{1, c.expected}, []string{"a", "b"}
		_, err := disease.SMR{Cases: cases, Expected: expected, IDs: ids, Censored: c.suppressed}.Ratios()
		wantRefusal(t, err, words)
		_, err = disease.PoissonGamma{Cases: cases, Expected: expected, IDs: ids, Censored: c.suppressed}.Fit(t.Context(), glm.FitOptions{})
		wantRefusal(t, err, words)
	}
	_, err := disease.SMR{Cases: []float64{1}}.Ratios()
	wantRefusal(t, err, "Expected has 0 values")
	_, err = disease.SMR{Cases: []float64{1}, Expected: []float64{1}, Level: 95}.Ratios()
	wantRefusal(t, err, "level")
}
