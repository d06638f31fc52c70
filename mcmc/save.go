package mcmc

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/running"
)

const drawsKind = "draws"

// Save writes the draws with their running summaries, verdict, priors, notes and
// warnings. It replaces the file whole or not at all. Every later release reads it.
func (d *Draws) Save(path string) error {
	if d == nil || d.diagnosis == nil {
		return fault.Input("mcmc: there are no draws to save; check the error of the call that gave them")
	}
	return prefixed(container.Save(path, drawsKind, d.transfer))
}

// LoadDraws reads what [Draws.Save] wrote, or the draws of any saved posterior. It needs no model.
func LoadDraws(path string) (*Draws, error) {
	d := new(Draws)
	if err := container.Load(path, drawsKind, d.transfer); err != nil {
		return nil, prefixed(err)
	}
	return d, nil
}

// LoadDraws is the function [LoadDraws], and refuses a file whose names or Inputs are not the sampler's.
func (s Sampler) LoadDraws(path string) (*Draws, error) {
	d, err := LoadDraws(path)
	return s.own(path, d, err)
}

// own passes on draws from a file if they are the sampler's.
func (s Sampler) own(path string, d *Draws, err error) (*Draws, error) {
	if err != nil {
		return nil, err
	}
	kept, fields, err := s.columns(d.fields != nil)
	if err != nil {
		return nil, err
	}
	if what := cmp.Or(s.fingerprint().Differences(d.inputs), d.differentNames(kept, fields)); what != "" {
		return nil, fault.Input("mcmc: %s is of another model. They differ in %s. Load it with the data and the model that were fitted, or as plain draws with mcmc.LoadDraws", path, what)
	}
	return d, nil
}

func (d *Draws) differentNames(kept, fields columns) string {
	return cmp.Or(differentNames(kept.names, d.names), differentNames(fields.names, d.fields.labels().names))
}

func prefixed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("mcmc: %w", err)
}

// savedChain is one chain's entries.
type savedChain struct {
	chainOrigin
	values []float64
}

func (d *Draws) transfer(s container.Section) {
	var verdict diagnosis
	var chains []savedChain
	if !s.Reading() {
		verdict = d.diagnosis()
		for k, values := range d.chains {
			chains = append(chains, savedChain{d.chainOrigins[k], values})
		}
	}
	d.columns.transfer(s)
	s.Int("length", &d.perChain)
	s.Int("thin", &d.thin)
	s.Require("length", d.perChain > 0 && d.thin > 0)
	d.origin.transfer(s)
	next := 0 // the least index that a chain may have
	container.List(s, "chains", &chains, func(s container.Section, c *savedChain) {
		s.Int("index", &c.index)
		s.Require("index", c.index >= next && c.index < d.settings.chains)
		next = c.index + 1
		s.Texts("warnings", &c.warnings)
		s.Require("values", d.columns.transferRows(s, &c.values) == d.perChain)
	})
	s.Require("chains/count", len(chains) > 0)
	s.Texts("run_warnings", &d.runWarnings)
	s.Bool("converged", &verdict.converged)
	s.Texts("convergence_warnings", &verdict.warnings)
	if s.Reading() {
		d.diagnosis = func() diagnosis { return verdict }
		for _, c := range chains {
			d.chains, d.chainOrigins = append(d.chains, c.values), append(d.chainOrigins, c.chainOrigin)
		}
	}
	container.Optional(s, "fields", &d.fields, func(s container.Section, f *fieldSummaries) {
		f.transfer(s)
		s.Require("chains/count", len(f.chains) == len(d.chains) || !d.isPart())
	})
}

func (c *columns) transfer(s container.Section) {
	s.Texts("names", &c.names)
	if s.Int("reported", &c.reported); s.Reading() {
		var err error
		*c, err = newColumns("", c.names, c.reported)
		s.Require("names", err == nil)
	}
}

// transferRows returns the number of draws in values.
func (c columns) transferRows(s container.Section, values *[]float64) int {
	s.Floats("values", values)
	if !s.OK() || !s.Require("values", len(*values)%len(c.names) == 0 && !slices.ContainsFunc(*values, math.IsNaN)) {
		return 0
	}
	return len(*values) / len(c.names)
}

func (f *fieldSummaries) transfer(s container.Section) {
	f.columns.transfer(s)
	n := len(f.names)
	s.Int("draws", &f.count)
	s.Require("draws", f.count > 0)
	s.Sized("means", &f.means, n)
	s.Sized("sds", &f.sds, n)
	if s.Reading() {
		f.histograms = new(running.Histograms)
	}
	f.histograms.Transfer(s, n, f.count)
	container.List(s, "chains", &f.chains, func(s container.Section, m **running.Moments) {
		if s.Reading() {
			*m = new(running.Moments)
		}
		(*m).Transfer(s, n)
		s.Require("count", (*m).Count() > 0)
	})
}
