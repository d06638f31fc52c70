package disease

import (
	"context"
	"fmt"
	"slices"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/fingerprint"
	"github.com/geohier/geohier/internal/modelinput"
	"github.com/geohier/geohier/internal/savedfit"
	"github.com/geohier/geohier/mcmc"
)

const gammaKind = "Poisson-gamma fit"

func (m PoissonGamma) fingerprint(counts []countRange) (fingerprint.Print, error) {
	design, err := m.Design.Matrix(len(counts))
	if err != nil {
		return nil, fmt.Errorf("disease: %w", err)
	}
	least, most := make([]float64, len(counts)), make([]float64, len(counts))
	for i, count := range counts {
		least[i], most[i] = count.min, count.max
	}
	return fingerprint.Of(slices.Concat([]mcmc.Input{
		modelinput.Given("Cases", least), modelinput.Given("the upper ends of Cases", most),
		modelinput.Given("Expected", m.Expected), modelinput.Given("Prior", []float64{m.Prior.Shape, m.Prior.Rate}),
	}, modelinput.Design(m.Design.Names(), design))), nil
}

// Save writes the fit, with a fingerprint of its model, for [PoissonGamma.LoadFit].
// It replaces the file whole or not at all. Every later release reads it.
func (f *PoissonGammaFit) Save(path string) error {
	if f == nil || f.inputs == nil {
		return fault.Input("disease: there is no fit to save; check the error of the call that gave it")
	}
	if err := container.Save(path, gammaKind, func(s container.Section) { f.transfer(s, len(f.posteriors)) }); err != nil {
		return fmt.Errorf("disease: %w", err)
	}
	return nil
}

// LoadFit reads a saved fit of this model. If the data or the prior are not those
// that were fitted, the error says which.
func (m PoissonGamma) LoadFit(path string) (*PoissonGammaFit, error) {
	counts, err := checkCounts(m.Cases, "Expected", m.Expected, m.IDs, m.Censored)
	if err != nil {
		return nil, err
	}
	f := new(PoissonGammaFit)
	if f.inputs, err = m.fingerprint(counts); err != nil {
		return nil, err
	}
	if err := container.Load(path, gammaKind, func(s container.Section) { f.transfer(s, len(counts)) }); err != nil {
		return nil, fmt.Errorf("disease: %w", err)
	}
	return m.update(context.Background(), f, counts)
}

func (f *PoissonGammaFit) transfer(s container.Section, areas int) {
	if savedfit.Inputs(s, f.inputs) {
		s.Float("shape", &f.Shape)
		s.Sized("prior_means", &f.PriorMeans, areas)
		summary := &f.summary
		s.Text("method", &summary.Method)
		container.List(s, "estimates", &summary.Estimates, savedfit.Estimate)
		savedfit.Verdict(s, &summary.LogLikelihood, &summary.AIC, &summary.Converged, &summary.Notes, &summary.Warnings)
		s.Float("level", &summary.Level)
	}
}
