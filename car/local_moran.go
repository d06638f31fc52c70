package car

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/stream"
)

// Local is one area's local Moran statistic. Both tests hold the area's own
// residual fixed and rearrange the others. An island has Value 0 and P = 1, and
// an area with no value has NaN throughout.
type Local struct {
	// Value is Own × Lag. The values sum to Moran's I times the sum of the weights.
	Value float64
	// Own is the area's residual over the root mean square of all, and Lag is the
	// weighted sum of its neighbours'. Both are positive in a cluster of high
	// values, and negative in one of low values.
	Own, Lag float64
	// Randomisation has the exact moments. With few neighbours the statistic is
	// far from normal, so prefer Permutation, which is all NaN if there were none.
	Randomisation, Permutation Null
	// Adjusted is the lowest false discovery rate, by Benjamini and Hochberg, at
	// which the area stands out. It is from Permutation.P, or else Randomisation.P.
	Adjusted float64
}

// LocalMoran returns each area's part in Moran's I, in the order of Y.
func (a Autocorrelation) LocalMoran(ctx context.Context) ([]Local, error) {
	m, err := a.prepare()
	if err != nil {
		return nil, err
	}
	z, nan := m.residuals, math.NaN()
	n := float64(len(z))
	floats.Scale(math.Sqrt(n), z)
	sum := floats.Sum(z)
	locals := slices.Repeat([]Local{{nan, nan, nan, unknownNull(), unknownNull(), nan}}, len(a.Y))
	shufflers := make([]*neighbourShuffler, parallel.Workers(a.Workers))
	err = parallel.For(ctx, a.Workers, len(z), func(worker, i int) error {
		l := &locals[m.areas[i]]
		l.Own, l.Lag = z[i], m.links.rowDot(i, z)
		l.Value = l.Own * l.Lag
		o := observed{l.Value, 1, a.Alternative}

		// The lag is a weighted sample of the other areas, without replacement.
		_, weights := m.links.row(i)
		others, total, squares := n-1, floats.Sum(weights), floats.Dot(weights, weights)
		mean := (sum - z[i]) / others
		variance := excess((n-z[i]*z[i])/others, mean*mean) * excess(squares, total*total/others) * others / (others - 1)
		l.Randomisation = o.against(z[i]*total*mean, z[i]*z[i]*variance)
		l.Adjusted = l.Randomisation.P
		if a.Permutations > 0 {
			if shufflers[worker] == nil {
				shufflers[worker] = &neighbourShuffler{pool: slices.Clone(z), permuted: make([]float64, a.Permutations)}
			}
			l.Permutation = o.among(shufflers[worker].draw(stream.New(a.Seed, uint64(i)), i, weights))
			l.Adjusted = l.Permutation.P
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	var tested []*Local
	for i, area := range m.areas {
		if m.links.start[i+1] > m.links.start[i] {
			tested = append(tested, &locals[area])
		}
	}
	adjustForDiscoveries(tested)
	return locals, nil
}

// excess is a − b, or 0 if that is all rounding.
func excess(a, b float64) float64 {
	if a-b <= 1e-10*a {
		return 0
	}
	return a - b
}

// adjustForDiscoveries turns the p-values in Adjusted into false discovery rates.
func adjustForDiscoveries(tested []*Local) {
	slices.SortFunc(tested, func(a, b *Local) int { return cmp.Compare(a.Adjusted, b.Adjusted) })
	lowest := 1.0
	for rank, l := range slices.Backward(tested) {
		lowest = min(lowest, l.Adjusted*float64(len(tested))/float64(rank+1))
		l.Adjusted = lowest
	}
}

// neighbourShuffler is one worker's space for conditional permutations.
type neighbourShuffler struct{ pool, permuted []float64 }

// draw returns area i's statistic with other areas as its neighbours. It undoes
// its swaps, so that no result depends on which areas the worker had before.
func (s *neighbourShuffler) draw(rng *rand.Rand, i int, weights []float64) []float64 {
	pool, last, swaps := s.pool, len(s.pool)-1, make([]int, len(weights))
	pool[i], pool[last] = pool[last], pool[i]
	for d := range s.permuted {
		lag := 0.0
		for k, weight := range weights {
			j := k + rng.IntN(last-k)
			pool[k], pool[j], swaps[k] = pool[j], pool[k], j
			lag += weight * pool[k]
		}
		for k, j := range slices.Backward(swaps) {
			pool[k], pool[j] = pool[j], pool[k]
		}
		s.permuted[d] = pool[last] * lag
	}
	pool[i], pool[last] = pool[last], pool[i]
	return s.permuted
}
