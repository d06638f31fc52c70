package mcmc

import (
	"fmt"
	"slices"
	"strings"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fingerprint"
)

// Input is a named part of a model, such as its response. Saved draws and
// checkpoints carry a fingerprint of the inputs, by which another model is refused.
type Input struct {
	// Name is shown in errors, and must be unique.
	Name   string
	Values []float64
	// Tolerance is the relative difference that counts as rounding. Zero means 1e-11.
	Tolerance float64
}

// origin is what draws know of the model and the run that made them.
type origin struct {
	inputs                       fingerprint.Print
	settings                     settings
	priors, notes, modelWarnings []string
}

func (o *origin) transfer(s container.Section) {
	o.inputs.Transfer(s)
	o.settings.transfer(s.In("run"))
	s.Texts("priors", &o.priors)
	s.Texts("notes", &o.notes)
	s.Texts("model_warnings", &o.modelWarnings)
}

// settings are all that decides the draws of a model, with defaults filled in.
type settings struct {
	method                                     string
	seed                                       uint64
	chains, warmup, draws, thin, maxIterations int // draws is 0 until converged
	rule                                       stoppingRule
	summarised                                 bool
}

func (t *settings) transfer(s container.Section) {
	s.Text("method", &t.method)
	s.Uint64("seed", &t.seed)
	s.Int("chains", &t.chains)
	s.Int("warmup", &t.warmup)
	s.Int("draws", &t.draws)
	s.Int("thin", &t.thin)
	s.Int("max_iterations", &t.maxIterations)
	s.Float("max_rhat", &t.rule.maxRHat)
	s.Float("min_ess", &t.rule.minESS)
	s.Bool("summarised", &t.summarised)
}

// differences lists how t differs from the settings in a file. It is empty if they agree.
func (t settings) differences(saved settings) string {
	if t.draws > 0 || saved.draws > 0 {
		t.maxIterations = saved.maxIterations // it follows from the rest
	}
	return strings.Join(slices.Concat(
		differ("the sampler", t.method, saved.method), differ("Seed", t.seed, saved.seed), differ("Chains", t.chains, saved.chains),
		differ("Warmup", t.warmup, saved.warmup), differ("Draws", t.draws, saved.draws), differ("Thin", t.thin, saved.thin),
		differ("MaxIterations", t.maxIterations, saved.maxIterations), differ("MaxRHat", t.rule.maxRHat, saved.rule.maxRHat),
		differ("MinESS", t.rule.minESS, saved.rule.minESS), differ("whether Fields are summarised", t.summarised, saved.summarised),
	), ", ")
}

func differ[T comparable](what string, value, saved T) []string {
	if value == saved {
		return nil
	}
	return []string{fmt.Sprintf("%s (%v, and %v in the file)", what, value, saved)}
}

// differentNames says where names differ from those in a file. It is empty if they agree.
func differentNames(names, saved []string) string {
	for j := range min(len(names), len(saved)) {
		if names[j] != saved[j] {
			return fmt.Sprintf("the names (%q, and %q in the file)", names[j], saved[j])
		}
	}
	return strings.Join(differ("the number of quantities", len(names), len(saved)), "")
}

// chainOrigin is what draws know of one of their chains.
type chainOrigin struct {
	index    int // among all chains of the run
	warnings []string
}

// isPart reports whether d lacks some chains of its run.
func (d *Draws) isPart() bool { return len(d.chains) < d.settings.chains }

// chainWarnings labels the chains' own warnings. One that all chains give is listed once.
func (d *Draws) chainWarnings() []string {
	var all []string
	for k, c := range d.chainOrigins {
		for _, line := range c.warnings {
			if slices.ContainsFunc(d.chainOrigins, func(other chainOrigin) bool { return !slices.Contains(other.warnings, line) }) {
				all = append(all, fmt.Sprintf("chain %d: %s", c.index+1, line))
			} else if k == 0 {
				all = append(all, line)
			}
		}
	}
	return all
}
