package proposal

import (
	"math"
	"math/rand/v2"
)

// Step moves x, where the target has the given log density, and leaves the target
// invariant. The candidate is scratch space as long as x.
//
// An independence sampler sticks wherever its proposal is too thin. So each jump
// is followed by a random walk, with a chance that grows with that shortfall.
func (t *Tailored) Step(rng *rand.Rand, target Target, x []float64, logDensity float64, candidate, scratch []float64) {
	shortfall := logDensity - t.origin - t.LogDensity(x, scratch)
	try := func(logCorrection func(next float64) float64) {
		rise := target.Try(candidate)
		next := logDensity + rise - t.origin - t.LogDensity(candidate, scratch)
		if rng.Float64() < Acceptance(logCorrection(next)+rise) {
			copy(x, candidate)
			logDensity, shortfall = logDensity+rise, next
			target.Accept()
		}
	}
	t.Draw(rng, candidate, scratch)
	try(func(float64) float64 { return t.LogDensity(x, scratch) - t.LogDensity(candidate, scratch) })
	for range 3 {
		if rng.Float64() < walkChance(shortfall) {
			t.shape.draw(rng, x, math.Exp(-1.5*rng.Float64()), candidate)
			try(func(next float64) float64 { return math.Log(walkChance(next) / walkChance(shortfall)) })
		}
	}
}

func walkChance(shortfall float64) float64 { return max(0.01, min(1, math.Exp(2*shortfall)/50)) }
