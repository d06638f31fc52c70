package glm

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/mcmc"
)

// Save writes the posterior, with a fingerprint of its model, for
// [Hierarchical.LoadPosterior] or [mcmc.LoadDraws]. It replaces the file whole or
// not at all. Every later release reads it.
func (p *Posterior) Save(path string) error { return p.draws.Save(path) }

// LoadPosterior reads a saved posterior of this model, from any method of
// sampling. If the data, the family, the effects or the priors are not those that
// were fitted, the error says which.
//
// An effect is recognised by its precision or covariance, to six digits. One whose
// matrix may differ by more between machines can list what defines it instead, with
// a method Inputs(data Data, theta []float64) []mcmc.Input.
func (m Hierarchical) LoadPosterior(path string) (*Posterior, error) {
	return m.open([]string{path}, func(s mcmc.Sampler) (*mcmc.Draws, error) { return s.LoadDraws(path) })
}

// MergePosterior joins the saved parts of a run that [mcmc.Options.OnlyChains]
// divided, as [mcmc.MergeDraws] does, and checks them against this model.
func (m Hierarchical) MergePosterior(paths ...string) (*Posterior, error) {
	return m.open(paths, func(s mcmc.Sampler) (*mcmc.Draws, error) { return s.MergeDraws(paths...) })
}

// open also accepts a posterior from SampleGiven, whose constant columns say what was given.
func (m Hierarchical) open(paths []string, read func(mcmc.Sampler) (*mcmc.Draws, error)) (*Posterior, error) {
	p, err := m.read(read)
	if errors.Is(err, ErrInput) && len(paths) > 0 {
		if given := constantsIn(paths[0]); given != nil {
			m.Coefficients = heldValues{estimates: given}
			if held, failure := m.read(read); failure == nil {
				return held, nil
			}
		}
	}
	return p, err
}

func (m Hierarchical) read(read func(mcmc.Sampler) (*mcmc.Draws, error)) (*Posterior, error) {
	b, err := m.bind()
	if err != nil {
		return nil, err
	}
	if _, err := hyper.Posterior(b.parameters); err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	draws, err := read(b.identity())
	if err != nil {
		return nil, err
	}
	return newPosterior(b, draws), nil
}

// constantsIn returns the leading columns of saved draws that never vary.
func constantsIn(path string) (constants []Estimate) {
	draws, err := mcmc.LoadDraws(path)
	if err != nil {
		return nil
	}
	for j, name := range draws.Names() {
		column := draws.Column(nil, j)
		if floats.Min(column) < floats.Max(column) {
			break
		}
		constants = append(constants, Estimate{Name: name, Value: column[0]})
	}
	return constants
}
