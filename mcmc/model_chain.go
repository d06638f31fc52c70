package mcmc

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geohier/geohier/internal/fault"
)

const startAttempts = 300

// state is the current point of one chain of a Model.
type state struct {
	*layout
	model     *Model
	x         []float64
	current   float64 // Model.LogDensity at x, unless stale
	stale     bool
	undefined int   // evaluations that gave NaN since warm-up
	failure   error // ends the run after this block
}

// evaluate returns Model.LogDensity at x, with NaN as −Inf.
func (s *state) evaluate() float64 {
	value := s.model.LogDensity(s.x)
	if math.IsInf(value, 1) && s.failure == nil {
		s.failure = fault.Numerical("mcmc: Model.LogDensity is +Inf at %s; bound the parameters away from there", s.describe())
	}
	if math.IsNaN(value) {
		s.undefined++
	}
	if !isFinite(value) {
		return math.Inf(-1)
	}
	return value
}

// refresh brings current up to date after a Gibbs draw.
func (s *state) refresh() error {
	if s.stale {
		s.current, s.stale = s.evaluate(), false
		if !isFinite(s.current) {
			return fault.Input("mcmc: Model.LogDensity is not finite after a Gibbs draw, at %s; make the two describe one model", s.describe())
		}
	}
	return nil
}

func (s *state) describe() string {
	values := make([]string, min(len(s.x), 9))
	for i := range values {
		values[i] = fmt.Sprintf("%s = %.4g", s.names[i], s.x[i])
	}
	return abridge(values)
}

// free writes the given elements on the unbounded scale, and returns their log prior there.
func (s *state) free(dst []float64, indices []int) (logPrior float64) {
	for n, i := range indices {
		dst[n] = s.coordinates[i].bounds.Free(s.x[i])
		_, term := s.coordinates[i].constrain(dst[n])
		logPrior += term
	}
	return logPrior
}

// place sets the given elements from free values, and returns their log prior.
func (s *state) place(free []float64, indices []int) (logPrior float64) {
	for n, i := range indices {
		var term float64
		s.x[i], term = s.coordinates[i].constrain(free[n])
		logPrior += term
	}
	return logPrior
}

// evaluateIf spares the model's function the points that the prior rules out.
func (s *state) evaluateIf(logPrior float64) float64 {
	if !isFinite(logPrior) {
		return math.Inf(-1)
	}
	return s.evaluate()
}

// initialise finds a random start of positive density. It takes the better of
// one near the origin of the free scale and one in the body of the priors, as
// either may be far from the posterior, and looks ever wider if both fail.
func (s *state) initialise(rng *rand.Rand) error {
	best, bestDensity := make([]float64, len(s.x)), math.Inf(-1)
	for attempt := range startAttempts {
		radius := 2 * math.Pow(1.1, float64(max(attempt-100, 0)))
		for _, fromPrior := range [...]bool{false, true} {
			if density := s.scatter(rng, radius, fromPrior); density > bestDensity {
				bestDensity = density
				copy(best, s.x)
			}
		}
		if s.failure != nil {
			return s.failure
		}
		if isFinite(bestDensity) {
			s.x, s.stale, s.undefined = best, true, 0
			return nil
		}
	}
	return fault.Input("mcmc: the density is zero or NaN at all %d starts tried; check Model.LogDensity and each Support, or give Model.Start", 2*startAttempts)
}

// scatter moves x to a random point, and returns the log posterior there.
func (s *state) scatter(rng *rand.Rand, radius float64, fromPrior bool) (density float64) {
	for i, c := range s.coordinates {
		if c.atoms != nil {
			s.x[i] = c.atoms[rng.IntN(len(c.atoms))]
			continue
		}
		s.x[i], _ = c.bounds.Constrain(radius * (2*rng.Float64() - 1))
		if fromPrior {
			if x := c.prior.Quantile(0.05 + 0.9*rng.Float64()); c.bounds.Contains(x) {
				s.x[i] = x
			}
		}
	}
	if s.model.Start != nil {
		s.model.Start(s.x, rng)
	}
	for i, c := range s.coordinates {
		if !c.bounds.Contains(s.x[i]) {
			return math.Inf(-1)
		}
		density += c.prior.LogDensity(s.x[i])
	}
	if s.model.LogDensity != nil {
		density += s.evaluateIf(density)
	}
	return density
}

// modelChain applies the blocks of a Model in turn.
type modelChain struct {
	state
	updaters []updater
}

func newModelChain(m *Model, l *layout, plan []plannedBlock, rng *rand.Rand) (Chain, error) {
	c := &modelChain{state: state{layout: l, model: m, x: make([]float64, len(l.names))}}
	if err := c.initialise(rng); err != nil {
		return nil, err
	}
	for _, p := range plan {
		u, err := p.start(&c.state, p.indices)
		if err != nil {
			return nil, err
		}
		c.updaters = append(c.updaters, u)
	}
	return c, nil
}

func (c *modelChain) Step(rng *rand.Rand) error {
	for _, u := range c.updaters {
		if err := u.step(rng); err != nil || c.failure != nil {
			return firstError(c.failure, err)
		}
	}
	return nil
}

func (c *modelChain) Adapt(rng *rand.Rand, iteration, total int) error {
	for _, u := range c.updaters {
		if err := u.adapt(rng, iteration, total); err != nil || c.failure != nil {
			return firstError(c.failure, err)
		}
	}
	c.undefined = 0 // warm-up strays far enough to overflow a sound density
	return nil
}

func (c *modelChain) Record(dst []float64) { copy(dst, c.x) }

func (c *modelChain) Warnings() []string {
	var warnings []string
	if c.undefined > 0 {
		warnings = append(warnings, "Model.LogDensity was NaN at some points, which were given zero density; check each Support")
	}
	for _, u := range c.updaters {
		if h, ok := u.(*hamiltonian); ok {
			warnings = slices.Concat(warnings, h.warnings())
		}
	}
	return warnings
}
