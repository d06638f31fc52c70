//go:build slow

package kriging_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
)

// Counts of a log-Gaussian Cox process on a fine mesh are added up in two
// grids. The fit knows neither the kernel nor the mesh.
func TestReallocationCoversAndBeatsAllocation(t *testing.T) {
	const replicates, side = 20, 36
	rng := stream.New(21)
	var x, y []float64
	for k := range side * side {
		x, y = append(x, float64(k%side)+0.5), append(y, float64(k/side)+0.5)
	}
	root := rootOf(gp.Exponential{Variance: 1, Range: 10}, kriging.Targets{Sites: must(geo.NewSites(x, y))})
	sources, targets := squares(0, 0, 6, 6, 6), squares(2, 2, 4, 8, 8)
	for _, rate := range []float64{0.2, 30} {
		var covered, modelError, arealError float64
		for replicate := range replicates {
			areal, truth := kriging.Areal{Regions: sources, Values: make([]float64, 36), Quantity: kriging.Total}, make([]float64, 64)
			for k, w := range drawFrom(rng, root) {
				count, column, row := distuv.Poisson{Lambda: rate * math.Exp(w), Src: rng}.Rand(), k%side, k/side
				if areal.Values[row/6*6+column/6] += count; min(row, column) >= 2 && max(row, column) < 34 {
					truth[(row-2)/4*8+(column-2)/4] += count
				}
			}
			got := must(areal.Reallocate(t.Context(), targets, kriging.ReallocationOptions{Draws: 25, Simulations: 500, Sampling: mcmc.Options{Seed: uint64(replicate), Chains: 1, Draws: 300}}))
			plain := must(areal.Allocate(t.Context(), targets))
			for j, count := range truth {
				// A random tie-break makes the rank of a whole number uniform.
				rank, tie := 0.0, rng.Float64()
				for s := range 500 {
					if got.Draws.At(s, j)+rng.Float64() < count+tie {
						rank += 1.0 / 500
					}
				}
				if math.Abs(rank-0.5) < 0.45 {
					covered += 1.0 / (64 * replicates)
				}
				modelError, arealError = modelError+square(got.Mean[j]-count), arealError+square(plain.Values[j]-count)
			}
		}
		t.Logf("rate %g: 90%% intervals cover %.3f, with %.2f of the RMSE of allocation", rate, covered, math.Sqrt(modelError/arealError))
		if math.Abs(covered-0.9) > 0.03 || modelError > arealError {
			t.Fail()
		}
	}
}
