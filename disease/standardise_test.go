package disease_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/testfiles"
)

// The breast cancer example of Izem's lecture.
func TestExternalCapeCod(t *testing.T) {
	ages := strings.Fields("5-24 25-34 35-44 45-54 55-64 65-74 75-84 85+")
	state := succeed(disease.Standardisation{
		IDs: slices.Repeat([]string{"state"}, 8), Strata: ages,
		Cases:      []float64{20, 768, 3619, 6014, 7357, 9723, 6919, 2013},
		Population: []float64{819538, 552659, 465950, 306719, 272295, 262749, 173447, 68434},
	}.Internal())
	cape := disease.Standardisation{IDs: ages, Strata: ages, Population: []float64{12717, 8881, 8601, 5430, 5809, 6189, 3604, 1386}}
	byAge := succeed(cape.External(state.Rates))
	for i, want := range []float64{0, 12, 67, 106, 157, 229, 144, 41} {
		wantWithin(t, ages[i], byAge.Expected[i], want, 0.5)
	}
	cape.IDs = slices.Repeat([]string{"cape"}, 8)
	total := succeed(cape.External(state.Rates))
	wantWithin(t, "total", total.Expected[0], 756.4349, 5e-5)
	wantWithin(t, "SMR", 100*succeed(disease.SMR{Cases: []float64{864}, Expected: total.Expected}.Ratios())[0].Value, 114, 0.5)
	if total.Warnings != nil || !math.IsNaN(total.Cases[0]) {
		t.Errorf("without cases: %+v", total)
	}
}

func TestInternalPennsylvania(t *testing.T) {
	table := succeed(geo.ReadFile(testfiles.External(t, "pennsylvania_strata.csv")))
	text := func(name string) []string { return succeed(table.Text(name)) }
	got := succeed(disease.Standardisation{
		IDs: text("county"), Strata: succeed(disease.StratumKeys(text("race"), text("gender"), text("age"))),
		Cases: succeed(table.Numbers("cases")), Population: succeed(table.Numbers("population")),
	}.Internal())
	want := testfiles.Reference[struct {
		Expected map[string]float64 `json:"pennsylvania_expected_by_race_gender_age"`
	}](t, "glm.json").Expected
	if len(got.IDs) != len(want) {
		t.Fatalf("%d counties, want %d", len(got.IDs), len(want))
	}
	for i, county := range got.IDs {
		wantWithin(t, county, got.Expected[i]/want[county], 1, 1e-10)
	}
	wantWithin(t, "total", floats.Sum(got.Expected), floats.Sum(got.Cases), 1e-8)
}

func TestStrataAreMatchedByKey(t *testing.T) {
	nan := math.NaN()
	got := succeed(disease.Standardisation{
		IDs:        strings.Fields("b a b c a d d e b"),
		Strata:     strings.Fields("old young young old old young old young infant"),
		Cases:      []float64{6, 1, 2, 4, 10, 3, nan, 0, nan},
		Population: []float64{50, 100, 200, 50, 100, 300, 70, 0, 0},
	}.Internal())
	const want = "[b a c d e] [8 11 4 NaN 0] [7 11 5 10 0] [250 200 50 370 0] map[old:0.1 young:0.01]"
	if text := fmt.Sprintf("%v %v %.9g %v %v", got.IDs, got.Cases, got.Expected, got.Population, got.Rates); text != want {
		t.Errorf("got %s, want %s", text, want)
	}
	if len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0], `"d"`) {
		t.Errorf("warnings: %q", got.Warnings)
	}
	keys := succeed(disease.StratumKeys([]string{"a/b", "a"}, []string{"c", "b/c"}))
	if keys[0] == keys[1] {
		t.Errorf("different strata share the key %s", keys[0])
	}
}

func TestSuppressedCountsEnterTheRate(t *testing.T) {
	nan := math.NaN()
	got := succeed(disease.Standardisation{
		Cases: []float64{6, nan, nan}, Population: []float64{100, 100, 50}, Censored: []geo.Censored{{Row: 1, Max: 1}},
	}.Internal())
	// The likelihood μ⁶(1+μ)exp(−2μ) peaks where 2μ² − 5μ − 6 = 0.
	mean := (5 + math.Sqrt(73)) / 4
	if !floats.EqualApprox(got.Expected, []float64{mean, mean, mean / 2}, 1e-8) {
		t.Errorf("expected %v, want %v", got.Expected, mean)
	}
	got = succeed(disease.Standardisation{
		IDs: strings.Fields("a b b b"), Strata: strings.Fields("x x y z"), Cases: []float64{9, 7, nan, nan}, Population: []float64{1, 1, 1, 1},
		Censored: []geo.Censored{{Row: 2, Min: 1, Max: 4}, {Row: 3, Max: 4}},
	}.External(map[string]float64{"x": 1, "y": 2, "z": 3, "spare": 4}))
	if !slices.Equal(got.Censored, []geo.Censored{{Row: 1, Min: 8, Max: 15}}) || !math.IsNaN(got.Cases[1]) || got.Expected[1] != 6 {
		t.Errorf("got %+v", got)
	}
}

func TestStandardisationRefusals(t *testing.T) {
	nan, ones, ab := math.NaN(), []float64{1, 1}, []string{"a", "b"}
	for words, s := range map[string]disease.Standardisation{
		`"b" (row 2) has cases`:       {IDs: ab, Cases: ones, Population: []float64{1, 0}},
		`"a" (row 2) repeats`:         {IDs: []string{"a", "a"}, Cases: ones, Population: ones},
		`without IDs`:                 {Strata: ab, Cases: ones, Population: ones},
		`stratum is missing at "b"`:   {IDs: ab, Strata: []string{"x", ""}, Cases: ones, Population: ones},
		`"b" has people but no count`: {IDs: ab, Strata: ab, Cases: []float64{1, nan}, Population: ones},
		`"b" has cases but no pop`:    {IDs: ab, Strata: ab, Cases: ones, Population: []float64{1, 0}},
		`zero or suppressed`:          {Cases: []float64{0, nan}, Population: ones, Censored: []geo.Censored{{Row: 1, Max: 4}}},
		`Cases is empty`:              {Population: ones},
	} {
		_, err := s.Internal()
		wantRefusal(t, err, words)
	}
	s := disease.Standardisation{IDs: ab, Strata: []string{"x", "y"}, Population: ones}
	_, err := s.External(map[string]float64{"x": 1})
	wantRefusal(t, err, `no rate for stratum "y"`)
	_, err = s.External(map[string]float64{"x": 1, "y": -1})
	wantRefusal(t, err, `stratum "y" is -1`)
	_, err = disease.StratumKeys(ab, ab[:1])
	wantRefusal(t, err, "column 2")
}
