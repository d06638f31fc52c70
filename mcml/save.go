package mcml

import (
	"fmt"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/fingerprint"
	"github.com/geohier/geohier/internal/modelinput"
	"github.com/geohier/geohier/internal/savedfit"
	"github.com/geohier/geohier/mcmc"
)

const fitKind = "mcml fit"

// Save writes the fit, with a fingerprint of its model, for [LoadFit] or
// [Unnormalised.LoadFit]. It replaces the file whole or not at all. Every later
// release reads it.
func (r *Result) Save(path string) error {
	if r == nil || r.method == "" {
		return fault.Input("mcml: there is no fit to save; check the error of the call that gave it")
	}
	if err := container.Save(path, fitKind, func(s container.Section) { r.transfer(s, r.fingerprint) }); err != nil {
		return fmt.Errorf("mcml: %w", err)
	}
	return nil
}

// LoadFit reads a saved result of [Fit] or [Laplace]. If the data, the family or
// the effects are not those that were fitted, the error says which.
func LoadFit(model glm.Hierarchical, path string) (*Result, error) {
	model.Coefficients = nil // priors play no part
	parts, err := model.Parts()
	if err != nil {
		return nil, err
	}
	r := &Result{model: parts.Model}
	return r.load(path, r.fingerprint)
}

// LoadFit reads a saved fit of this model, which is recognised by its parameters
// and by the LogDensity of its Data.
func (m Unnormalised[Y]) LoadFit(path string) (*Result, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	r := new(Result)
	return r.load(path, func() (fingerprint.Print, error) {
		r.unnormalised = m.fingerprint(r)
		return r.unnormalised, nil
	})
}

func (r *Result) load(path string, identify func() (fingerprint.Print, error)) (*Result, error) {
	if err := container.Load(path, fitKind, func(s container.Section) { r.transfer(s, identify) }); err != nil {
		return nil, fmt.Errorf("mcml: %w", err)
	}
	return r, nil
}

func (r *Result) fingerprint() (fingerprint.Print, error) {
	if r.unnormalised != nil {
		return r.unnormalised, nil
	}
	inputs, err := r.model.Inputs(r.Summary().Estimates)
	return fingerprint.Of(inputs), err
}

// fingerprint describes a checked model at the estimates of r, where it has them.
func (m Unnormalised[Y]) fingerprint(r *Result) fingerprint.Print {
	var inputs []mcmc.Input
	var theta []float64
	for _, p := range m.Parameters {
		value, bounds := p.Start, p.interval()
		if e, ok := r.Lookup(p.Name); ok && bounds.Contains(e.Value) {
			value = e.Value
		}
		theta, inputs = append(theta, value), append(inputs, modelinput.Computed("parameter "+p.Name, []float64{bounds.Lower, bounds.Upper}))
	}
	return fingerprint.Of(append(inputs, modelinput.Computed("LogDensity or Data", []float64{m.LogDensity(theta, m.Data)})))
}

// transfer calls identify once the estimates are known.
func (r *Result) transfer(s container.Section, identify func() (fingerprint.Print, error)) {
	container.List(s, "estimates", &r.Estimates, func(s container.Section, e *Estimate) {
		savedfit.Estimate(s, &e.Estimate)
		s.Float("working_se", &e.WorkingSE)
		s.Float("monte_carlo_error", &e.MonteCarloError)
		s.Bool("at_boundary", &e.AtBoundary)
	})
	if !s.OK() {
		return
	}
	inputs, err := identify()
	if s.Fail(err); !savedfit.Inputs(s, inputs) {
		return
	}
	savedfit.Covariance(s, &r.Covariance, len(r.Estimates))
	s.Text("method", &r.method)
	savedfit.Verdict(s, &r.LogLikelihood, &r.AIC, &r.Converged, &r.notes, &r.warnings)
	s.Float("level", &r.options.Level)
	s.Float("log_likelihood_error", &r.LogLikelihoodError)
	s.Int("estimated", &r.Estimated)
	s.Int("rounds", &r.Rounds)
	s.Int("draws", &r.Draws)
	s.Float("ess", &r.ESS)
	s.Uint64("seed", &r.options.Seed)
	s.Int("asked_draws", &r.options.Draws)
}
