package mcmc

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/stream"
)

// compositionStreams keeps the streams of a composition apart from the chains' under one seed.
const compositionStreams = math.MaxUint64 - 1

// Composition describes composition sampling: given draws of θ from p(θ | y),
// one draw of w from p(w | θ, y) for each is a sample from p(w | y).
type Composition struct {
	// Names labels the new quantities.
	Names []string
	// Reported is the number of leading names that a summary lists; zero means all.
	Reported int
	// Draw fills dst, given a copy of one existing draw. It is called
	// concurrently. The stream of rng depends only on Seed and the draw's number.
	Draw func(dst, row []float64, rng *rand.Rand) error
	// Seed fixes the result. Successive compositions need different seeds to be independent.
	Seed uint64
	// Workers limits the goroutines at work; zero means all cores.
	Workers int
}

// Compose returns one new row for each draw, in the same chains and with the same warnings.
func (d *Draws) Compose(ctx context.Context, c Composition) (*Draws, error) {
	if c.Draw == nil {
		return nil, fault.Input("mcmc: Composition.Draw is nil; give a function that fills the new row")
	}
	columns, err := newColumns("Composition", c.Names, c.Reported)
	if err != nil {
		return nil, err
	}
	if err := checkStorage(float64(d.Len()), len(c.Names)); err != nil {
		return nil, err
	}
	composed := d.derive(columns)
	workers := min(parallel.Workers(c.Workers), d.Len())
	rows := make([][]float64, workers)
	err = parallel.For(ctx, workers, d.Len(), func(worker, i int) error {
		rows[worker] = d.Row(rows[worker], i)
		dst := composed.row(i)
		number := d.chainOrigins[i/d.perChain].index*d.perChain + i%d.perChain // in the whole run, if d is a part
		if err := c.Draw(dst, rows[worker], stream.New(c.Seed, compositionStreams, uint64(number))); err != nil {
			return err
		}
		if j := slices.IndexFunc(dst, math.IsNaN); j >= 0 {
			return fault.Numerical("mcmc: composed quantity %q is NaN in draw %d; check for overflow or a value out of range", c.Names[j], i+1)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return composed, nil
}
