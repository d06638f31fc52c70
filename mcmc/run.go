package mcmc

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/running"
	"github.com/geohier/geohier/internal/stream"
)

// Workers take the chain that is furthest behind for one short turn. That keeps
// all cores busy to the end, and the chains level in case of a cancellation.
const (
	turnTime         = 20 * time.Millisecond
	maxTurn          = 256 // iterations
	progressInterval = 100 * time.Millisecond
)

// runningChain is a chain with its stream and its kept draws.
type runningChain struct {
	index  int // among all chains, some of which other processes may run
	source stream.Source
	rng    *rand.Rand
	state  Chain
	rows   []float64
	// Where the fields are summarised: their sums, and room for one record.
	moments *running.Moments
	record  []float64
	done    int  // iterations, warm-up included
	turn    int  // iterations in the next turn
	broken  bool // it failed within an iteration, so its state must not be saved

	// Guarded by run.mu.
	busy    bool
	settled int // done, as of the last turn

	_ [64]byte // keeps the streams of two chains off one cache line
}

// run is the state of one call of Sampler.Run.
type run struct {
	newChain func(*rand.Rand) (Chain, error)
	columns  columns         // of the kept draws
	fields   *fieldSummaries // nil if every draw is kept
	origin   origin
	options  Options
	chains   []*runningChain
	thin     int
	wanted   int // draws a chain at the end of this stage

	pauseAt time.Time // for a checkpoint; zero means never

	mu         sync.Mutex
	stopping   bool // no further turns are given
	progress   Progress
	reportedAt time.Time
}

func newRun(s Sampler, asked Options) (*run, error) {
	all, err := newColumns("Sampler", s.Names, s.Reported)
	if err != nil {
		return nil, err
	}
	options, err := asked.resolve(s.Warmup, all)
	if err != nil {
		return nil, err
	}
	r := &run{newChain: s.NewChain, columns: all, options: options, thin: options.Thin, wanted: options.Draws}
	r.origin = origin{inputs: s.fingerprint(), priors: slices.Clone(s.Priors), notes: slices.Clone(s.Notes), modelWarnings: slices.Clone(s.Warnings)}
	r.origin.settings = settings{
		method: s.Method, seed: options.Seed, chains: options.Chains, warmup: options.Warmup, draws: asked.Draws, thin: options.Thin,
		maxIterations: options.MaxIterations, rule: stoppingRule{options.MaxRHat, options.MinESS}, summarised: options.Fields == SummariseFields,
	}
	if options.Fields == SummariseFields {
		var fields columns
		if r.columns, fields, err = s.columns(true); err != nil {
			return nil, err
		}
		r.fields = &fieldSummaries{columns: fields, histograms: running.NewHistograms(len(fields.names))}
		r.origin.notes = append(r.origin.notes, summaryNote(len(s.Names)-s.Reported, asked.Fields))
	}
	for _, k := range options.OnlyChains {
		c := &runningChain{index: k, source: *stream.NewSource(options.Seed, uint64(k)), turn: 1}
		c.rng = rand.New(&c.source)
		r.chains = append(r.chains, c)
	}
	return r, nil
}

// target is the iteration at which this stage ends.
func (r *run) target() int { return r.options.Warmup + r.wanted*r.thin }

// advance brings every chain to the target, with checkpoints on the way and at the end.
func (r *run) advance(ctx context.Context) error {
	for slices.ContainsFunc(r.chains, func(c *runningChain) bool { return c.done < r.target() }) {
		if err := r.takeTurns(ctx); err != nil {
			return err
		}
		if err := r.checkpoint(); err != nil {
			return err
		}
	}
	return nil
}

// takeTurns works until the target, or until a checkpoint is due.
func (r *run) takeTurns(ctx context.Context) error {
	workers := min(parallel.Workers(r.options.Workers), len(r.chains))
	r.stopping = false
	return parallel.For(ctx, workers, workers, func(_, _ int) error {
		for c := r.exchange(nil); c != nil; c = r.exchange(c) {
			if err := r.takeTurn(ctx, c); err != nil {
				r.mu.Lock()
				r.stopping = true
				r.mu.Unlock()
				return err
			}
		}
		return nil
	})
}

// exchange hands back a chain, if any, and takes the idle one furthest from the target.
func (r *run) exchange(finished *runningChain) *runningChain {
	r.mu.Lock()
	defer r.mu.Unlock()
	if finished != nil {
		finished.busy, finished.settled = false, finished.done
		r.stopping = r.stopping || !r.pauseAt.IsZero() && time.Now().After(r.pauseAt)
		if r.options.Progress != nil && time.Since(r.reportedAt) >= progressInterval {
			r.report()
		}
	}
	var next *runningChain
	for _, c := range r.chains {
		if !r.stopping && !c.busy && c.settled < r.target() && (next == nil || c.settled < next.settled) {
			next = c
		}
	}
	if next != nil {
		next.busy = true
	}
	return next
}

func (r *run) takeTurn(ctx context.Context, c *runningChain) error {
	if c.state == nil {
		if err := r.start(ctx, c); err != nil {
			return err
		}
	}
	began, cancelled := time.Now(), ctx.Done()
	for end := c.done + min(c.turn, r.target()-c.done); c.done < end; {
		select {
		case <-cancelled:
			return ctx.Err()
		default:
		}
		if err := r.iterate(c); err != nil {
			c.broken = true
			return err
		}
	}
	if elapsed := time.Since(began); elapsed < turnTime/2 {
		c.turn = min(2*c.turn, maxTurn)
	} else if elapsed > 2*turnTime {
		c.turn = max(c.turn/2, 1)
	}
	return nil
}

func (r *run) start(ctx context.Context, c *runningChain) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	state, err := r.newChain(c.rng)
	if err != nil {
		return err
	}
	if state == nil {
		return fault.Input("mcmc: Sampler.NewChain returned nil; return a chain or an error")
	}
	// A checkpoint may have left rows and moments.
	c.state, c.rows = state, append(make([]float64, 0, r.options.Draws*len(r.columns.names)), c.rows...)
	if r.fields != nil {
		if c.moments == nil {
			c.moments = running.NewMoments(len(r.fields.names))
		}
		c.record = make([]float64, len(r.columns.names)+len(r.fields.names))
	}
	return nil
}

func (r *run) iterate(c *runningChain) error {
	warmup := r.options.Warmup
	if c.done < warmup {
		c.done++
		if adaptive, ok := c.state.(Adaptive); ok {
			return adaptive.Adapt(c.rng, c.done-1, warmup)
		}
		return c.state.Step(c.rng)
	}
	c.done++
	if err := c.state.Step(c.rng); err != nil {
		return err
	}
	return r.record(c)
}

// extend doubles the thinning, drops every other draw to match, and sets a
// later target. It declines if the cap leaves too little room to be worth that.
func (r *run) extend() bool {
	wanted := min(r.options.Draws, r.options.MaxIterations/r.thin/2)
	if 2*wanted <= r.wanted+r.wanted/4 {
		return false
	}
	width := len(r.columns.names)
	_ = parallel.For(context.Background(), r.options.Workers, len(r.chains), func(_, k int) error {
		rows := r.chains[k].rows
		for i := range r.wanted / 2 {
			copy(rows[i*width:(i+1)*width], rows[(2*i+1)*width:])
		}
		r.chains[k].rows = rows[:r.wanted/2*width]
		return nil
	})
	r.thin, r.wanted = 2*r.thin, wanted
	return true
}

// draws views the kept draws, cut to equal length. It is nil if a chain has none.
func (r *run) draws() *Draws {
	length := math.MaxInt
	for _, c := range r.chains {
		length = min(length, len(c.rows))
	}
	if length == 0 {
		return nil
	}
	chains, origins := make([][]float64, len(r.chains)), make([]chainOrigin, len(r.chains))
	for k, c := range r.chains {
		chains[k], origins[k].index = c.rows[:length], c.index
	}
	d := newDraws(r.columns, chains, origins, r.origin, r.thin)
	d.workers = r.options.Workers
	if r.fields != nil {
		moments := make([]*running.Moments, len(r.chains))
		for k, c := range r.chains {
			moments[k] = c.moments
		}
		d.fields = r.fields.pooled(moments)
	}
	return d
}

// checked reports the outcome of a check of convergence.
func (r *run) checked(found diagnosis) {
	if r.options.Progress != nil {
		r.progress.RHat, r.progress.ESS = found.rHat, found.ess
		r.report()
	}
}

func (r *run) report() {
	r.progress.Done, r.progress.Total, r.progress.Warmup = 0, len(r.chains)*r.target(), false
	for _, c := range r.chains {
		r.progress.Done += c.settled
		r.progress.Warmup = r.progress.Warmup || c.settled < r.options.Warmup
	}
	r.options.Progress(r.progress)
	r.reportedAt = time.Now()
}
