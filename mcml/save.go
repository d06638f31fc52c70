package mcml

import (
	"fmt"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fingerprint"
	"github.com/geohier/geohier/internal/savedfit"
)

const fitKind = "mcml fit"

// Save writes the fit of a [glm.Hierarchical] model, with a fingerprint of that
// model, for [LoadFit]. It replaces the file whole or not at all. Every later
// release reads it.
func (r *Result) Save(path string) error {
	if err := r.needHierarchical("Save"); err != nil {
		return err
	}
	if err := container.Save(path, fitKind, r.transfer); err != nil {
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
	if err := container.Load(path, fitKind, r.transfer); err != nil {
		return nil, fmt.Errorf("mcml: %w", err)
	}
	return r, nil
}

func (r *Result) transfer(s container.Section) {
	container.List(s, "estimates", &r.Estimates, func(s container.Section, e *Estimate) {
		savedfit.Estimate(s, &e.Estimate)
		s.Float("working_se", &e.WorkingSE)
		s.Float("monte_carlo_error", &e.MonteCarloError)
		s.Bool("at_boundary", &e.AtBoundary)
	})
	inputs, err := r.model.Inputs(r.Summary().Estimates)
	if s.Fail(err); !savedfit.Inputs(s, fingerprint.Of(inputs)) {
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
