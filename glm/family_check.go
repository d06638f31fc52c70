package glm

import (
	"math"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
)

// isBuiltIn reports whether a family's derivatives are all written in this package.
func isBuiltIn(family Family) bool {
	switch f := family.(type) {
	case ZeroInflated:
		return isBuiltIn(f.Family)
	case Gaussian, interface{ sizes() []float64 }:
		return true
	}
	return false
}

// checkDerivatives compares a complete likelihood's Score and Curvature with
// differences. A record must be wrong at two values of η, so a kink passes.
func (l *Likelihood) checkDerivatives(ids []string) error {
	parameters := make([]hyper.Parameter, len(l.Parameters))
	for k, p := range l.Parameters {
		parameters[k] = hyper.Parameter(p)
	}
	space, err := hyper.Likelihood(parameters)
	if err != nil {
		return fault.Input("glm: %w", err)
	}
	theta := make([]float64, len(parameters))
	if math.IsInf(space.Constrain(space.Starts()[0], theta), -1) {
		return nil
	}
	above, below := l.probe(theta, 0.137), l.probe(theta, -0.291)
	for i, seen := range l.Observed {
		if !seen {
			continue
		}
		if s := above.score(i); s.wrong() && below.score(i).wrong() {
			return fault.Input("glm: the family's Score is %.4g at %s, where the slope of its LogDensity is %.4g; Score must be the first derivative in η", s.given, fault.Record(ids, i), s.measured)
		}
		if c := above.curvature(i); c.wrong() && below.curvature(i).wrong() {
			return fault.Input("glm: the family's Curvature is %.4g at %s, where minus the slope of its Score is %.4g; Curvature must be minus the second derivative in η", c.given, fault.Record(ids, i), c.measured)
		}
	}
	return nil
}

// termsProbe holds the terms at some η, and one step to either side.
type termsProbe struct {
	before, at, after Terms
	step              float64
}

// probe evaluates the likelihood at shift times Scale from Start.
func (l *Likelihood) probe(theta []float64, shift float64) termsProbe {
	const step = 1e-4
	n := len(l.Start)
	terms := func(shift float64) Terms {
		eta, out := make([]float64, n), Terms{make([]float64, n), make([]float64, n), make([]float64, n)}
		for i, start := range l.Start {
			eta[i] = start + shift*l.Scale
		}
		l.Evaluate(theta, eta, out)
		return out
	}
	return termsProbe{terms(shift - step), terms(shift), terms(shift + step), step * l.Scale}
}

func (p termsProbe) score(i int) slopeComparison {
	return p.compare(p.at.Score[i], p.before.LogDensity[i], p.after.LogDensity[i])
}

func (p termsProbe) curvature(i int) slopeComparison {
	return p.compare(p.at.Curvature[i], -p.before.Score[i], -p.after.Score[i])
}

func (p termsProbe) compare(given, before, after float64) slopeComparison {
	return slopeComparison{given, (after - before) / (2 * p.step), 1e-10 * (1 + math.Abs(after)) / p.step}
}

// slopeComparison is a derivative as given and as measured, with the measurement's rounding error.
type slopeComparison struct{ given, measured, rounding float64 }

// wrong is false for values that are not finite, as outside the domain of a link.
func (c slopeComparison) wrong() bool {
	return math.Abs(c.given-c.measured) > 0.01*(math.Abs(c.given)+math.Abs(c.measured))+c.rounding
}
