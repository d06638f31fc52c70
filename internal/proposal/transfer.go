package proposal

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/container"
)

// Transfer writes or reads all that m has learnt, and its position.
func (m *Mover) Transfer(s container.Section) {
	dim := len(m.X)
	s.Fill("x", m.X)
	m.walk.Transfer(s.In("walk"), dim)
	container.List(s, "mixture", &m.mixture.components, func(s container.Section, c *component) {
		s.Float("weight", &c.weight)
		s.Float("scale", &c.scale)
		s.Sized("centre", &c.centre, dim)
		c.shape.transfer(s, dim)
	})
	s.Require("mixture", len(m.mixture.components) > 0)
	history := slices.Concat(m.history...)
	if s.Floats("history", &history); s.Reading() && s.Require("history", len(history)%dim == 0) {
		m.history = slices.Collect(slices.Chunk(history, dim))
	}
	s.Float("walk_chance", &m.walkChance)
	s.Float("accepted", &m.accepted)
	s.Float("tried", &m.tried)
}

// Transfer writes or reads all that w has learnt. To be read, w may be the zero value.
func (w *Walk) Transfer(s container.Section, dim int) {
	if s.Reading() {
		w.window = newMoments(dim)
	}
	w.shape.transfer(s, dim)
	s.Float("log_scale", &w.logScale)
	s.Float("window_weight", &w.window.weight)
	s.Fill("window_mean", w.window.mean)
	s.Fill("window_scatter", w.window.scatter.RawSymmetric().Data)
	s.Float("window_end", &w.windowEnd)
	s.Float("steps", &w.steps)
}

func (e *ellipse) transfer(s container.Section, dim int) {
	covariance := mat.NewSymDense(dim, nil)
	if !s.Reading() {
		covariance.CopySym(e.covariance)
	}
	if s.Fill("covariance", covariance.RawSymmetric().Data); s.Reading() {
		var ok bool
		*e, ok = newEllipse(covariance)
		s.Require("covariance", ok)
	}
}
