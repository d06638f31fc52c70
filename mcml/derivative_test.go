package mcml_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/mcml"
)

// ownKernel hides a built-in kernel's derivatives.
type ownKernel struct{ gp.Kernel }

// altered is an effect whose first field has been changed.
type altered struct {
	glm.Effect
	change func(*glm.Field)
}

func (e altered) Bind(data glm.Data) (glm.Latent, error) {
	l, err := e.Effect.Bind(data)
	if err == nil {
		e.change(&l.Fields[0])
	}
	return l, err
}

func TestAnalyticAndDifferencedKernelsGiveOneFit(t *testing.T) {
	model := rongelap(t)
	sites := model.Effects[0].(gp.Process).Sites
	fit := func(kernel gp.Kernel) *mcml.Result {
		return must(mcml.Fit(t.Context(), with(model, glm.IID{}, gp.Process{Sites: sites, Kernel: kernel}), mcml.Options{Draws: 100}))(t)
	}
	analytic, differenced := fit(gp.Matern{Smoothness: 1}), fit(ownKernel{gp.Matern{Smoothness: 1}})
	wantClean(t, analytic)
	for k, e := range analytic.Estimates {
		wantNear(t, e.Name, e.Value, differenced.Estimates[k].Value, 1e-3*e.SE)
		wantNear(t, e.Name+"'s standard error", e.SE, differenced.Estimates[k].SE, 1e-3*e.SE)
	}
}

func TestAFalseDerivativeIsRefused(t *testing.T) {
	model := sitePairs(t).model
	doubled := altered{model.Effects[0], func(f *glm.Field) {
		covariance := f.Covariance
		f.Covariance = func(theta []float64, dst *mat.Dense) error {
			defer dst.Scale(2, dst)
			return covariance(theta, dst)
		}
	}}
	_, err := mcml.Laplace(t.Context(), with(model, doubled), mcml.Options{})
	wantRefusal(t, err, "Derivative of field process in variance")
}
