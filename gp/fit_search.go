package gp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/geohier/geohier/internal/parallel"
)

// Differences of log-likelihood.
const (
	roughGain      = 1e-3 // ends the climb from each start
	fineGain       = 1e-8 // ends the last climb
	negligibleGain = 1e-5 // does not justify leaving a bound
)

// likelihoodSearch chooses where an optimiser climbs from, and tries the bounds.
type likelihoodSearch struct {
	*likelihoodSurface
	optimiser optimiser
	starts    int
	// pilot, if not nil, searches a cheap estimate of the surface for the start of the last climb.
	pilot *likelihoodSearch
}

func (b *boundMarginal) newSearch(ctx context.Context, options FitOptions) (*likelihoodSearch, error) {
	basis, err := b.flatBasis()
	if err != nil {
		return nil, err
	}
	if b.model.Neighbours > 0 {
		nearest, err := b.newNearestWhitener(ctx, basis, options.Workers)
		if err != nil {
			return nil, err
		}
		return nearest.search(basis, options), nil
	}
	exact, err := b.newExactWhitener(ctx, basis, parallel.Workers(options.Workers))
	if err != nil {
		return nil, err
	}
	surface := &likelihoodSurface{
		boundMarginal: b, ctx: ctx, whitener: exact,
		trend: newTrendFit(basis), restricted: options.Method == REML, progress: options.Progress,
	}
	starts := 4
	if len(b.data.Observed) > 1000 {
		starts = 1
	}
	return &likelihoodSearch{likelihoodSurface: surface, optimiser: surface, starts: cmp.Or(options.Starts, starts)}, nil
}

// highestPeak maximises over the free parameters of base, from the best points
// of a grid and from any guesses.
func (s *likelihoodSearch) highestPeak(base []float64, free []int, guesses ...[]float64) (peak, error) {
	if s.pilot != nil {
		// The whole surface may be singular where the pilot's terms are not.
		if rough, err := s.pilot.roughPeak(base, free, guesses...); err == nil {
			if best, err := s.optimiser.climb(rough.theta, free, fineGain); err == nil {
				return best, nil
			}
		}
	}
	rough, err := s.roughPeak(base, free, guesses...)
	if err != nil {
		return rough, err
	}
	return s.optimiser.climb(rough.theta, free, fineGain)
}

func (s *likelihoodSearch) roughPeak(base []float64, free []int, guesses ...[]float64) (peak, error) {
	profiled := s.canProfile(base, free)
	ranked := s.rankedStarts(base, free, s.trend.basis.variance, func(theta []float64) float64 { return s.value(theta, profiled) })
	for _, start := range ranked[:min(s.starts, len(ranked))] {
		guesses = append(guesses, start.theta)
	}
	best := peak{value: math.Inf(-1)}
	for _, start := range guesses {
		if found, err := s.optimiser.climb(start, free, roughGain); err == nil && found.value > best.value {
			best = found
		}
	}
	if best.theta == nil {
		return best, cmp.Or(s.ctx.Err(), s.failure, errSingular)
	}
	return best, nil
}

// maximum is the highest point of the likelihood, bounds included.
type maximum struct {
	peak
	// interior lists the estimated parameters that are not on a bound.
	interior []int
	// spatialGain is the log-likelihood's rise over independent errors, or NaN
	// if the model does not include them.
	spatialGain float64
}

func (s *likelihoodSearch) maximum() (maximum, error) {
	free := s.free()
	best, err := s.highestPeak(typicalValues(s.parameters), free)
	if err != nil {
		return maximum{}, err
	}
	independent, comparable := s.withoutProcess(free)
	if doubtful := !best.converged || comparable && best.value-independent.value < 1 || len(s.rangeWarnings(best.theta, free)) > 0; doubtful && s.starts == 1 {
		s.starts, s.pilot = 4, nil
		return s.maximum()
	}
	m := maximum{best, free, math.NaN()}
	if comparable {
		if m.spatialGain = best.value - independent.value; m.spatialGain < negligibleGain {
			m.peak, m.interior, m.spatialGain = independent, intersection(free, s.nugget()), 0
			return m, s.ctx.Err()
		}
	}
	if bare, ok := s.withoutNugget(best, free); ok {
		m.peak, m.interior = bare, without(free, s.nugget())
	}
	return m, s.ctx.Err()
}

// vanishing stands for a process variance of 0, as a share of the residual
// variance. A kernel's Variance of exactly 0 would ask for an estimate.
const vanishing = 1e-12

// withoutProcess returns the best fit with independent errors, if the model includes it.
func (s *likelihoodSearch) withoutProcess(free []int) (peak, bool) {
	if len(s.kernel.Variances) == 0 || len(without(s.kernel.Variances, free...)) > 0 || !s.hasNugget() && slices.Min(s.data.Known) == 0 {
		return peak{}, false
	}
	residual := s.trend.basis.variance
	theta := s.withVariances(typicalValues(s.parameters), free, vanishing*residual, residual)
	found, err := s.optimiser.climb(theta, intersection(free, s.nugget()), fineGain)
	return found, err == nil
}

// withoutNugget returns the best fit with a nugget of 0, if it is as good as best.
func (s *likelihoodSearch) withoutNugget(best peak, free []int) (peak, bool) {
	if !slices.Contains(free, s.nugget()) {
		return peak{}, false
	}
	theta := slices.Clone(best.theta)
	theta[s.nugget()] = 0
	if s.value(theta, false) < best.value-roughGain || s.trend.leastShare < nearlySingular || s.data.CheckRepeats() != nil {
		return peak{}, false
	}
	found, err := s.optimiser.climb(theta, without(free, s.nugget()), fineGain)
	return found, err == nil && found.value > best.value-negligibleGain
}

// intersection returns those of the wanted indices that are in indices.
func intersection(indices []int, wanted ...int) []int {
	return without(wanted, without(wanted, indices...)...)
}
