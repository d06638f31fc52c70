package mcmc

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/proposal"
)

const (
	maxTreeDepth   = 10
	maxEnergyError = 1000 // beyond this, a path has diverged
)

// point is a position with its log density and gradient.
type point struct {
	position, gradient       []float64
	logDensity, modelDensity float64
}

func newPoint(size int) point {
	return point{position: make([]float64, size), gradient: make([]float64, size)}
}

func (p *point) set(from *point) {
	copy(p.position, from.position)
	copy(p.gradient, from.gradient)
	p.logDensity, p.modelDensity = from.logDensity, from.modelDensity
}

// particle is one end of a path. Momenta are scaled to unit mass.
type particle struct {
	point
	momentum []float64
}

// segment summarises consecutive points of a path.
type segment struct {
	chosen           point // drawn from them in proportion to density
	logWeight        float64
	first, last, sum []float64 // of the momenta
}

func newSegment(size int) segment {
	return segment{chosen: newPoint(size), first: make([]float64, size), last: make([]float64, size), sum: make([]float64, size)}
}

func (s *segment) begin(momentum []float64, logWeight float64) {
	s.logWeight = logWeight
	copy(s.first, momentum)
	copy(s.last, momentum)
	copy(s.sum, momentum)
}

// join appends next to s, and reports whether the result has yet to turn back.
// It also looks across the seam, where a turn can hide from both halves.
func (s *segment) join(next *segment) bool {
	onward := func(from, to, sum, extra []float64) bool {
		return floats.Dot(from, sum)+floats.Dot(from, extra) > 0 && floats.Dot(to, sum)+floats.Dot(to, extra) > 0
	}
	ok := onward(s.first, next.last, s.sum, next.sum) &&
		onward(s.first, next.first, s.sum, next.first) &&
		onward(s.last, next.last, next.sum, s.last)
	floats.Add(s.sum, next.sum)
	copy(s.last, next.last)
	s.logWeight = max(s.logWeight, next.logWeight) + math.Log1p(math.Exp(-math.Abs(s.logWeight-next.logWeight)))
	return ok
}

// outcome describes one transition.
type outcome struct {
	acceptance           float64 // mean over the path
	steps                int
	divergent, truncated bool
}

// nuts is the multinomial no-U-turn sampler (Betancourt 2017). A transition
// starts from tree.chosen, and leaves its result there.
type nuts struct {
	density  func(*point)
	scales   []float64
	stepSize float64

	tree    segment
	spare   [maxTreeDepth + 1]segment
	ends    [2]particle // backward and forward
	energy  float64     // at the start
	outcome outcome
}

func newNUTS(size int, density func(*point)) *nuts {
	n := &nuts{density: density, scales: slices.Repeat([]float64{1}, size), tree: newSegment(size)}
	for i := range n.spare {
		n.spare[i] = newSegment(size)
	}
	for i := range n.ends {
		n.ends[i] = particle{newPoint(size), make([]float64, size)}
	}
	return n
}

// launch puts both ends at the current point, with a fresh momentum.
func (n *nuts) launch(rng *rand.Rand) {
	momentum := n.ends[0].momentum
	for i := range momentum {
		momentum[i] = rng.NormFloat64()
	}
	copy(n.ends[1].momentum, momentum)
	n.ends[0].set(&n.tree.chosen)
	n.ends[1].set(&n.tree.chosen)
	n.energy = floats.Dot(momentum, momentum)/2 - n.tree.chosen.logDensity
}

// leapfrog advances p, and returns its log weight relative to the start.
func (n *nuts) leapfrog(p *particle, step float64) float64 {
	for i, scale := range n.scales {
		p.momentum[i] += step / 2 * scale * p.gradient[i]
		p.position[i] += step * scale * p.momentum[i]
	}
	n.density(&p.point)
	for i, scale := range n.scales {
		p.momentum[i] += step / 2 * scale * p.gradient[i]
	}
	return n.energy + p.logDensity - floats.Dot(p.momentum, p.momentum)/2
}

// findStepSize doubles or halves the step until one leapfrog is accepted about half the time.
func (n *nuts) findStepSize(rng *rand.Rand) {
	accepted := func(step float64) bool {
		n.launch(rng)
		return n.leapfrog(&n.ends[0], step) > -math.Ln2
	}
	n.stepSize = 1
	if accepted(1) {
		for i := 0; i < 60 && accepted(2*n.stepSize); i++ {
			n.stepSize *= 2
		}
		return
	}
	for i := 0; i < 200 && !accepted(n.stepSize); i++ {
		n.stepSize /= 2
	}
}

func (n *nuts) transition(rng *rand.Rand) outcome {
	n.launch(rng)
	n.tree.begin(n.ends[0].momentum, 0)
	n.outcome = outcome{truncated: true}
	facing, extension := 1, &n.spare[maxTreeDepth]
	for depth := range maxTreeDepth {
		side := rng.IntN(2)
		if side != facing {
			n.tree.first, n.tree.last, facing = n.tree.last, n.tree.first, side
		}
		valid := n.grow(rng, extension, &n.ends[side], float64(2*side-1)*n.stepSize, depth)
		// Favouring the newer half moves further, and is still exact.
		if valid && rng.Float64() < math.Exp(extension.logWeight-n.tree.logWeight) {
			n.tree.chosen.set(&extension.chosen)
		}
		if !valid || !n.tree.join(extension) {
			n.outcome.truncated = false
			break
		}
	}
	n.outcome.acceptance /= float64(n.outcome.steps)
	return n.outcome
}

// grow fills dst with the next 2^depth points from end, and reports whether
// they neither diverge nor turn back.
func (n *nuts) grow(rng *rand.Rand, dst *segment, end *particle, step float64, depth int) bool {
	if depth == 0 {
		logWeight := n.leapfrog(end, step)
		n.outcome.steps++
		n.outcome.acceptance += proposal.Acceptance(logWeight)
		if !(logWeight > -maxEnergyError) {
			n.outcome.divergent = true
			return false
		}
		dst.begin(end.momentum, logWeight)
		dst.chosen.set(&end.point)
		return true
	}
	next := &n.spare[depth]
	if !n.grow(rng, dst, end, step, depth-1) || !n.grow(rng, next, end, step, depth-1) || !dst.join(next) {
		return false
	}
	if rng.Float64() < math.Exp(next.logWeight-dst.logWeight) {
		dst.chosen, next.chosen = next.chosen, dst.chosen
	}
	return true
}
