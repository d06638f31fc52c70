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
	// Sums of η² and of η times the score.
	etaSquared, etaScore []float64
}

func newAverager(m *Model, theta []float64) *averager {
	return &averager{model: m, theta: slices.Clone(theta), eta: make([]float64, m.records),
		etaSquared: make([]float64, m.records), etaScore: make([]float64, m.records),
		sum: newDerivatives(m.records), scratch: newDerivatives(m.records)}
}

func (a *averager) add(eta []float64) {
	a.model.Evaluate(a.theta, eta, nil, a.scratch.score, a.scratch.curvature)
	floats.Add(a.eta, eta)
	floats.Add(a.sum.score, a.scratch.score)
	floats.Add(a.sum.curvature, a.scratch.curvature)
	for i, x := range eta {
		a.etaSquared[i] += x * x
		a.etaScore[i] += x * a.scratch.score[i]
	}
	a.count++
}

// parabolas consumes the sums.
func (a *averager) parabolas() parabolas {
	floats.Scale(1/a.count, a.eta)
	a.model.Evaluate(a.theta, a.eta, nil, a.scratch.score, a.scratch.curvature)
	for i, mean := range a.eta {
		score, curvature := a.sum.score[i]/a.count, a.sum.curvature[i]/a.count
		// Where η spreads widely its posterior is a plateau that ends in a wall. The mean
		// curvature then gives too narrow a parabola; the score's regression on η does not.
		if variance := a.etaSquared[i]/a.count - mean*mean; variance > 4*a.model.Scale*a.model.Scale {
			curvature = (mean*score - a.etaScore[i]/a.count) / variance
		}
		a.sum.score[i], a.sum.curvature[i] = score-a.scratch.score[i], curvature-a.scratch.curvature[i]
	}
	return parabolas{a.eta, a.sum}
}
