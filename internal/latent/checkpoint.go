package latent

import "github.com/geohier/geohier/internal/container"

// Transfer writes or reads all on which the chain's later steps depend. A chain
// that is to be read comes from NewChain. Whatever Step or Adapt carries from one
// iteration to the next belongs here.
func (c *Chain) Transfer(s container.Section) {
	records := c.model.records
	s.Fill("z", c.z)
	s.Float("log_step", &c.hamiltonian.logStep)
	s.Float("lessons", &c.hamiltonian.lessons)
	// Not in place: at first, all chains share one centre.
	s.Sized("centre", &c.parabolas.centre, records)
	container.Optional(s, "corrections", &c.parabolas.corrections, func(s container.Section, d *derivatives) { d.transfer(s, records) })
	container.Optional(s, "averager", &c.averager, func(s container.Section, a *averager) {
		if s.Reading() {
			*a = *newAverager(c.model, c.current.theta)
		}
		s.Fill("theta", a.theta)
		s.Float("count", &a.count)
		s.Fill("eta", a.eta)
		s.Fill("eta_squared", a.etaSquared)
		s.Fill("eta_score", a.etaScore)
		a.sum.transfer(s, records)
	})
	var u []float64
	if c.mover != nil {
		c.mover.Transfer(s.In("mover"))
		u = c.mover.X
	}
	if s.Reading() && s.OK() {
		s.Require("z", c.evaluate(c.current, u))
	}
	s.Fill("point", c.current.point.all)
	s.Float("log_density", &c.current.logDensity)
}

func (d *derivatives) transfer(s container.Section, records int) {
	s.Sized("score", &d.score, records)
	s.Sized("curvature", &d.curvature, records)
}
