package latent

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// shaper finds the Gaussian nearest to the posterior at one θ, in the variational
// sense: it is the Laplace approximation under a likelihood that is averaged over
// each η's own spread. The plain mode would overstate every risk where counts are small.
type shaper struct {
	*Laplace
	exact        *Model
	multiplicity []float64
	spread       []float64 // the standard deviation of each η; nil leaves the likelihood as it is
	shifted      []float64
	terms        [3][]float64
}

func (m *Model) newShaper() *shaper {
	s := &shaper{exact: m, multiplicity: m.dataMultiplicities(), shifted: make([]float64, m.records)}
	for k := range s.terms {
		s.terms[k] = make([]float64, m.records)
	}
	averaged := *m
	averaged.Evaluate = s.evaluate
	s.Laplace = averaged.NewLaplace()
	return s
}

// hermite is the Gauss-Hermite rule of five points for a standard normal.
var hermite = [...]struct{ node, weight float64 }{
	{-2.8569700138728056, 0.011257411327720689}, {-1.355626179974266, 0.22207592200561264}, {0, 8.0 / 15},
	{1.355626179974266, 0.22207592200561264}, {2.8569700138728056, 0.011257411327720689},
}

func (s *shaper) evaluate(theta, eta, logDensity, score, curvature []float64) {
	if s.spread == nil {
		s.exact.Evaluate(theta, eta, logDensity, score, curvature)
		return
	}
	sums, terms := [3][]float64{logDensity, score, curvature}, s.terms
	for k, sum := range sums {
		if clear(sum); sum == nil {
			terms[k] = nil
		}
	}
	for _, point := range hermite {
		s.exact.Evaluate(theta, floats.AddScaledTo(s.shifted, eta, point.node, s.spread), terms[0], terms[1], terms[2])
		for k, sum := range sums {
			floats.AddScaled(sum, point.weight, terms[k])
		}
	}
}

// fit leaves the parabolas in the State, once the spreads change by less than
// tolerance. It returns the plain Laplace approximation to the log marginal.
func (s *shaper) fit(theta, start []float64, tolerance float64) (laplace float64, err error) {
	const mostSweeps = 12
	s.spread = nil
	copy(s.warm, start)
	if laplace, err = s.LogMarginal(theta); err != nil {
		return 0, err
	}
	s.spread = s.deviations()
	for range mostSweeps {
		if _, err := s.climb(slices.Clone(s.Mode.Predictor)); err != nil {
			return 0, err
		}
		change := 0.0
		for i, sd := range s.deviations() {
			// Half a step: beside a wall the whole one overshoots for ever.
			change, s.spread[i] = max(change, math.Abs(math.Log(sd/s.spread[i]))), math.Sqrt(sd*s.spread[i])
		}
		if change < tolerance {
			break
		}
	}
	return laplace, nil
}

// correction estimates what Laplace's log marginal lacks. The variational bound has
// all second-order terms but that in the squared third derivatives, of which each record's own is added.
func (s *shaper) correction(theta, start []float64) (float64, error) {
	laplace, err := s.fit(theta, start, 0.005)
	if err != nil {
		return 0, err
	}
	s.spread = s.deviations()
	total, third := s.logJoint(s.Mode)-s.logDet/2, make([]float64, len(s.spread))
	for _, point := range hermite {
		s.exact.Evaluate(theta, floats.AddScaledTo(s.shifted, s.Mode.Predictor, point.node, s.spread), nil, nil, s.terms[2])
		floats.AddScaled(third, point.weight*point.node, s.terms[2])
	}
	for i, sd := range s.spread {
		skew := third[i] * sd * sd
		total += s.weight[i]*sd*sd/2 + skew*skew/12
	}
	return total - laplace, nil
}

// deviations returns the standard deviation of each η, which is never quite zero.
func (s *shaper) deviations() []float64 {
	m, variances := s.model, s.predictorVariances(s.multiplicity)
	z := make([]float64, m.size())
	for j := m.size() - m.coefficients; j < m.size(); j++ {
		z[j] = 1
		s.place(s.next, z)
		for i, eta := range s.next.Predictor {
			variances[i] += (eta - s.Mode.Predictor[i]) * (eta - s.Mode.Predictor[i])
		}
		z[j] = 0
	}
	for i, variance := range variances {
		variances[i] = math.Sqrt(max(variance, 1e-12*m.Scale*m.Scale))
	}
	return variances
}
