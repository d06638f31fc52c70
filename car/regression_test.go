package car_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/stream"
)

var forms = []car.Form{car.SARError, car.SARLag, car.CARError}

func numberedIDs(n int) (ids []string) {
	for i := range n {
		ids = append(ids, fmt.Sprint("a", i))
	}
	return ids
}

func reversed[T any](values []T) []T {
	values = slices.Clone(values)
	slices.Reverse(values)
	return values
}

func TestRegressionMatchesByID(t *testing.T) {
	w := car.RowStandardised(must(archipelago().WithIDs(numberedIDs(27))))
	for _, form := range forms {
		m := simulatedRegression(form, w, 4).Regression
		m.Design = glm.Design{}
		want := must(m.Fit(t.Context(), glm.FitOptions{}))
		m.IDs, m.Y, m.Offset, m.CaseWeights = reversed(numberedIDs(27)), reversed(m.Y), reversed(m.Offset), reversed(m.CaseWeights)
		got := must(m.Fit(t.Context(), glm.FitOptions{}))
		wantClose(t, "log-likelihood", got.LogLikelihood, want.LogLikelihood, 1e-10)
		wantClose(t, "prediction", got.Fitted[22], want.Fitted[4], 1e-4)
		if text := got.Summary().String(); !strings.Contains(text, "5 components, matched by id") || !strings.Contains(text, "a26, a25") {
			t.Errorf("the summary does not list the islands:\n%s", text)
		}
		m.IDs[3] = "elsewhere"
		wantInputError(t, errorOf(m.Fit(t.Context(), glm.FitOptions{})), "elsewhere")
	}
}

func TestRegressionInAnyUnits(t *testing.T) {
	w := car.RowStandardised(publicGraph("columbus.gal"))
	for _, form := range forms {
		for _, missing := range [][]int{nil, {3, 4, 30}} {
			m := columbus(form, w)
			for _, i := range missing {
				m.Y[i] = math.NaN()
			}
			want, x := must(m.Fit(t.Context(), glm.FitOptions{})), must(m.Design.Matrix(49))
			var income, value []float64
			for i := range m.Y {
				m.Y[i] = 1e6 * (m.Y[i] + 1e7)
				income, value = append(income, x.At(i, 1)+5e6), append(value, x.At(i, 2)*1e-9)
			}
			m.Design = must(glm.NewDesign(glm.Covariate("INC", income), glm.Covariate("HOVAL", value)))
			m.Weights = must(car.NewWeights(w.Graph(), func(i, j int) float64 { return 1e-3 * w.At(i, j) }))
			got := must(m.Fit(t.Context(), glm.FitOptions{}))
			wantClose(t, "lambda", got.Lambda.Value, 1e3*want.Lambda.Value, 1e-4)
			wantClose(t, "se of lambda", got.Lambda.SE, 1e3*want.Lambda.SE, 1e-3)
			wantClose(t, "slope", got.Coefficients[1].Value, 1e6*want.Coefficients[1].Value, 1e-4)
			wantClose(t, "se of slope", got.Coefficients[2].SE, 1e15*want.Coefficients[2].SE, 1e-3)
		}
	}
}

func TestRegressionNearTheBound(t *testing.T) {
	graph := must(car.Lattice(40, 40, car.Rook))
	y, rng := make([]float64, graph.Len()), stream.New(1)
	for i := range y {
		y[i] = math.Sin(float64(i/40)/6)*math.Cos(float64(i%40)/9) + 0.01*rng.NormFloat64()
	}
	for _, form := range forms {
		fit := must(car.Regression{Form: form, Weights: car.RowStandardised(graph), Y: y}.Fit(t.Context(), glm.FitOptions{}))
		l := fit.Lambda
		if !fit.Converged || !(0.99 < l.Lower && l.Lower < l.Value && l.Value < l.Upper && l.Upper < 1 && l.SE > 0) ||
			!strings.Contains(strings.Join(fit.Warnings(), ""), "of its bound") {
			t.Errorf("want lambda just below 1, with a warning:\n%v", fit.Summary())
		}
	}
}

func TestRegressionWithNothingToSayOfLambda(t *testing.T) {
	nan := math.NaN()
	w := car.Binary(must(car.FromEdges(7, [][2]int{{0, 1}})))
	fit := must(car.Regression{Weights: w, Y: []float64{nan, nan, 1, 3, 2, 7, 4}}.Fit(t.Context(), glm.FitOptions{}))
	if !math.IsNaN(fit.Lambda.SE) || fit.Lambda.Lower != -1 || fit.Lambda.Upper != 1 || len(fit.Warnings()) == 0 {
		t.Errorf("want no standard error, the whole interval and a warning:\n%v", fit.Summary())
	}
	wantClose(t, "mean", fit.Coefficients[0].Value, 3.4, 1e-9)
}

func TestRegressionRefusals(t *testing.T) {
	w := car.RowStandardised(publicGraph("columbus.gal"))
	with := func(i int, v float64) []float64 {
		values := slices.Repeat([]float64{1}, 49)
		values[i] = v
		return values
	}
	for mention, spoil := range map[string]func(m *car.Regression){
		"Weights is not set":        func(m *car.Regression) { m.Weights = nil },
		"49 areas":                  func(m *car.Regression) { m.Y = nil },
		"Y is +Inf at row 3":        func(m *car.Regression) { m.Y[2] = math.Inf(1) },
		"a value in 0 areas":        func(m *car.Regression) { m.Y = slices.Repeat([]float64{math.NaN()}, 49) },
		"constant":                  func(m *car.Regression) { m.Y = with(0, math.NaN()) },
		"Offset is NaN at row 2":    func(m *car.Regression) { m.Offset = with(1, math.NaN()) },
		"Offset has 1 values":       func(m *car.Regression) { m.Offset = []float64{0} },
		"CaseWeights is 0 at row 5": func(m *car.Regression) { m.CaseWeights = with(4, 0) },
		"IDs has 2":                 func(m *car.Regression) { m.IDs = numberedIDs(2) },
		"Form is 7":                 func(m *car.Regression) { m.Form = 7 },
		"no edges":                  func(m *car.Regression) { m.Weights = car.Binary(must(car.FromEdges(49, nil))) },
		"name of a parameter":       func(m *car.Regression) { m.Design = must(glm.NewDesign(glm.Covariate("lambda", m.Y))) },
		"fits it exactly": func(m *car.Regression) {
			m.Design = must(glm.NewDesign(glm.Covariate("y", m.Y)))
			m.Y[0] = math.NaN()
		},
		"collinear": func(m *car.Regression) {
			m.Design, m.Y[0] = must(glm.NewDesign(glm.Covariate("first", with(0, 2)))), math.NaN()
		},
	} {
		for _, form := range forms {
			m := columbus(form, w)
			spoil(&m)
			wantInputError(t, errorOf(m.Fit(t.Context(), glm.FitOptions{})), mention)
		}
	}
	wantInputError(t, errorOf(columbus(car.SARLag, w).Fit(t.Context(), glm.FitOptions{Level: 95})), "Level is 95")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := columbus(car.SARLag, w).Fit(cancelled, glm.FitOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
}

func TestWeightsServeConcurrentFits(t *testing.T) {
	m := columbus(car.SARLag, car.RowStandardised(columbusNearest()))
	y, fits := slices.Clone(m.Y), make([]*car.Fit, 4)
	var group sync.WaitGroup
	for k := range fits {
		group.Go(func() { fits[k] = must(m.Fit(t.Context(), glm.FitOptions{})) })
	}
	group.Wait()
	for _, fit := range fits {
		if fit.Lambda != fits[0].Lambda || !slices.Equal(y, m.Y) {
			t.Errorf("lambda is %v and %v, or Y was changed", fit.Lambda, fits[0].Lambda)
		}
	}
}
