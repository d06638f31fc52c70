package gp

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/internal/stream"
)

// permutationsAtOnce returns how many share one walk over the pairs, within about 30 MB.
func permutationsAtOnce(records int) int { return min(max(4_000_000/records, 4), 32) }

// permutationTest is what is needed to repeat a variogram on shuffled residuals.
type permutationTest struct {
	binning   pairBinning
	pairs     *nearPairs
	filled    []int // the bins with pairs
	trend     [][]float64
	residuals []float64
}

func (v Variogram) level() float64 { return cmp.Or(v.Level, 0.95) }

// envelopeRank returns k such that the kth lowest and the kth highest of the
// permutations enclose a further one with a probability of at least the level.
func (v Variogram) envelopeRank() int {
	return int(float64(v.Permutations+1)*(1-v.level())/2 + 1e-9)
}

func (v Variogram) addEnvelope(ctx context.Context, e *EmpiricalVariogram, test permutationTest) error {
	byBin := make([][]float64, len(e.Bins))
	sets := make([][]float64, permutationsAtOnce(len(test.residuals)))
	for first := 0; first < v.Permutations; first += len(sets) {
		sets = sets[:min(len(sets), v.Permutations-first)]
		for s := range sets {
			sets[s] = test.shuffled(sets[s], v.Seed, first+s)
		}
		totals, err := test.binning.tally(ctx, test.pairs, sets, v.Workers)
		if err != nil {
			return err
		}
		for k, bin := range test.filled {
			for s := range sets {
				byBin[k] = append(byBin[k], test.binning.semivariance(totals, bin, s))
			}
		}
	}

	// The data come last, and are treated like any permutation.
	departures := make([]float64, v.Permutations+1)
	for k, permuted := range byBin {
		all := append(slices.Clip(permuted), e.Bins[k].Semivariance)
		if mean, sd := stat.MeanStdDev(all, nil); sd > 1e-10*mean {
			for s, value := range all {
				departures[s] += (value - mean) * (value - mean) / (sd * sd)
			}
		}
		slices.Sort(permuted)
		e.Bins[k].Lower, e.Bins[k].Upper = permuted[v.envelopeRank()-1], permuted[v.Permutations-v.envelopeRank()]
	}
	asExtreme := floats.Count(func(d float64) bool { return d >= departures[v.Permutations]*(1-1e-9) }, departures)
	e.Level, e.PValue = v.level(), float64(asExtreme)/float64(len(departures))
	return nil
}

// shuffled overwrites dst with a permutation of the residuals. Removing a trend
// bends the variogram even of independent values, so each permutation loses its
// trend too, and is then restored to the residuals' size.
func (t permutationTest) shuffled(dst []float64, seed uint64, permutation int) []float64 {
	dst = append(dst[:0], t.residuals...)
	stream.New(seed, uint64(permutation)).Shuffle(len(dst), func(i, j int) { dst[i], dst[j] = dst[j], dst[i] })
	removeTrend(dst, t.trend)
	if size := floats.Norm(dst, 2); size > 0 {
		floats.Scale(floats.Norm(t.residuals, 2)/size, dst)
	}
	return dst
}
