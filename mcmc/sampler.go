package mcmc

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/fingerprint"
)

// Chain is the state of one Markov chain. Its methods are never called
// concurrently. If it has a method Warnings() []string, that is called once at
// the end of the run, and the lines join the warnings of the draws.
//
// For [Options.Checkpoint] it must be an [encoding.BinaryMarshaler] and an
// [encoding.BinaryUnmarshaler] of all that it carries from one iteration to the
// next, tuning included. The state is restored into a chain fresh from
// [Sampler.NewChain]. The random stream is saved for it.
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

	// DerivedFields and DerivedScalars name what could be computed from draws of
	// the fields, and so must be recorded if those are not kept. Only then does
	// the dst of [Chain.Record] have room for them, in this order, after Names.
	// The former get running summaries, and the latter keep their draws.
	DerivedFields, DerivedScalars []string

	// Method names the transition and its version, and Inputs are the data and the
	// priors. A checkpoint or a part is refused if either has changed.
	Method string
	Inputs []Input
	// Priors, Notes and Warnings are lines for the summary.
	Priors, Notes, Warnings []string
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
	r, err := newRun(s, options)
	if err != nil {
		return nil, err
	}
	if options.Checkpoint != "" {
		if err := r.resume(ctx); err != nil {
			return nil, err
		}
	}
	for {
		if err := r.advance(ctx); err != nil {
			return r.interrupted(ctx, err)
		}
		draws := r.draws()
		found := draws.diagnosis()
		r.checked(found)
		if found.converged || found.frozen || options.Draws > 0 {
			return r.finish(draws), nil
		}
		if !r.extend() {
			return r.finish(draws, fmt.Sprintf(
				"stopped after %d iterations a chain without converging; raise MaxIterations (%d), or use a simpler model or firmer priors",
				r.wanted*r.thin, r.options.MaxIterations)), nil
		}
	}
}

func (s Sampler) fingerprint() fingerprint.Print { return fingerprint.Of(s.Inputs) }

// interrupted decides what a run that ended early returns.
func (r *run) interrupted(ctx context.Context, cause error) (*Draws, error) {
	if ctx.Err() == nil {
		return nil, cause
	}
	err := fmt.Errorf("mcmc: sampling stopped early: %w", ctx.Err())
	if !slices.ContainsFunc(r.chains, func(c *runningChain) bool { return c.broken }) {
		err = errors.Join(err, r.checkpoint())
	}
	draws := r.draws()
	if draws == nil {
		return nil, err
	}
	return r.finish(draws, fmt.Sprintf("sampling was interrupted with %d draws a chain", draws.perChain)), err
}

// finish gives the draws the warnings of the chains and of the run.
func (r *run) finish(draws *Draws, warnings ...string) *Draws {
	draws.runWarnings = warnings
	for k, c := range r.chains {
		if warner, ok := c.state.(interface{ Warnings() []string }); ok {
			draws.chainOrigins[k].warnings = warner.Warnings()
		}
	}
	draws.settle()
	return draws
}
