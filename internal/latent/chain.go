package latent

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/proposal"
)

// Chain is one Markov chain over θ and the latent values.
type Chain struct {
	*Sampler
	z              []float64
	current, trial *position
	parabolas      parabolas
	mover          *proposal.Mover // nil if every parameter is fixed
	hamiltonian    hamiltonian
	averager       *averager
}

// position is the chain's z, placed at one θ.
type position struct {
	state                *State
	point                *Point
	theta                []float64
	expandedFrom         *float64 // identifies the parabolas that state holds
	logPrior, logDensity float64
}

// NewChain starts a chain at a point that is more dispersed than the posterior.
func (s *Sampler) NewChain(rng *rand.Rand) (*Chain, error) {
	m := s.model
	c := &Chain{Sampler: s, z: make([]float64, m.size()), parabolas: parabolas{centre: s.predictor}, hamiltonian: newHamiltonian(m)}
	for _, p := range []**position{&c.current, &c.trial} {
		*p = &position{state: m.NewState(), point: m.NewPoint(), theta: make([]float64, len(s.space.Parameters))}
	}
	u := make([]float64, len(s.mode))
	for spread := 1.5; spread > 1e-6; spread /= 2 {
		for k := range u {
			u[k] = s.mode[k] + spread*math.Sqrt(s.covariance.At(k, k))*rng.NormFloat64()
		}
		if c.evaluate(c.current, u) {
			for k := range c.z {
				c.z[k] = rng.NormFloat64() / 2
			}
			c.retreat(c.current, c.current.logDensity-dense.Dot(c.z, c.z))
			if len(u) > 0 {
				c.mover = proposal.NewMover(u, s.mode, s.covariance)
			}
			return c, nil
		}
	}
	return nil, fault.Numerical("the posterior density is not finite near its mode")
}

// evaluate moves p to the coordinates u, and reports whether the density there is positive.
func (c *Chain) evaluate(p *position, u []float64) bool {
	p.logPrior = c.space.Constrain(u, p.theta)
	if math.IsInf(p.logPrior, -1) || p.state.SetParameters(p.theta) != nil {
		return false
	}
	if id := &c.parabolas.centre[0]; c.model.Dispersed || p.expandedFrom != id {
		p.state.expand(c.parabolas.centre, c.parabolas.corrections)
		p.expandedFrom = id
	}
	if p.state.condition() != nil {
		return false
	}
	p.logDensity = p.state.logDensity(p.point, c.z)
	return p.logDensity > math.Inf(-1)
}

// Try implements [proposal.Target]: θ moves and z stays.
func (c *Chain) Try(u []float64) float64 {
	if !c.evaluate(c.trial, u) {
		return math.Inf(-1)
	}
	return c.trial.logPrior + c.trial.logDensity - c.current.logPrior - c.current.logDensity
}

// Accept implements [proposal.Target].
func (c *Chain) Accept() { c.current, c.trial = c.trial, c.current }

// Step makes one transition.
func (c *Chain) Step(rng *rand.Rand) error {
	c.hamiltonian.move(rng, c.current, c.z)
	if c.mover != nil {
		c.mover.Step(rng, c)
	}
	return nil
}

// Adapt makes a warm-up transition.
func (c *Chain) Adapt(rng *rand.Rand, iteration, total int) error {
	c.hamiltonian.learn(c.hamiltonian.move(rng, c.current, c.z))
	if c.mover != nil {
		c.mover.Adapt(rng, c, iteration, total)
	}
	if c.averager != nil {
		c.averager.add(c.current.point.Predictor)
	}
	switch iteration + 1 {
	case total / 20, total / 6, total / 3, 3 * total / 4:
		if c.averager != nil && c.averager.count >= 20 {
			c.adopt(c.averager.parabolas())
		}
		c.averager = nil
		if iteration+1 != 3*total/4 {
			c.averager = newAverager(c.model, c.current.theta)
		}
	}
	return nil
}

// adopt changes the parabolas, and with them the meaning of z, if they are usable.
func (c *Chain) adopt(next parabolas) {
	previous := c.parabolas
	c.parabolas = next
	var u []float64
	if c.mover != nil {
		u = c.mover.X
	}
	z := slices.Clone(c.z)
	clear(c.z)
	usable := c.evaluate(c.trial, u) && c.trial.logDensity > c.current.logDensity-slack
	copy(c.z, z)
	if !usable {
		c.parabolas = previous
		return
	}
	c.retreat(c.trial, c.current.logDensity)
	c.Accept()
	c.hamiltonian.lessons = 0
}

// slack is a loss of log density that one transition can make good.
const slack = 5

// retreat places z at p, shrunk until its log density is about floor or more,
// which that of zero must be. A zero count makes a wall in the likelihood, and a
// chain that was put inside one might never leave.
func (c *Chain) retreat(p *position, floor float64) {
	for _, shrink := range [...]float64{1, 0.9, 0.5, 0.5, 0} {
		floats.Scale(shrink, c.z)
		if p.logDensity = p.state.logDensity(p.point, c.z); p.logDensity > floor-slack {
			return
		}
	}
}

// Theta returns a view of the current hyperparameters.
func (c *Chain) Theta() []float64 { return c.current.theta }

// Point returns a view of the current latent values.
func (c *Chain) Point() *Point { return c.current.point }

// Jitter returns the current [State.Jitter].
func (c *Chain) Jitter() float64 { return c.current.state.Jitter }
