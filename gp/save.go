package gp

import (
	"fmt"
	"math"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/fingerprint"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/internal/modelinput"
	"github.com/geohier/geohier/internal/savedfit"
	"github.com/geohier/geohier/mcmc"
)

// Save writes the posterior, with a fingerprint of its model, for that model's
// LoadPosterior or for [mcmc.LoadDraws]. It replaces the file whole or not at all.
// Every later release reads it.
func (p *Posterior) Save(path string) error { return p.draws.Save(path) }

// LoadPosterior reads a saved posterior of this model. If the data, the sites, the
// kernel or the priors are not those that were fitted, the error says which.
func (m Marginal) LoadPosterior(path string) (*Posterior, error) {
	return m.open((*boundMarginal).identity, loading(path))
}

// MergePosterior joins the saved parts of a run that [mcmc.Options.OnlyChains]
// divided, as [mcmc.MergeDraws] does, and checks them against this model.
func (m Marginal) MergePosterior(paths ...string) (*Posterior, error) {
	return m.open((*boundMarginal).identity, merging(paths))
}

// LoadPosterior reads a saved posterior, as [Marginal.LoadPosterior] does.
func (h Hierarchical) LoadPosterior(path string) (*Posterior, error) {
	return Marginal(h).open((*boundMarginal).identityWithProcess, loading(path))
}

// MergePosterior joins the saved parts of a run, as [Marginal.MergePosterior] does.
func (h Hierarchical) MergePosterior(paths ...string) (*Posterior, error) {
	return Marginal(h).open((*boundMarginal).identityWithProcess, merging(paths))
}

// reader reads draws that must be a sampler's.
type reader func(mcmc.Sampler) (*mcmc.Draws, error)

func loading(path string) reader {
	return func(s mcmc.Sampler) (*mcmc.Draws, error) { return s.LoadDraws(path) }
}

func merging(paths []string) reader {
	return func(s mcmc.Sampler) (*mcmc.Draws, error) { return s.MergeDraws(paths...) }
}

func (m Marginal) open(identity func(*boundMarginal) mcmc.Sampler, read reader) (*Posterior, error) {
	b, err := m.bind(math.MaxInt)
	if err != nil {
		return nil, err
	}
	if _, err := hyper.Posterior(hyperOf(b.parameters)); err != nil {
		return nil, fmt.Errorf("gp: %w", err)
	}
	draws, err := read(identity(b))
	return b.posterior(draws, 0), err
}

// identity returns a sampler that has only the model's names and inputs.
func (b *boundMarginal) identity() mcmc.Sampler {
	return mcmc.Sampler{Names: b.names(), Inputs: b.posteriorInputs()}
}

func (b *boundMarginal) identityWithProcess() mcmc.Sampler {
	s := b.identity()
	s.Names, s.Reported = append(s.Names, b.recordNames("process")...), len(s.Names)
	return s
}

const fitKind = "gp fit"

// Save writes the fit, with a fingerprint of its model, for [Marginal.LoadFit]. It
// replaces the file whole or not at all. Every later release reads it.
func (f *Fit) Save(path string) error {
	if f == nil || f.bound == nil {
		return fault.Input("gp: there is no fit to save; check the error of the call that gave it")
	}
	if err := container.Save(path, fitKind, f.transfer); err != nil {
		return fmt.Errorf("gp: %w", err)
	}
	return nil
}

// LoadFit reads a saved fit of this model. If the data, the sites, the kernel or
// the known parameters are not those that were fitted, the error says which.
func (m Marginal) LoadFit(path string) (*Fit, error) {
	b, err := m.bind(math.MaxInt)
	if err != nil {
		return nil, err
	}
	f := &Fit{bound: b}
	if err := container.Load(path, fitKind, f.transfer); err != nil {
		return nil, fmt.Errorf("gp: %w", err)
	}
	return f, nil
}

func (f *Fit) transfer(s container.Section) {
	b, summary, parameters := f.bound, &f.summary, hyperOf(f.bound.parameters)
	s.Floats("theta", &f.theta)
	theta := f.theta
	if len(theta) != len(parameters) {
		theta = modelinput.Centre(parameters) // the inputs will say what differs
	}
	if !savedfit.Inputs(s, fingerprint.Of(append(modelinput.Held(parameters), b.inputs(theta)...))) {
		return
	}
	s.Require("theta", len(f.theta) == len(parameters))
	s.Sized("covariance", &f.coefficientCovariance, len(b.data.Names)*len(b.data.Names))
	s.Text("method", &summary.Method)
	container.List(s, "estimates", &summary.Estimates, savedfit.Estimate)
	s.Require("estimates/count", len(summary.Estimates) >= len(b.data.Names)+b.listed())
	savedfit.Verdict(s, &summary.LogLikelihood, &summary.AIC, &summary.Converged, &summary.Notes, &summary.Warnings)
	s.Float("level", &summary.Level)
	restricted := f.options.Method == REML
	s.Bool("reml", &restricted)
	if s.Int("starts", &f.options.Starts); s.Reading() {
		if f.options.Level = summary.Level; restricted {
			f.options.Method = REML
		}
		s.Require("level", f.options.check() == nil)
	}
}
