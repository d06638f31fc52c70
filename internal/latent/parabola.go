package latent

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// expand sets each record's parabola from the likelihood's derivatives at η,
// plus any corrections. No parabola is left convex.
func (s *State) expand(eta []float64, corrections *derivatives) {
	s.model.Evaluate(s.theta, eta, nil, s.linear, s.weight)
	if corrections != nil {
		floats.Add(s.linear, corrections.score)
		floats.Add(s.weight, corrections.curvature)
	}
	s.convex = false
	for i, w := range s.weight {
		if w < 0 {
			s.weight[i], s.convex = 0, true
		}
	}
	s.recentre(eta)
}

// expandExactly keeps convex parabolas.
func (s *State) expandExactly(eta []float64) {
	s.model.Evaluate(s.theta, eta, nil, s.linear, s.weight)
	s.recentre(eta)
}

// recentre turns slopes at η into slopes at the offset.
func (s *State) recentre(eta []float64) {
	for i, w := range s.weight {
		s.linear[i] += w * (eta[i] - s.Offset[i])
	}
}

type derivatives struct{ score, curvature []float64 }

func newDerivatives(n int) *derivatives { return &derivatives{make([]float64, n), make([]float64, n)} }

// parabolas are the sampler's stand-in for the likelihood. With corrections they
// match its derivatives on average over the posterior, and not at one point,
// which matters for zeros and binary data. They still follow the family's own
// parameters, and are exact for Gaussian data.
type parabolas struct {
	centre      []float64
	corrections *derivatives
}

// averager accumulates η and the likelihood's derivatives over warm-up draws.
type averager struct {
	model        *Model
	theta        []float64 // held, so that corrections reflect the spread of η alone
	count        float64
	eta          []float64
	sum, scratch *derivatives
}

func newAverager(m *Model, theta []float64) *averager {
	return &averager{model: m, theta: slices.Clone(theta), eta: make([]float64, m.records),
		sum: newDerivatives(m.records), scratch: newDerivatives(m.records)}
}

func (a *averager) add(eta []float64) {
	a.model.Evaluate(a.theta, eta, nil, a.scratch.score, a.scratch.curvature)
	floats.Add(a.eta, eta)
	floats.Add(a.sum.score, a.scratch.score)
	floats.Add(a.sum.curvature, a.scratch.curvature)
	a.count++
}

// parabolas consumes the sums.
func (a *averager) parabolas() parabolas {
	floats.Scale(1/a.count, a.eta)
	a.model.Evaluate(a.theta, a.eta, nil, a.scratch.score, a.scratch.curvature)
	for i := range a.eta {
		a.sum.score[i] = a.sum.score[i]/a.count - a.scratch.score[i]
		a.sum.curvature[i] = a.sum.curvature[i]/a.count - a.scratch.curvature[i]
	}
	return parabolas{a.eta, a.sum}
}
