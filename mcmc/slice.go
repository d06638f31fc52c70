package mcmc

import (
	"math"
	"math/rand/v2"
	"slices"
)

const (
	maxStepsOut = 64
	maxShrinks  = 200
	minWidth    = 1e-100
	maxWidth    = 1e100
	// widthPerMove is the initial interval as a multiple of the mean move, which
	// for a normal target is about its standard deviation.
	widthPerMove = 3
)

// Slice is a [Block] that updates one value at a time by slice sampling, with
// stepping out and shrinkage (Neal 2003). It suits any shape and scale, but is
// slow when parameters are highly correlated.
type Slice struct{ Parameters []string }

func (b Slice) parameters() []string { return b.Parameters }
func (Slice) check(*Model) error     { return nil }

func (Slice) start(s *state, indices []int) (updater, error) { return newSlicer(s, indices), nil }

type slicer struct {
	*state
	indices []int
	widths  []float64
}

func newSlicer(s *state, indices []int) *slicer {
	return &slicer{s, indices, slices.Repeat([]float64{1}, len(indices))}
}

func (s *slicer) step(rng *rand.Rand) error { return s.sweep(rng, 0) }

// adapt follows the moves closely while the chain finds the posterior, and then averages them.
func (s *slicer) adapt(rng *rand.Rand, iteration, total int) error {
	return s.sweep(rng, 1/float64(2+max(iteration-total/2, 0)))
}

func (s *slicer) sweep(rng *rand.Rand, learningRate float64) error {
	if err := s.refresh(); err != nil {
		return err
	}
	for n, i := range s.indices {
		move := s.update(rng, i, s.widths[n])
		s.widths[n] = min(max(s.widths[n]+learningRate*(widthPerMove*move-s.widths[n]), minWidth), maxWidth)
	}
	return nil
}

// update moves element i, and returns the distance on the free scale.
func (s *slicer) update(rng *rand.Rand, i int, width float64) float64 {
	c, from := &s.coordinates[i], s.x[i]
	origin := c.bounds.Free(from)
	_, logPrior := c.constrain(origin)
	// Heights are relative to the start, so that a huge density cannot absorb the depth.
	depth := -rng.ExpFloat64()
	var density float64
	inside := func(free float64) bool {
		var prior float64
		s.x[i], prior = c.constrain(free)
		density = s.evaluateIf(prior)
		return (density-s.current)+(prior-logPrior) > depth
	}

	left := origin - width*rng.Float64()
	right := left + width
	leftSteps := rng.IntN(maxStepsOut)
	for steps := leftSteps; steps > 0 && inside(left); steps-- {
		left -= width
	}
	for steps := maxStepsOut - 1 - leftSteps; steps > 0 && inside(right); steps-- {
		right += width
	}
	for range maxShrinks {
		candidate := left + (right-left)*rng.Float64()
		if inside(candidate) {
			s.current = density
			return math.Abs(candidate - origin)
		}
		if candidate < origin {
			left = candidate
		} else {
			right = candidate
		}
	}
	s.x[i] = from
	return 0
}
