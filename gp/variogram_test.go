package gp_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/internal/testfiles"
)

type referenceBins struct {
	Direction, Distance, Gamma []float64
	Pairs                      []int
}

type referenceCurve struct{ Nugget, Variance, Range, Squares float64 }

func (want referenceBins) check(t *testing.T, name string, got *gp.EmpiricalVariogram) {
	t.Helper()
	if len(got.Bins) != len(want.Pairs) || got.Share != 1 || got.Warnings != nil {
		t.Fatalf("%s: %d bins, want %d; warnings %q", name, len(got.Bins), len(want.Pairs), got.Warnings)
	}
	for k, bin := range got.Bins {
		if bin.Pairs != want.Pairs[k] || want.Direction != nil && bin.Direction != want.Direction[k] ||
			!scalar.EqualWithinRel(bin.Distance, want.Distance[k], 1e-9) || !scalar.EqualWithinRel(bin.Semivariance, want.Gamma[k], 1e-9) {
			t.Errorf("%s: bin %d is %+v, want %d pairs, %g, %g", name, k, bin, want.Pairs[k], want.Distance[k], want.Gamma[k])
		}
	}
}

func gstatAnswers(t *testing.T) (answers struct {
	Bins map[string]referenceBins
	Fits map[string]referenceCurve
}) {
	if err := json.Unmarshal(orPanic(os.ReadFile("testdata/variogram.json")), &answers); err != nil {
		t.Fatal(err)
	}
	return answers
}

// logVariogram asks for the variogram of the log of a file's column, and gives the other columns.
func logVariogram(path, name string) (gp.Variogram, func(string) []float64) {
	table := orPanic(geo.ReadFile(path))
	column := func(name string) []float64 { return orPanic(table.Numbers(name)) }
	y := column(name)
	for i := range y {
		y[i] = math.Log(y[i])
	}
	return gp.Variogram{Sites: orPanic(geo.NewSites(column("x"), column("y"))), Y: y}, column
}

func whiteNoise(n int, seed uint64) []float64 {
	random, values := stream.New(seed), make([]float64, n)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

func TestVariogramMatchesTheReference(t *testing.T) {
	want := testfiles.Reference[struct {
		Entry struct {
			referenceBins
			Fit referenceCurve `json:"exponential_fit_weights_pairs_over_distance_squared"`
		} `json:"variogram_of_ols_residuals"`
	}](t, "kriging.json").Entry
	v, column := logVariogram(testfiles.External(t, "meuse.csv"), "zinc")
	river := column("dist")
	for i := range river {
		river[i] = math.Sqrt(river[i])
	}
	v.Design, v.Cutoff, v.Width = orPanic(glm.NewDesign(glm.Covariate("river", river))), 1500, 100
	e := orPanic(v.Estimate(t.Context()))
	want.check(t, "meuse", e)
	want.Fit.check(t, "meuse", orPanic(e.Fit(t.Context(), gp.VariogramModel{})))
}

func TestVariogramMatchesGstat(t *testing.T) {
	base, column := logVariogram(testfiles.Public("baltimore.csv"), "PRICE")
	design := orPanic(glm.NewDesign(glm.Covariate("size", column("SQFT")), glm.Covariate("age", column("AGE"))))
	for name, v := range map[string]gp.Variogram{
		"plain":       {Cutoff: 60, Width: 5},
		"robust":      {Cutoff: 50, Width: 7, Robust: true, Design: design},
		"directions":  {Cutoff: 60, Width: 10, Directions: []float64{0, 45, 90, 135}},
		"overlapping": {Cutoff: 60, Width: 10, Directions: []float64{20, 80}, Tolerance: 50},
	} {
		v.Sites, v.Y = base.Sites, base.Y
		gstatAnswers(t).Bins[name].check(t, name, orPanic(v.Estimate(t.Context())))
	}
}

func TestVariogramMatchesEveryPair(t *testing.T) {
	var rows []int
	for i := range 640 {
		rows = append(rows, i%600)
	}
	for _, distinct := range []geo.Sites{sitesInBox(600, 100), sitesInBox(600, 100, 70), sitesInBox(600, 50, 50, 50), sitesOnDateLine(600)} {
		sites, y := orPanic(distinct.Select(rows)), whiteNoise(len(rows), 1)
		y[5], y[610] = math.NaN(), math.NaN()
		for _, cutoff := range []float64{9, 400} {
			var pairs [5]int
			var distance, gamma [5]float64
			for i := range y {
				for j := range i {
					if d := sites.Distance(i, j); d <= cutoff && !math.IsNaN(y[i]+y[j]) {
						k := int(math.Ceil(4 * d / cutoff))
						pairs[k], distance[k], gamma[k] = pairs[k]+1, distance[k]+d, gamma[k]+(y[i]-y[j])*(y[i]-y[j])/2
					}
				}
			}
			var want referenceBins
			for k, n := range pairs {
				if n > 0 {
					want.Pairs, want.Distance, want.Gamma = append(want.Pairs, n), append(want.Distance, distance[k]/float64(n)), append(want.Gamma, gamma[k]/float64(n))
				}
			}
			want.check(t, fmt.Sprint(sites.Dim(), cutoff), orPanic(gp.Variogram{Sites: sites, Y: y, Cutoff: cutoff, Width: cutoff / 4}.Estimate(t.Context())))
		}
	}
}

func TestVariogramKeepsLatticeDistancesTogether(t *testing.T) {
	e := orPanic(gp.Variogram{Sites: orPanic(geo.NewSites(floats.Span(make([]float64, 51), 100, 105))), Y: whiteNoise(51, 1), Cutoff: 0.7, Width: 0.1}.Estimate(t.Context()))
	var pairs []int
	for _, bin := range e.Bins {
		pairs = append(pairs, bin.Pairs)
	}
	if !slices.Equal(pairs, []int{50, 49, 48, 47, 46, 45, 44}) {
		t.Errorf("the bins hold %v", pairs)
	}
}

func TestVariogramSamplesPairsEvenly(t *testing.T) {
	const n = 3000
	// Sorted, crowded to one side and of uneven variance, so that a biased sample shows.
	points, y := covmat.FromSites(sitesInBox(n, 1, 1)), whiteNoise(n, 2)
	slices.Sort(points.Axes[0])
	for i, x := range points.Axes[0] {
		points.Axes[0][i], y[i] = x*x, 3*x*y[i]+math.Sin(9*points.Axes[1][i])
	}
	v := gp.Variogram{Sites: orPanic(geo.NewSites(points.Axes[:2]...)), Y: y, Cutoff: 0.2, Width: 0.05, Workers: 1}
	all := orPanic(v.Estimate(t.Context()))
	v.MaxPairs = 200_000
	some := orPanic(v.Estimate(t.Context()))
	if some.Share > 0.2 || len(some.Warnings) != 1 || !strings.Contains(some.Warnings[0], "MaxPairs") {
		t.Fatalf("share %g with warnings %q", some.Share, some.Warnings)
	}
	for k, bin := range some.Bins {
		se := 1 / math.Sqrt(float64(bin.Pairs)) // of a count; a square here has about twice its mean as its sd
		if !scalar.EqualWithinRel(float64(bin.Pairs), some.Share*float64(all.Bins[k].Pairs), 4*se) ||
			!scalar.EqualWithinRel(bin.Semivariance, all.Bins[k].Semivariance, 8*se) {
			t.Errorf("a share of %g gives %+v, and all give %+v", some.Share, bin, all.Bins[k])
		}
	}
	v.Permutations = 39
	one := orPanic(v.Estimate(t.Context()))
	if v.Workers = 3; !slices.Equal(one.Bins, orPanic(v.Estimate(t.Context())).Bins) {
		t.Error("the workers change the result")
	}
}

func TestVariogramEnvelopeHoldsItsLevel(t *testing.T) {
	const n, repeats = 40, 400
	sites := sitesInBox(n, 1, 1)
	axes := covmat.FromSites(sites).Axes
	// Removing this trend pulls down the far bins, which the envelope must follow.
	east, north := glm.Covariate("x", axes[0]), glm.Covariate("y", axes[1])
	v := gp.Variogram{Sites: sites, Design: orPanic(glm.NewDesign(east, north, glm.Interaction(east, north))), Cutoff: 1.2, Width: 0.3, Permutations: 39, Level: 0.8}
	var above, below [4]float64
	rejected := 0.0
	for k := range uint64(repeats) {
		v.Y, v.Seed, v.Robust = whiteNoise(n, 100+k), k, k%2 == 0
		e := orPanic(v.Estimate(t.Context()))
		for b, bin := range e.Bins {
			if bin.Semivariance > bin.Upper {
				above[b]++
			} else if bin.Semivariance < bin.Lower {
				below[b]++
			}
		}
		if e.PValue <= 0.1 {
			rejected++
		}
	}
	for _, count := range slices.Concat(above[:], below[:], []float64{rejected}) {
		if math.Abs(count-0.1*repeats) > 3.5*math.Sqrt(0.09*repeats) {
			t.Fatalf("above %v, below %v, rejected %v; want about %v each", above, below, rejected, 0.1*repeats)
		}
	}
	correlated, _ := logVariogram(testfiles.Public("baltimore.csv"), "PRICE")
	correlated.Permutations = 199
	if e := orPanic(correlated.Estimate(t.Context())); e.PValue != 0.005 || !(e.Bins[1].Semivariance < e.Bins[1].Lower) {
		t.Errorf("house prices give p = %g and %+v", e.PValue, e.Bins[1])
	}
}

func TestVariogramRefuses(t *testing.T) {
	sites, y := sitesInBox(20, 1, 1), whiteNoise(20, 1)
	for phrase, v := range map[string]gp.Variogram{
		"20 Sites for 3":      {Y: y[:3]},
		"+Inf in row 20":      {Y: append(y[:19:19], math.Inf(1))},
		"0 observed":          {Y: slices.Repeat([]float64{math.NaN()}, 20)},
		"at one site":         {Sites: orPanic(sites.Select(make([]int, 20)))},
		`"b"`:                 {Design: orPanic(glm.NewDesign(glm.Covariate("a", y), glm.Covariate("b", y)))},
		"Cutoff -1":           {Cutoff: -1},
		"Width NaN":           {Width: math.NaN()},
		"raise Width":         {Width: 1e-300},
		"raise Cutoff":        {Cutoff: 1e-9},
		"Tolerance is 91":     {Tolerance: 91},
		"Level is 95":         {Level: 95},
		"MaxPairs is -1":      {MaxPairs: -1},
		"Permutations is -1":  {Permutations: -1},
		"38 Permutations are": {Permutations: 38},
		"place 2":             {Directions: []float64{0, 0}},
		"two or three":        {Sites: sitesInBox(20, 1), Directions: []float64{0}},
	} {
		if v.Sites.Len() == 0 {
			v.Sites = sites
		}
		if v.Y == nil {
			v.Y = y
		}
		_, err := v.Estimate(t.Context())
		wantRefusal(t, err, gp.ErrInput, phrase)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (gp.Variogram{Sites: sites, Y: y}).Estimate(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancellation got %v", err)
	}
}
