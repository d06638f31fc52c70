package latent

import (
	"fmt"
	"math"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
)

// SetParameters evaluates the fields' priors at θ. After an error the State
// holds nothing of use until it is called again.
func (s *State) SetParameters(theta []float64) error {
	s.theta = append(s.theta[:0], theta...)
	s.priorLogDet, s.Jitter = 0, 0
	if m := s.model; m.Shift != nil {
		copy(s.Offset, m.Offset)
		m.Shift(theta, s.Offset)
	}
	for k, f := range s.model.Fields {
		set := s.setPrecision
		if f.Covariance != nil {
			set = s.setCovariance
		}
		if err := set(k); err != nil {
			return err
		}
	}
	return nil
}

func (s *State) setPrecision(k int) error {
	place := s.model.places[k]
	values := s.priorValues[place.firstEntry:place.lastEntry]
	logDet, err := s.model.Fields[k].Precision(s.theta, values)
	if err != nil {
		return err
	}
	if math.IsNaN(logDet) {
		if s.ownFactors[k] == nil {
			pattern, err := place.ownPattern()
			if err != nil {
				return err
			}
			s.ownFactors[k] = pattern.newFactor()
		}
		scratch := s.values[:len(values)]
		copy(scratch, values)
		if logDet, err = s.ownFactors[k].factorise(scratch); err != nil {
			return fmt.Errorf("the precision of field %d is not positive definite: %w", k+1, err)
		}
	}
	s.priorLogDet += logDet
	return nil
}

func (s *State) setCovariance(k int) error {
	field, first := s.model.Fields[k], s.model.places[k].first
	root := s.root.View(first, first, field.Size, field.Size)
	for _, jitter := range [...]float64{0, 1e-12, 1e-10, 1e-8} {
		if err := field.Covariance(s.theta, root); err != nil {
			return err
		}
		for i := range field.Size {
			root.Row(i)[i] *= 1 + jitter
		}
		if s.work.Cholesky(root) == nil {
			s.Jitter = max(s.Jitter, jitter)
			return nil
		}
	}
	return fault.Numerical("the covariance of field %d is not positive definite", k+1)
}

// logPrior returns the log density of u, v and β at p, less the powers of 2π
// and the constant of β's prior.
func (s *State) logPrior(p *Point) float64 {
	m, square := s.model, 0.0
	for e, entry := range m.priorEntries {
		square += entry.multiplicity * s.priorValues[e] * p.sparse[entry.row] * p.sparse[entry.col]
	}
	white, beta := p.white[:m.siteSize], p.white[m.siteSize:]
	square += dense.Dot(white, white)
	for j, b := range beta {
		square += b * dense.Dot(m.CoefficientPrecision.Row(j), beta)
	}
	return (s.priorLogDet - square) / 2
}

// logJoint adds the log-likelihood to logPrior. It is never NaN.
func (s *State) logJoint(p *Point) float64 {
	s.model.Evaluate(s.theta, p.Predictor, s.perRecord, nil, nil)
	total := s.logPrior(p)
	for _, term := range s.perRecord {
		total += term
	}
	if !(total < math.Inf(1)) {
		return math.Inf(-1)
	}
	return total
}
