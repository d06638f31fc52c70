package vecchia

import (
	"context"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/kdtree"
	"github.com/geohier/geohier/internal/lockstep"
)

// Plan says from what each target is predicted. It serves any covariance, and is
// safe for concurrent use.
type Plan struct {
	observed *Ordering
	// targets has no order of its own unless they are predicted jointly.
	targets *Ordering
	// neighbours are places of observed sites, and after those, of targets.
	neighbours sets
}

// Separately plans to predict each target from observed sites alone, so that
// none depends on another.
func (p *Predictor) Separately(targets covmat.Points) *Plan {
	return p.separately(targets, func(int) ([]level, []int) { return p.levels, nil })
}

// separately asks where each target's neighbours are sought, and which ranks it may not use.
func (p *Predictor) separately(targets covmat.Points, among func(target int) ([]level, []int)) *Plan {
	n := targets.Len()
	plan := &Plan{p.Ordering, &Ordering{Points: targets, Rows: make([]int, n)}, newSets(n, min(p.neighbours, p.Len()))}
	var c chooser
	var gap gapFiller
	for i := range n {
		plan.targets.Rows[i] = i
		levels, without := among(i)
		target := targets.At(i)
		at := p.frame.place(target)
		chosen := c.choose(levels, at, without)
		if gap.inGap(p, target, chosen, levels[0].quota) {
			candidates := c.choose(gap.candidateLevels(levels, p.neighbours), at, without)
			gap.choose(p, target, candidates, func(place int32) { plan.neighbours.add(i, place) })
			continue
		}
		for _, neighbour := range chosen {
			plan.neighbours.add(i, p.ranked[neighbour.Index])
		}
	}
	return plan
}

// Jointly plans to predict the targets one after another, farthest from all that
// is known first, each from observed sites and earlier targets. That gives them a
// joint distribution.
func (p *Predictor) Jointly(ctx context.Context, targets covmat.Points, workers int) (*Plan, error) {
	n, dim := targets.Len(), targets.Dim
	coordinates, reach := p.frame.coordinates(targets), make([]float64, n)
	var nearest []kdtree.Neighbour
	for i := range reach {
		nearest = p.levels[0].tree.Nearest(nearest, coordinates[i*dim:], 1)
		reach[i] = nearest[0].Squared
	}
	o, err := orderFrom(ctx, targets, p.frame, kdtree.New(coordinates, dim), reach)
	if err != nil {
		return nil, err
	}
	plan := &Plan{p.Ordering, o, newSets(n, min(p.neighbours, p.Len()+n-1))}
	return plan, o.eachEarlier(ctx, p.neighbours, workers, func(c *chooser, place int, at [3]float64, earlier []kdtree.Neighbour) {
		observed := c.choose(p.levels, at, nil)
		for range min(p.neighbours, len(observed)+len(earlier)) {
			if len(earlier) == 0 || len(observed) > 0 && observed[0].Squared <= earlier[0].Squared {
				plan.neighbours.add(place, p.ranked[observed[0].Index])
				observed = observed[1:]
			} else {
				plan.neighbours.add(place, int32(p.Len())+o.ranked[earlier[0].Index])
				earlier = earlier[1:]
			}
		}
	})
}

// Unconditional plans to simulate the sites of a graph with nothing observed.
func (g *Graph) Unconditional() *Plan { return &Plan{new(Ordering), g.Ordering, g.neighbours} }

// Weights are a plan's kriging weights under one covariance. They predict the
// process without its nugget, and are safe for concurrent use.
type Weights struct {
	*Plan
	weights []float64 // laid out as the neighbours are
	// variances are by place, and given the neighbours.
	variances []float64
}

// Weigh solves the kriging systems. The error variances are by observed row, and
// may be nil. A failure is a [SingularError] that names a target.
func (p *Plan) Weigh(ctx context.Context, c Covariance, errorVariances []float64, workers int) (*Weights, error) {
	n, width := p.targets.Len(), p.neighbours.width
	w := &Weights{Plan: p, weights: make([]float64, n*width), variances: make([]float64, n)}
	return w, inChunks(ctx, workers, n, func(first, end int) error {
		b := batches.Get().(*batch)
		defer batches.Put(b)
		for at := first; at < end; at += lanes {
			b.load(p.observed.Points, p.targets.Points, p.neighbours, at, end)
			p.setNoise(b, c.Nugget, errorVariances)
			b.condition(c.Function, predictionFloor)
			if lane := b.indefinite(); lane >= 0 {
				return SingularError{p.targets.Rows[at+lane]}
			}
			for lane, variance := range b.variance[:b.used] {
				if variance > densityFloor*b.sill {
					w.variances[at+lane] = variance
				}
				for k := range b.members[lane] {
					w.weights[(at+lane)*width+k] = -lockstep.At(b.weights, k)[lane]
				}
			}
		}
		return nil
	})
}

// setNoise gives errors to the observed sites alone.
func (p *Plan) setNoise(b *batch, nugget float64, errorVariances []float64) {
	b.setNoise(0, nil)
	for lane, members := range &b.members {
		for k, member := range members {
			if int(member) >= p.observed.Len() {
				continue
			}
			if b.noise[k*lanes+lane] = nugget; errorVariances != nil {
				b.noise[k*lanes+lane] += errorVariances[p.observed.Rows[member]]
			}
		}
	}
}

// Variances writes, by row, each target's variance given its neighbours. That is
// its variance given the data if the targets are predicted separately.
func (w *Weights) Variances(dst []float64) {
	for place, row := range w.targets.Rows {
		dst[row] = w.variances[place]
	}
}
