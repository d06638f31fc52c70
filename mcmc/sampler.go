package mcmc

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/geohier/geohier/internal/fault"
)

// Chain is the state of one Markov chain. Its methods are never called
// concurrently. If it has a method Warnings() []string, that is called once at
// the end of the run, and the lines join the warnings of the draws.
type Chain interface {
	// Step makes one transition that leaves the posterior invariant.
	Step(rng *rand.Rand) error
	// Record writes the current value of each named quantity to dst.
	Record(dst []float64)
}

// Adaptive is a [Chain] that tunes itself.
type Adaptive interface {
	// Adapt is called in place of Step during warm-up, with iteration going from 0 to total−1.
	Adapt(rng *rand.Rand, iteration, total int) error
}

// Sampler runs chains of any kind. [Model] builds one from a log density.
type Sampler struct {
	// Names labels the values that [Chain.Record] writes.
	Names []string
	// Reported is the number of leading names that a summary lists; zero means
	// all. The rest are large fields, such as "risk[17]", whose convergence is
	// screened cheaply before the worst are diagnosed in full.
	Reported int
	// Warmup is the default length of warm-up; zero means 1000. See also [NoWarmup].
	Warmup int
	// NewChain returns a chain at a random, dispersed start. It may be called concurrently.
	NewChain func(rng *rand.Rand) (Chain, error)
}

// Run samples. A run that has not converged is no error: see [Draws.Converged]
// and [Draws.Warnings].
//
// If ctx is cancelled, Run returns an error that matches ctx.Err(), together
// with the draws so far, or nil if there are none. At most 2³¹ values can be stored.
func (s Sampler) Run(ctx context.Context, options Options) (*Draws, error) {
	if s.NewChain == nil {
		return nil, fault.Input("mcmc: Sampler.NewChain is nil; give a function that starts a chain")
	}
	columns, err := newColumns("Sampler", s.Names, s.Reported)
	if err != nil {
		return nil, err
	}
	untilConverged := options.Draws == 0
	if options, err = options.resolve(s.Warmup, len(s.Names)); err != nil {
		return nil, err
	}
	r := newRun(s.NewChain, columns, options)
	for {
		if err := r.advance(ctx); err != nil {
			return r.interrupted(ctx, err)
		}
		draws := r.draws()
		found := draws.diagnosis()
		r.checked(found)
		if found.converged || found.frozen || !untilConverged {
			draws.warnings = r.chainWarnings()
			return draws, nil
		}
		if !r.extend() {
			draws.warnings = append(r.chainWarnings(), fmt.Sprintf(
				"stopped after %d iterations a chain without converging; raise MaxIterations (%d), or use a simpler model or firmer priors",
				r.wanted*r.thin, options.MaxIterations))
			return draws, nil
		}
	}
}

// interrupted decides what a run that ended early returns.
func (r *run) interrupted(ctx context.Context, cause error) (*Draws, error) {
	if ctx.Err() == nil {
		return nil, cause
	}
	err := fmt.Errorf("mcmc: sampling stopped early: %w", ctx.Err())
	draws := r.draws()
	if draws == nil {
		return nil, err
	}
	draws.warnings = append(r.chainWarnings(), fmt.Sprintf("sampling was interrupted with %d draws a chain", draws.perChain))
	return draws, err
}

// chainWarnings gathers the chains' own warnings. One that all chains give is listed once.
func (r *run) chainWarnings() []string {
	each := make([][]string, len(r.chains))
	for k, c := range r.chains {
		if warner, ok := c.state.(interface{ Warnings() []string }); ok {
			each[k] = warner.Warnings()
		}
	}
	var all []string
	for k, lines := range each {
		for _, line := range lines {
			if slices.ContainsFunc(each, func(other []string) bool { return !slices.Contains(other, line) }) {
				all = append(all, fmt.Sprintf("chain %d: %s", k+1, line))
			} else if k == 0 {
				all = append(all, line)
			}
		}
	}
	return all
}
