package mcmc

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/fault"
)

// Gibbs is a [Block] that draws parameters from their full conditional distribution.
type Gibbs struct {
	Parameters []string
	// Draw fills dst with new values of Parameters, in that order, given x. The
	// conditional must take in the priors.
	Draw func(dst, x []float64, rng *rand.Rand) error
}

func (g Gibbs) parameters() []string { return g.Parameters }

func (g Gibbs) check(*Model) error {
	if g.Draw == nil {
		return fault.Input("mcmc: Gibbs.Draw is nil for %q; give a function that draws from the full conditional", g.Parameters)
	}
	return nil
}

func (g Gibbs) start(s *state, indices []int) (updater, error) {
	drawn := make([]float64, len(indices))
	return untuned(func(rng *rand.Rand) error {
		for n := range drawn {
			drawn[n] = math.NaN() // so that an element left unset is noticed
		}
		if err := g.Draw(drawn, s.x, rng); err != nil {
			return err
		}
		for n, i := range indices {
			c, value := &s.coordinates[i], drawn[n]
			if !isFinite(value) || value < c.bounds.Lower || value > c.bounds.Upper || c.atoms != nil && !slices.Contains(c.atoms, value) {
				return fault.Input("mcmc: Gibbs.Draw gave %s = %g, outside its support; set every element of dst to a possible value", s.names[i], value)
			}
			s.x[i] = value
		}
		s.stale = true
		return nil
	}), nil
}

// untuned is an updater with nothing to learn in warm-up.
type untuned func(rng *rand.Rand) error

func (u untuned) step(rng *rand.Rand) error            { return u(rng) }
func (u untuned) adapt(rng *rand.Rand, _, _ int) error { return u(rng) }

// enumeration is the block that draws each discrete element by weighing all its values.
type enumeration struct{}

func (enumeration) parameters() []string { return nil }
func (enumeration) check(*Model) error   { return nil }

func (enumeration) start(s *state, indices []int) (updater, error) {
	logPriors := make([][]float64, len(indices))
	for n, i := range indices {
		for _, atom := range s.coordinates[i].atoms {
			logPriors[n] = append(logPriors[n], s.coordinates[i].prior.LogDensity(atom))
		}
	}
	var densities, weights []float64
	return untuned(func(rng *rand.Rand) error {
		if err := s.refresh(); err != nil {
			return err
		}
		for n, i := range indices {
			atoms, from := s.coordinates[i].atoms, s.x[i]
			densities, weights = resize(densities, len(atoms)), resize(weights, len(atoms))
			for a, atom := range atoms {
				if s.x[i], densities[a] = atom, s.current; atom != from {
					densities[a] = s.evaluate()
				}
				// The largest Gumbel-perturbed log weight is an exact draw.
				weights[a] = densities[a] + logPriors[n][a] - math.Log(rng.ExpFloat64())
			}
			chosen := floats.MaxIdx(weights)
			s.x[i], s.current = atoms[chosen], densities[chosen]
		}
		return nil
	}), nil
}
