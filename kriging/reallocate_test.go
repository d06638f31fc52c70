package kriging_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
)

func TestReallocationKeepsTotalsAndLeansToDenseNeighbours(t *testing.T) {
	areal := kriging.Areal{Regions: append(squares(0, 0, 1, 7, 1), nil), Values: []float64{0, 30, 100, 300, 1000, 3000, math.NaN(), 7}, Quantity: kriging.Total}
	targets := []geo.Region{rectangle(0.5, 0, 3, 1), rectangle(3, 0, 3.5, 1), rectangle(3.5, 0, 4, 1), rectangle(4, 0, 5.5, 1), rectangle(6, 0, 7, 1)}
	got := must(areal.Reallocate(t.Context(), targets, kriging.ReallocationOptions{}))
	for s, outside := range got.Outside {
		row := got.Draws.RawRowView(s)
		if floats.Sum(row[:4])+outside != 4437 || row[0] != 130 || row[1]+row[2] != 300 || row[1] != math.Floor(row[1]) || !math.IsNaN(row[4]) {
			t.Fatalf("simulation %d has %v, and %g outside", s, row, outside)
		}
	}
	// A log-linear trend through the neighbours puts 108 in the western half.
	if binomial := math.Sqrt(300) / 2; !(got.Mean[1] > 100 && got.Mean[1] < 130 && got.SD[1] > binomial && got.Lower[1] < 108 && got.Upper[1] > 108) {
		t.Errorf("the western half has %g ± %g", got.Mean[1], got.SD[1])
	}
	near(t, "covered", got.Covered, []float64{1, 1, 1, 1, 0}, 0)
	warns(t, got.Warnings, "missing: row 5")
	serial := must(areal.Reallocate(t.Context(), targets, kriging.ReallocationOptions{Sampling: mcmc.Options{Workers: 1}}))
	near(t, "with one worker", serial.Outside, got.Outside, 0)
}

func TestReallocationOfAFlatIntensityIsMultinomial(t *testing.T) {
	areal := kriging.Areal{Regions: squares(-1, 0, 1, 2, 1), Values: []float64{40, 1e6}, Quantity: kriging.Total, Density: func(p geo.Point) float64 { return max(p.X, 0) }}
	targets := []geo.Region{rectangle(-1, 0, -0.75, 1), rectangle(0, 0, 0.5, 1), rectangle(0.5, 0, 0.75, 1)}
	const simulations = 4000
	got := must(areal.Reallocate(t.Context(), targets, kriging.ReallocationOptions{Kernel: gp.Exponential{Variance: 1e-12, Range: 1}, Draws: 4, Simulations: simulations}))
	for j, c := range []struct{ count, share float64 }{{40, 0.25}, {1e6, 0.25}, {1e6, 0.3125}} {
		sd := math.Sqrt(c.count * c.share * (1 - c.share))
		near(t, "standardised mean and sd", []float64{(got.Mean[j] - c.count*c.share) / sd, got.SD[j] / sd}, []float64{0, 1}, 4/math.Sqrt(simulations))
	}
	whole := must(areal.Reallocate(t.Context(), areal.Regions, kriging.ReallocationOptions{}))
	near(t, "unsplit sources", slices.Concat(mat.Row(nil, 0, whole.Draws), whole.SD), []float64{40, 1e6, 0, 0}, 0)
}

func TestBadReallocationsAreNamed(t *testing.T) {
	cells := squares(0, 0, 1, 2, 1)
	for mention, c := range map[string]struct {
		values   []float64
		quantity kriging.Quantity
		options  kriging.ReallocationOptions
	}{
		"takes counts":  {[]float64{1, 2}, kriging.Average, kriging.ReallocationOptions{}},
		"2.5 at row 2":  {[]float64{1, 2.5}, kriging.Total, kriging.ReallocationOptions{}},
		"-1 at row 1":   {[]float64{-1, 2}, kriging.Total, kriging.ReallocationOptions{}},
		"no source has": {[]float64{math.NaN(), math.NaN()}, kriging.Total, kriging.ReallocationOptions{}},
		"Level is 95":   {[]float64{1, 2}, kriging.Total, kriging.ReallocationOptions{Level: 95}},
		"Nodes is -1":   {[]float64{1, 2}, kriging.Total, kriging.ReallocationOptions{Nodes: -1}},
		"-1 Draws":      {[]float64{1, 2}, kriging.Total, kriging.ReallocationOptions{Draws: -1}},
	} {
		refuses(t, failure(kriging.Areal{Regions: cells, Values: c.values, Quantity: c.quantity}.Reallocate(t.Context(), cells, c.options)), kriging.ErrInput, mention)
	}
}
