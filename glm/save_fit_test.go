package glm_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/mcmc"
)

func TestLoadedFitPredictsTheSame(t *testing.T) {
	y := []float64{1, 9, 4, 0, 15, math.NaN(), 2, 3, 21, 0}
	design := orPanic(glm.NewDesign(glm.Covariate("x", []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9})))
	later := orPanic(design.ForRecords(glm.Covariate("x", []float64{2.5, 12})))
	families := []glm.Family{
		glm.Gaussian{}, glm.Poisson{}, glm.NegativeBinomial{}, glm.Binomial{Trials: slices.Repeat([]float64{30}, 10)},
		glm.Gaussian{ErrorVariances: slices.Repeat([]float64{2}, 10)}, glm.ZeroInflated{Family: glm.Poisson{}},
		glm.Gaussian{Noise: glm.OnSD(mcmc.Fixed{Value: 2})}, glm.ZeroInflated{Family: glm.NegativeBinomial{}, Design: design},
	}
	for k, family := range families {
		model := glm.Model{Family: family, Y: y, Design: design}
		fit := orPanic(model.Fit(t.Context(), glm.FitOptions{Level: 0.9}))
		path := savecheck.Path(t, fit)
		loaded := orPanic(model.LoadFit(path))
		text := func(f *glm.Fit) string {
			return fmt.Sprint(f.Summary(), f.Predictions, f.Fitted, f.Residuals, f.Deviance, f.Dispersion, f.ResidualDF, mat.Formatted(f.Covariance))
		}
		if text(loaded) != text(fit) || !reflect.DeepEqual(orPanic(loaded.Predict(later, nil)), orPanic(fit.Predict(later, nil))) {
			t.Errorf("got\n%v\nwant\n%v", text(loaded), text(fit))
		}
		model.Family = families[(k+1)%len(families)]
		_, err := model.LoadFit(path)
		savecheck.Refused(t, err, glm.ErrInput, "the likelihood")
	}
}
