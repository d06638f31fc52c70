// Package hyper gives hyperparameters unconstrained coordinates, in which
// samplers and optimisers move freely.
package hyper

import (
	"fmt"
	"math"
	"slices"

	"github.com/geohier/geohier/internal/bijection"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

// Parameter has the fields of glm.Parameter, which converts to it.
type Parameter struct {
	Name         string
	Prior        mcmc.Prior
	Lower, Upper float64
	Typical      float64
}

// Space has one coordinate for each parameter that is not fixed.
type Space struct {
	Parameters []Parameter
	Warnings   []string

	fixed []float64 // the full vector, of which axes overwrite the free entries
	axes  []axis
}

// axis is one coordinate. A discrete parameter has equal cells of the unit
// interval, one a value, so that it moves by the same proposals as the rest.
type axis struct {
	index         int
	interval      bijection.Interval
	atoms, masses []float64
	prior         mcmc.Prior // nil in a likelihood space
}

// Posterior returns the space that covers the priors' supports.
func Posterior(parameters []Parameter) (*Space, error) { return newSpace(parameters, true) }

// Likelihood returns the space that covers all valid values and has no density.
func Likelihood(parameters []Parameter) (*Space, error) { return newSpace(parameters, false) }

func newSpace(parameters []Parameter, bayesian bool) (*Space, error) {
	s := &Space{Parameters: parameters, fixed: make([]float64, len(parameters))}
	for i, p := range parameters {
		if p.Prior == nil {
			return nil, fault.Input("parameter %s has no prior", p.Name)
		}
		warning, err := mcmc.CheckPrior(p.Prior)
		if err != nil {
			return nil, fmt.Errorf("prior of %s: %w", p.Name, err)
		}
		a, valid, err := newAxis(i, p)
		switch {
		case err != nil:
			return nil, err
		case len(a.atoms) == 1:
			s.fixed[i] = a.atoms[0]
			continue
		case !bayesian:
			a = axis{index: i, interval: valid}
		case warning != "":
			s.Warnings = append(s.Warnings, fmt.Sprintf("prior of %s: %s", p.Name, warning))
		}
		s.axes = append(s.axes, a)
	}
	return s, nil
}

func newAxis(index int, p Parameter) (a axis, valid bijection.Interval, err error) {
	support := bijection.Interval{Lower: p.Prior.Quantile(0), Upper: p.Prior.Quantile(1)}
	valid = bijection.Interval{Lower: p.Lower, Upper: p.Upper}
	bounded := valid != bijection.Interval{}
	if !bounded {
		valid = support
	}
	a = axis{index: index, interval: support, prior: p.Prior}
	inside := support.Lower >= valid.Lower && support.Upper <= valid.Upper && support.Lower < support.Upper
	if discrete, ok := p.Prior.(mcmc.DiscretePrior); ok {
		a.atoms, a.masses = discrete.Atoms()
		a.interval = bijection.Interval{Upper: float64(len(a.atoms))}
		inside = !bounded || valid.Contains(support.Lower) && valid.Contains(support.Upper)
	}
	if !inside {
		err = fault.Input("%s must lie strictly between %g and %g, but its prior is %v", p.Name, valid.Lower, valid.Upper, p.Prior)
	}
	return a, valid, err
}

// Dim returns the number of coordinates.
func (s *Space) Dim() int { return len(s.axes) }

// Axis returns the index of the parameter that coordinate k moves, and the map onto its values.
func (s *Space) Axis(k int) (index int, interval bijection.Interval) {
	return s.axes[k].index, s.axes[k].interval
}

// Constrain writes all parameters at coordinates u, and returns the log prior
// density of u. It is −Inf where a parameter has rounded to its bound.
func (s *Space) Constrain(u, theta []float64) float64 {
	copy(theta, s.fixed)
	logPrior := 0.0
	for k, a := range s.axes {
		x, logJacobian := a.interval.Constrain(u[k])
		switch {
		case !a.interval.Contains(x):
			return math.Inf(-1)
		case a.atoms != nil:
			logPrior += logJacobian + math.Log(a.masses[int(x)])
			x = a.atoms[int(x)]
		case a.prior != nil:
			logPrior += logJacobian + a.prior.LogDensity(x)
		}
		theta[a.index] = x
	}
	return logPrior
}

// Starts returns one or two points to search from: the typical values and the priors' medians.
func (s *Space) Starts() [][]float64 {
	typical, median := make([]float64, s.Dim()), make([]float64, s.Dim())
	for k, a := range s.axes {
		p := s.Parameters[a.index]
		median[k] = a.free(p.Prior.Quantile(0.5), 0)
		typical[k] = median[k]
		if p.Typical != 0 {
			typical[k] = a.free(p.Typical, median[k])
		}
	}
	if slices.Equal(typical, median) {
		return [][]float64{median}
	}
	return [][]float64{typical, median}
}

// free returns the coordinate of x, or fallback if x is out of bounds.
func (a axis) free(x, fallback float64) float64 {
	if a.atoms != nil {
		cell, _ := slices.BinarySearch(a.atoms, x)
		x = float64(cell) + 0.5
	}
	if !a.interval.Contains(x) {
		return fallback
	}
	return a.interval.Free(x)
}

// Priors describes each parameter's prior, for a summary.
func (s *Space) Priors() []string {
	lines := make([]string, len(s.Parameters))
	for i, p := range s.Parameters {
		lines[i] = fmt.Sprintf("%s ~ %v", p.Name, p.Prior)
	}
	return lines
}
