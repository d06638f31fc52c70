package glm

import (
	"context"
	"fmt"
	"slices"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/mcmc"
)

// SampleGiven draws the effects given the data, with every coefficient and
// parameter held at the Value of the estimate that has its name. They are
// constant columns of the draws, so prediction from the result is plug-in
// prediction. A parameter that the model fixes needs no estimate.
func (m Hierarchical) SampleGiven(ctx context.Context, estimates []Estimate, options mcmc.Options) (*Posterior, error) {
	m.Coefficients = heldValues{estimates: slices.Clone(estimates)}
	return m.Sample(ctx, options)
}

// heldValues stands in for the coefficients' prior in a model whose
// coefficients and parameters are all known.
type heldValues struct {
	mcmc.Flat
	estimates []Estimate
}

func (h heldValues) value(name string) (float64, error) {
	e, ok := Summary{Estimates: h.estimates}.Lookup(name)
	if !ok || !isFinite(e.Value) {
		return 0, fault.Input("glm: no finite value is given for %q; give an estimate of every coefficient and parameter", name)
	}
	return e.Value, nil
}

func (h heldValues) holdParameters(parameters []hyper.Parameter) error {
	for k, p := range parameters {
		value, err := h.value(p.Name)
		if err == nil {
			parameters[k].Prior = mcmc.Fixed{Value: value}
		} else if _, fixed := p.Prior.(mcmc.Fixed); !fixed {
			return err
		}
	}
	return nil
}

// basis leaves the engine no coefficient to move.
func (h heldValues) basis(b *bound) (*coefficientBasis, error) {
	basis := &coefficientBasis{columns: dense.New(0, len(b.model.Y))}
	for _, name := range b.coefficients {
		value, err := h.value(name)
		if err != nil {
			return nil, err
		}
		basis.mean = append(basis.mean, value)
		basis.priors = append(basis.priors, fmt.Sprintf("%s ~ %v", name, mcmc.Fixed{Value: value}))
	}
	return basis, nil
}
