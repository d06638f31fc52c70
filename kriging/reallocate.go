package kriging

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/empirical"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

// ReallocationOptions controls [Areal.Reallocate]. The zero value serves.
type ReallocationOptions struct {
	// Kernel is that of the log intensity, and [gp.Exponential] if nil.
	Kernel gp.Kernel
	// Nodes is about how many sites stand for each source. Zero means 16, or as
	// few as 4 if there are many sources. Each part in a target has at least one.
	Nodes int
	// Level is the coverage of the equal-tailed intervals. Zero means 0.95.
	Level float64
	// Draws is how many posterior draws are used; zero means 100. Time is proportional to it.
	Draws int
	// Simulations is the number of reallocations, shared among those draws. Zero means 1,000.
	Simulations int
	// Sampling controls the fit. Its Seed and Workers serve the simulations too.
	Sampling mcmc.Options
}

// Reallocation is the posterior of the counts in the targets. A target that
// nothing covers is NaN throughout.
type Reallocation struct {
	// Draws has a row for each simulation and a column for each target, and
	// Outside the count in no target. Together they add up to the sources' total.
	Draws   *mat.Dense
	Outside []float64

	Mean, SD []float64
	// Lower and Upper are whole numbers that bound an interval of coverage Level or more.
	Lower, Upper []float64
	Level        float64
	// Covered is as in [Allocation].
	Covered []float64
	// Summary describes the fit of the intensity.
	Summary  mcmc.Summary
	Warnings []string
}

// Reallocate moves counts to other regions under a model, with uncertainty. They
// are points of intensity Density × exp(intercept + a Gaussian process). The
// process is fitted to the sources, each taken as Poisson at its mean log
// intensity. Every simulation then draws the surface within the sources, and
// splits each count among the targets by a multinomial in its integrals.
//
// Unlike [Areal.Allocate], it leans a source's count towards its denser
// neighbours. It takes up to 10,000 nodes in all, and time grows with their cube.
func (a Areal) Reallocate(ctx context.Context, targets []geo.Region, options ReallocationOptions) (*Reallocation, error) {
	if err := cmp.Or(a.check(), a.checkCounts(), options.complete(len(a.Regions))); err != nil {
		return nil, err
	}
	o, err := a.overlay(ctx, targets, options.Nodes)
	if err != nil {
		return nil, err
	}
	covered, gaps, err := o.coverage(a.Values)
	if err != nil {
		return nil, err
	}
	surface, err := a.fitIntensity(ctx, o, options)
	if err != nil {
		return nil, err
	}
	r := &Reallocation{
		Draws: mat.NewDense(options.Simulations, len(targets), nil), Outside: make([]float64, options.Simulations), Level: options.Level,
		Covered: covered, Summary: surface.posterior.Summary(), Warnings: slices.Concat(o.warnings, gaps, surface.posterior.Warnings()),
	}
	if o.targetOverlaps != nil {
		r.Warnings = append(r.Warnings, "targets overlap, but each count goes to one only: "+listed(o.targetOverlaps))
	}
	if err := r.simulate(ctx, a.Values, o, surface, options); err != nil {
		return nil, err
	}
	r.summarise()
	return r, nil
}

func (a Areal) checkCounts() error {
	if a.Quantity != Total {
		return fault.Input("kriging: Reallocate takes counts, whose Quantity is Total; for an average, fit a gp.Marginal to Blocks and predict")
	}
	for i, count := range a.Values {
		if count < 0 || count > 1<<53 || count > math.Floor(count) {
			return fault.Input("kriging: Areal.Values is %g at %s; counts must be whole numbers from 0, so round them or use Allocate", count, fault.Record(a.IDs, i))
		}
	}
	return nil
}

// complete checks the options and fills in their defaults.
func (o *ReallocationOptions) complete(sources int) error {
	switch {
	case o.Nodes < 0 || o.Nodes > sourceCells/4:
		return fault.Input("kriging: ReallocationOptions.Nodes is %d; give from 1 to %d, or 0 for the default", o.Nodes, sourceCells/4)
	case !(o.Level >= 0 && o.Level < 1):
		return fault.Input("kriging: ReallocationOptions.Level is %g; it must be between 0 and 1, such as 0.95", o.Level)
	case o.Draws < 0 || o.Simulations < 0 || o.Simulations == 1:
		return fault.Input("kriging: ReallocationOptions has %d Draws and %d Simulations; give at least 1 and 2, or 0 for the defaults", o.Draws, o.Simulations)
	}
	const affordable = 2000 // nodes
	o.Nodes = cmp.Or(o.Nodes, max(4, min(16, affordable/max(sources, 1))))
	o.Level, o.Simulations = cmp.Or(o.Level, 0.95), cmp.Or(o.Simulations, 1000)
	o.Draws = min(cmp.Or(o.Draws, 100), o.Simulations)
	return nil
}

func (r *Reallocation) simulate(ctx context.Context, counts []float64, o *overlay, surface *intensity, options ReallocationOptions) error {
	var weights []float64
	for k := range options.Draws {
		rng := stream.New(options.Sampling.Seed, math.MaxUint32, uint64(k)) // a path that no chain has
		first, end := k*options.Simulations/options.Draws, (k+1)*options.Simulations/options.Draws
		relative, err := surface.draw(ctx, evenly(k, options.Draws, surface.posterior.Draws().Len()),
			Options{Simulations: max(end-first, 2), Seed: rng.Uint64(), Workers: options.Sampling.Workers})
		if err != nil {
			return fmt.Errorf("drawing the intensity: %w", err)
		}
		for s := first; s < end; s++ {
			for i, d := range o.divisions {
				if math.IsNaN(counts[i]) {
					continue
				}
				weights = weights[:0]
				for j, a := range d.atoms {
					weights = append(weights, a.size)
					if column, drawn := surface.columns[[2]int{i, j}]; drawn {
						weights[j] *= relative.At(s-first, column)
					}
				}
				r.scatter(rng, s, counts[i], d.atoms, weights)
			}
		}
	}
	return nil
}

// scatter adds a multinomial draw to simulation s, as a chain of binomials.
func (r *Reallocation) scatter(rng *rand.Rand, s int, count float64, atoms []atom, weights []float64) {
	for j := 1; j < len(weights); j++ {
		weights[j] += weights[j-1]
	}
	for j := len(atoms) - 1; j >= 0 && count > 0; j-- {
		left := 0.0
		if j > 0 {
			if left = count; weights[j-1] < weights[j] {
				left = distuv.Binomial{N: count, P: weights[j-1] / weights[j], Src: rng}.Rand()
			}
		}
		if target := atoms[j].target; target == outside {
			r.Outside[s] += count - left
		} else {
			r.Draws.RawRowView(s)[target] += count - left
		}
		count = left
	}
	r.Outside[s] += count // of a source with no area
}

func (r *Reallocation) summarise() {
	for j, share := range r.Covered {
		draws := mat.Col(nil, j, r.Draws)
		if share == 0 {
			draws = slices.Repeat([]float64{math.NaN()}, len(draws))
			r.Draws.SetCol(j, draws)
		}
		slices.Sort(draws)
		mean, sd := stat.MeanStdDev(draws, nil)
		r.Mean, r.SD = append(r.Mean, mean), append(r.SD, sd)
		r.Lower = append(r.Lower, math.Floor(empirical.Quantile(draws, (1-r.Level)/2)))
		r.Upper = append(r.Upper, math.Ceil(empirical.Quantile(draws, (1+r.Level)/2)))
	}
}
