package regress

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/stream"
)

func TestCheckRank(t *testing.T) {
	const rows = 5000
	names := []string{"intercept", "east", "north", "extra"}
	check := func(extra func(i int, east, north float64) float64, use []bool) error {
		rng, x := stream.New(1), mat.NewDense(rows, 4, nil)
		for i := range rows {
			east, north := 5e5+1000*rng.Float64(), 4.6e6+1000*rng.Float64()
			x.SetRow(i, []float64{1, east, north, extra(i, east, north)})
		}
		return CheckRank(x, names, use)
	}
	allButFirst := slices.Repeat([]bool{true}, rows)
	allButFirst[0] = false
	first := func(i int, _, _ float64) float64 { return 1e-20 * float64(1-min(i, 1)) }
	for _, c := range []struct {
		extra func(i int, east, north float64) float64
		use   []bool
		want  string
	}{
		{func(_ int, _, north float64) float64 { return north * north }, nil, ""},
		{func(_ int, east, north float64) float64 { return east * north }, nil, ""},
		{first, nil, ""},
		{first, allButFirst, `"extra" is 0`},
		{first, make([]bool, rows), `only 0 records`},
		{func(_ int, _, north float64) float64 { return north / 1000 }, nil, `columns "north" and "extra" are`},
		{func(_ int, east, north float64) float64 { return 3*east - north }, nil, `columns "east", "north" and "extra" are`},
		{func(_ int, _, north float64) float64 { return (north - 4.6e6) / 7 }, nil, `columns "intercept", "north" and "extra" are`},
		{func(int, float64, float64) float64 { return 0.1 }, nil, `columns "intercept" and "extra" are`},
	} {
		err := check(c.extra, c.use)
		if c.want == "" && err != nil || c.want != "" && !(errors.Is(err, fault.ErrInput) && strings.Contains(err.Error(), c.want)) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestListShortens(t *testing.T) {
	if got, want := List(strings.Fields("a b c d e f g h i j")), `"a", "b", "c", "d", "e", "f", 3 others and "j"`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
