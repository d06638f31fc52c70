package glm_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/glm"
)

// rescaledFamily is a user's family, with its derivatives multiplied by constants.
type rescaledFamily struct {
	family           glm.Family
	score, curvature float64
}

func (f rescaledFamily) Bind(data glm.Data) (glm.Likelihood, error) {
	l, err := f.family.Bind(data)
	evaluate := l.Evaluate
	l.Evaluate = func(theta, eta []float64, out glm.Terms) {
		evaluate(theta, eta, out)
		floats.Scale(f.score, out.Score)
		floats.Scale(f.curvature, out.Curvature)
	}
	return l, err
}

func TestWrongDerivativesAreRefused(t *testing.T) {
	y := []float64{math.NaN(), 3, 0, 7}
	for _, c := range []struct {
		words  string
		family glm.Family
	}{
		{"Score is", rescaledFamily{glm.Poisson{}, -1, 1}},
		{"Curvature is", rescaledFamily{glm.Poisson{}, 1, -1}},
		{"Curvature is 0 at row 2", rescaledFamily{glm.Poisson{}, 1, 0}},
		{"Curvature is", rescaledFamily{glm.Gaussian{}, 1, 2}},
		{"Score is", glm.ZeroInflated{Family: rescaledFamily{glm.NegativeBinomial{}, 1.1, 1}}},
	} {
		_, err := glm.Model{Family: c.family, Y: y}.Fit(t.Context(), glm.FitOptions{})
		wantRefusal(t, err, c.words)
		_, err = glm.Hierarchical{Family: c.family, Y: y}.Parts()
		wantRefusal(t, err, c.words)
	}
}

func TestRightDerivativesPassAtAnyScale(t *testing.T) {
	for _, unit := range []float64{1, 1e3, 1e9} {
		y, trials := []float64{0, unit, 3 * unit, 9 * unit}, []float64{unit, 5 * unit, 3 * unit, 1000 * unit}
		for _, family := range []glm.Family{
			glm.Poisson{}, glm.Poisson{Link: glm.Identity{}}, glm.NegativeBinomial{}, glm.Gaussian{}, glm.ZeroInflated{Family: glm.Poisson{}},
			glm.Binomial{Trials: trials}, glm.Binomial{Trials: trials, Link: glm.Probit{}}, glm.Binomial{Trials: trials, Link: glm.CLogLog{}},
		} {
			if _, err := (glm.Hierarchical{Family: rescaledFamily{family, 1, 1}, Y: y}).Parts(); err != nil {
				t.Errorf("%v in units of %g: %v", family, unit, err)
			}
		}
	}
}

// Without Information the residuals are not Pearson's, and their size shows nothing.
func TestNoDispersionWarningWithoutInformation(t *testing.T) {
	y := make([]float64, 200)
	for i := range y {
		y[i] = -math.Log((float64(i) + 0.5) / 200) // the family's own quantiles
	}
	if warnings := fitModel(t, glm.Model{Family: exponentialFamily{}, Y: y}).Warnings(); len(warnings) > 0 {
		t.Errorf("data of the family gave the warnings %q", warnings)
	}
}
