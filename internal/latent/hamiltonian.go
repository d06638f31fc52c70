package latent

import (
	"math"
	"math/rand/v2"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/proposal"
)

const (
	quarterTurn      = math.Pi / 2 // takes a standard normal z to an independent one
	targetAcceptance = 0.82
	mostSteps        = 64
)

// hamiltonian moves z by split HMC. Under the Gaussian approximation z and its
// momentum rotate, which is integrated exactly; only the gap between the
// likelihood and its parabolas is left to kick them.
type hamiltonian struct {
	logStep float64
	lessons float64

	z, momentum, kick []float64
	force             []float64
	point             *Point
}

func newHamiltonian(m *Model) hamiltonian {
	n := m.size()
	return hamiltonian{logStep: math.Log(0.4), z: make([]float64, n), momentum: make([]float64, n),
		kick: make([]float64, n), force: make([]float64, m.records), point: m.NewPoint()}
}

// move updates z and p, and returns the acceptance probability.
func (h *hamiltonian) move(rng *rand.Rand, p *position, z []float64) float64 {
	s := p.state
	angle, step := quarterTurn*(0.85+0.3*rng.Float64()), math.Exp(h.logStep)
	if rng.Float64() < 0.1 {
		// Short, fine steps free a chain from a tail that is stiffer than the bulk.
		shrink := math.Exp(-3 * rng.Float64())
		angle, step = angle*math.Sqrt(shrink), step*shrink
	}
	steps := min(int(angle/step+rng.Float64()), mostSteps)
	step = min(angle/float64(max(steps, 1)), 2*step)
	steps = max(steps, 1)

	copy(h.z, z)
	for k := range h.momentum {
		h.momentum[k] = rng.NormFloat64()
	}
	before := p.logDensity - dense.Dot(h.momentum, h.momentum)/2
	h.rotate(step / 2)
	for k := range steps {
		s.place(h.point, h.z)
		s.model.Evaluate(s.theta, h.point.Predictor, nil, h.force, nil)
		for i, eta := range h.point.Predictor {
			h.force[i] += s.weight[i]*(eta-s.Offset[i]) - s.linear[i]
		}
		s.whiten(h.kick, h.force)
		dense.Axpy(step, h.kick, h.momentum)
		if k < steps-1 {
			h.rotate(step)
		}
	}
	h.rotate(step / 2)
	logDensity := s.logDensity(h.point, h.z)
	acceptance := proposal.Acceptance(logDensity - dense.Dot(h.momentum, h.momentum)/2 - before)
	if rng.Float64() < acceptance {
		copy(z, h.z)
		p.point, h.point, p.logDensity = h.point, p.point, logDensity
	}
	return acceptance
}

func (h *hamiltonian) rotate(angle float64) {
	sin, cos := math.Sincos(angle)
	momentum := h.momentum[:len(h.z)]
	for k, z := range h.z {
		h.z[k], momentum[k] = cos*z+sin*momentum[k], cos*momentum[k]-sin*z
	}
}

// learn steers the step towards the target acceptance rate.
func (h *hamiltonian) learn(acceptance float64) {
	h.lessons++
	h.logStep += (acceptance - targetAcceptance) * 2 / math.Pow(h.lessons+5, 0.7)
	h.logStep = max(-9, min(h.logStep, math.Log(quarterTurn)))
}
