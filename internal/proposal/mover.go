package proposal

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Target is the density that a Mover samples.
type Target interface {
	// Try returns the log density at x minus that at the current state. NaN rejects.
	Try(x []float64) float64
	// Accept makes the point last tried the current state.
	Accept()
}

// Mover samples a few parameters whose density is costly. Independence
// proposals give nearly independent draws where they fit; random-walk steps
// take over as far as they do not.
type Mover struct {
	// X is the current state.
	X []float64

	candidate  []float64
	walk       *Walk
	mixture    *Mixture
	history    [][]float64
	walkChance float64
	accepted   float64 // summed acceptance probability of the mixture since it was fitted
	tried      float64
}

// NewMover starts at x, with proposals from a normal approximation to the target.
func NewMover(x, mode []float64, covariance *mat.SymDense) *Mover {
	m := &Mover{X: slices.Clone(x), candidate: make([]float64, len(x)), walkChance: 1}
	m.walk = NewWalk(len(x), covariance)
	m.mixture = NewMixture(mode, m.walk.shape.covariance)
	return m
}

// Step makes one transition that leaves the target invariant.
func (m *Mover) Step(rng *rand.Rand, target Target) {
	m.jump(rng, target)
	if rng.Float64() < m.walkChance {
		m.stroll(rng, target)
	}
}

// Adapt makes warm-up transition number iteration, of total.
func (m *Mover) Adapt(rng *rand.Rand, target Target, iteration, total int) {
	m.accepted += m.jump(rng, target)
	m.tried++
	if rng.Float64() < max(m.walkChance, 0.5) {
		m.walk.Learn(m.X, m.stroll(rng, target))
	}
	m.history = append(m.history, slices.Clone(m.X))
	switch iteration + 1 {
	case total / 4, total / 2, 3 * total / 4, total:
		m.mixture = m.mixture.Refit(m.history[len(m.history)/6:])
		m.walkChance = max(0.1, min(1, 2.2-4*m.accepted/m.tried))
		m.accepted, m.tried = 0, 0
	}
	if iteration+1 == total {
		m.history = nil
	}
}

func (m *Mover) jump(rng *rand.Rand, target Target) float64 {
	m.mixture.Draw(rng, m.candidate)
	return m.decide(rng, target, m.mixture.LogDensity(m.X)-m.mixture.LogDensity(m.candidate))
}

func (m *Mover) stroll(rng *rand.Rand, target Target) float64 {
	m.walk.Propose(rng, m.X, m.candidate)
	return m.decide(rng, target, 0)
}

func (m *Mover) decide(rng *rand.Rand, target Target, logCorrection float64) float64 {
	acceptance := Acceptance(target.Try(m.candidate) + logCorrection)
	if rng.Float64() < acceptance {
		copy(m.X, m.candidate)
		target.Accept()
	}
	return acceptance
}

// Acceptance turns a log Metropolis ratio into a probability. NaN gives 0.
func Acceptance(logRatio float64) float64 {
	if math.IsNaN(logRatio) {
		return 0
	}
	return math.Exp(min(logRatio, 0))
}
