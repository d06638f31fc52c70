// Package calibration checks samplers by simulation-based calibration (Talts,
// Betancourt, Simpson, Vehtari and Gelman 2018). If parameters are drawn from
// the prior and data from the model, the rank of each true value among its
// posterior draws is uniform; an error in the sampler breaks that.
//
// A sampler that ignores the data passes on the parameters alone, so include a
// quantity that depends on the data, such as the log-likelihood.
package calibration

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

// Replicate simulates parameters and data, and fits the model. It returns the
// true values of the quantities to check, named as in the draws. It is called
// concurrently, and takes all its randomness, the sampler's seed too, from rng.
type Replicate func(rng *rand.Rand) (truth map[string]float64, draws *mcmc.Draws, err error)

// rank is the place of a true value among kept draws, spread evenly over (0, 1).
type rank struct {
	fraction float64
	kept     int
}

// Run makes the replicates on all cores and tests their ranks. The report
// depends on the seed alone. It is more likely than not to detect a bias of
// 4.2/√replicates posterior standard deviations, or a relative error of
// 3/√replicates in the spread.
func Run(replicates int, seed uint64, replicate Replicate) Report {
	if replicates < minReplicates {
		return Report{failure: fmt.Errorf("calibration: %d replicates are too few; use at least %d", replicates, minReplicates)}
	}
	ranks := make([]map[string]rank, replicates)
	err := parallel.For(context.Background(), 0, replicates, func(_, i int) error {
		rng := stream.New(seed, uint64(i))
		truth, draws, err := replicate(rng)
		if err == nil {
			ranks[i], err = rankAll(rng, truth, draws)
		}
		if err != nil {
			return fmt.Errorf("calibration: replicate %d: %w", i+1, err)
		}
		return nil
	})
	if err != nil {
		return Report{failure: err}
	}
	return newReport(ranks)
}

func rankAll(rng *rand.Rand, truth map[string]float64, draws *mcmc.Draws) (map[string]rank, error) {
	if len(truth) == 0 || draws == nil {
		return nil, fmt.Errorf("no true values or no draws")
	}
	ranks := make(map[string]rank, len(truth))
	for _, name := range slices.Sorted(maps.Keys(truth)) {
		values, err := draws.Values(name)
		if err != nil {
			return nil, err
		}
		if math.IsNaN(truth[name]) {
			return nil, fmt.Errorf("the true value of %q is NaN", name)
		}
		ranks[name] = rankAmong(rng, truth[name], values, thinning(values, draws.Chains()))
	}
	return ranks, nil
}

// thinning is the step at which draws are nearly independent.
func thinning(values []float64, chains int) int {
	e := mcmc.Summarise("", values, chains, 0)
	size := min(e.BulkESS, e.TailESS)
	if math.IsNaN(size) {
		return 1 // a constant: it ties with the truth, or has an extreme rank
	}
	return int(math.Ceil(float64(len(values)) / size))
}

// rankAmong breaks ties at random, so that discrete quantities are uniform too.
func rankAmong(rng *rand.Rand, truth float64, values []float64, step int) rank {
	var below, tied, kept int
	for i := (len(values) - 1) % step; i < len(values); i += step {
		kept++
		if values[i] < truth {
			below++
		} else if values[i] == truth {
			tied++
		}
	}
	return rank{(float64(below) + rng.Float64()*float64(tied+1)) / float64(kept+1), kept}
}
