package latent

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/stream"
)

const (
	// Chains is the number of equal, independent runs that make up a [Sample].
	Chains = 4
	// A pilot chain tunes in stages of pilotStage iterations. The others start
	// from its last draw, which they forget in forkBurn.
	pilotStage = 70
	forkBurn   = 20
	// A block has at most blockDraws draws, and about blockValues numbers.
	blockDraws  = 126
	blockValues = 1 << 19
)

// Sample holds draws of the latent values given the data, at one point of a
// Likelihood. It keeps them as z, which is nearly standard normal at every point
// whether the data say much or little, so the draws serve points far from their own.
type Sample struct {
	likelihood *Likelihood
	at         []float64
	seed       uint64
	workers    int

	parabolas parabolas
	start     []float64 // the pilot's last z
	logStep   float64
	z         dense.Matrix

	// Level and Gaps make up the likelihood at the sample's point: it is
	// exp(Level) times the mean of exp(gap) over standard normal z.
	Level float64
	Gaps  []float64
}

// Draw makes Chains × each draws at x.
func (l *Likelihood) Draw(ctx context.Context, x []float64, each int, seed uint64, workers int) (*Sample, error) {
	if _, err := l.Laplace(x); err != nil {
		return nil, err
	}
	s := &Sample{
		likelihood: l, at: slices.Clone(x), seed: seed, workers: workers,
		parabolas: parabolas{centre: slices.Clone(l.laplace.Mode.Predictor)}, z: dense.New(Chains*each, l.model.size()),
	}
	if err := s.tune(ctx); err != nil {
		return nil, err
	}
	var err error
	s.Gaps, err = s.GapsAt(ctx, 1)
	s.Level = l.scorers[0].level
	return s, err
}

func (s *Sample) expand(state *State) { state.expand(s.parabolas.centre, s.parabolas.corrections) }

// walker is a chain over z alone.
type walker struct {
	position
	hamiltonian
	z []float64
}

func newWalker(s *State, z []float64) *walker {
	w := &walker{position: position{state: s, point: s.model.NewPoint()}, hamiltonian: newHamiltonian(s.model), z: slices.Clone(z)}
	w.logDensity = s.logDensity(w.position.point, w.z)
	return w
}

// step makes one transition, and returns its acceptance probability.
func (w *walker) step(rng *rand.Rand) float64 { return w.move(rng, &w.position, w.z) }

// tune fits the parabolas to the posterior, and the step to the parabolas.
func (s *Sample) tune(ctx context.Context) error {
	l, rng := s.likelihood, stream.New(s.seed)
	state := l.scorer(0).own
	s.start, s.logStep = make([]float64, l.model.size()), newHamiltonian(l.model).logStep
	for stage := range 3 {
		if err := l.place(state, s.at, s.expand); err != nil {
			return err
		}
		pilot, average := newWalker(state, s.start), newAverager(l.model, state.theta)
		if math.IsInf(pilot.logDensity, -1) {
			return fault.Numerical("the density of the effects is not finite near their mode")
		}
		pilot.logStep = s.logStep
		for range pilotStage {
			if err := ctx.Err(); err != nil {
				return err
			}
			pilot.learn(pilot.step(rng))
			average.add(pilot.position.point.Predictor)
		}
		s.start, s.logStep = pilot.z, pilot.logStep
		if stage < 2 {
			s.parabolas = average.parabolas()
		}
	}
	return nil
}

// eachChain calls task for each chain, with a scorer that stands at x.
func (s *Sample) eachChain(ctx context.Context, x []float64, task func(w *scorer, chain int) error) error {
	var placed [Chains]bool
	stand := func(worker int) error {
		w := s.likelihood.scorer(worker)
		if err := s.likelihood.place(w.own, x, s.expand); err != nil {
			return err
		}
		w.standAt(w.own)
		placed[worker] = true
		return nil
	}
	if err := stand(0); err != nil {
		return err
	}
	return parallel.For(ctx, s.workers, Chains, func(worker, chain int) error {
		if !placed[worker] {
			if err := stand(worker); err != nil {
				return err
			}
		}
		return task(s.likelihood.scorer(worker), chain)
	})
}

// eachBlock sizes the scorer for runs of a chain's first count draws, and calls task with the start of each.
func (w *scorer) eachBlock(ctx context.Context, count int, task func(first int)) error {
	size := blockDraws
	if w.model.siteSize == 0 {
		size = 1 // sparse solves gain nothing from company
	}
	size = min(size, max(blockValues/max(w.model.records, w.model.size()), 1))
	for first := 0; first < count && ctx.Err() == nil; first += size {
		w.resize(min(size, count-first))
		task(first)
	}
	return ctx.Err()
}

// GapsAt returns the gaps of new draws, from the standard normal times
// exp(power × gap). Power 1 is the posterior, whose draws the Sample keeps.
func (s *Sample) GapsAt(ctx context.Context, power float64) ([]float64, error) {
	gaps, each := make([]float64, s.z.Rows), s.z.Rows/Chains
	return gaps, s.eachChain(ctx, s.at, func(w *scorer, chain int) error {
		rng := stream.New(s.seed, math.Float64bits(power), uint64(chain))
		next, err := s.source(ctx, w, power, rng)
		if err != nil {
			return err
		}
		return w.eachBlock(ctx, each, func(first int) {
			first += chain * each
			for k := range w.whitened.Rows {
				if next(w.whitened.Row(k)); power == 1 {
					copy(s.z.Row(first+k), w.whitened.Row(k))
				}
			}
			w.gaps(gaps[first:][:w.whitened.Rows])
		})
	})
}

// source returns a function that writes successive draws of z.
func (s *Sample) source(ctx context.Context, w *scorer, power float64, rng *rand.Rand) (func(z []float64), error) {
	if power == 0 {
		return func(z []float64) {
			for k := range z {
				z[k] = rng.NormFloat64()
			}
		}, nil
	}
	state := w.state
	if power < 1 {
		state = state.tempered(power)
	}
	chain := newWalker(state, s.start)
	chain.logStep = s.logStep
	for i := 0; i < forkBurn && ctx.Err() == nil; i++ {
		chain.step(rng)
	}
	return func(z []float64) {
		chain.step(rng)
		copy(z, chain.z)
	}, ctx.Err()
}

// tempered returns a view of s whose likelihood is a blend of the true one and
// its parabolas. It shares the workspace of s.
func (s *State) tempered(power float64) *State {
	model, view := *s.model, *s
	model.Evaluate = func(theta, eta, logDensity, score, _ []float64) {
		s.model.Evaluate(theta, eta, logDensity, score, nil)
		for i := range logDensity {
			d := eta[i] - s.Offset[i]
			logDensity[i] = power*logDensity[i] + (1-power)*d*(s.linear[i]-s.weight[i]*d/2)
		}
		for i := range score {
			score[i] = power*score[i] + (1-power)*(s.linear[i]-s.weight[i]*(eta[i]-s.Offset[i]))
		}
	}
	view.model = &model
	return &view
}

// Weigh uses the first each draws of every chain. For each it returns the log
// of its joint density with the data at x over that at the sample's point, and
// a score whose weighted mean is the log-likelihood's gradient at x.
func (s *Sample) Weigh(ctx context.Context, x []float64, held []bool, each int) (logRatios []float64, scores dense.Matrix, err error) {
	changes, err := s.likelihood.changesAt(s.likelihood.scorer(0).own, x, held, s.expand)
	if err != nil {
		return nil, scores, err
	}
	logRatios, scores = make([]float64, Chains*each), dense.New(Chains*each, len(x))
	var common []float64
	var once sync.Once
	return logRatios, scores, s.eachChain(ctx, x, func(w *scorer, chain int) error {
		once.Do(func() { common = w.commonScore(changes) })
		return w.eachBlock(ctx, each, func(first int) {
			from, to, rows := chain*s.z.Rows/Chains+first, chain*each+first, w.whitened.Rows
			copy(w.whitened.Data, s.z.Data[from*s.z.Stride:])
			ratios := logRatios[to:][:rows]
			w.gaps(ratios)
			floats.Sub(ratios, s.Gaps[from:][:rows])
			floats.AddConst(w.level-s.Level, ratios)
			w.scores(changes, common, scores.View(to, 0, rows, len(x)))
		})
	})
}
