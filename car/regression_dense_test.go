package car_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/stream"
)

// denseModel is a regression in dense algebra. Its theta is β, λ and σ².
type denseModel struct {
	car.Regression
	x                 *mat.Dense
	rowScale          func(i int) float64 // 1/Δ of a CAR
	observed, missing []int
}

// simulatedRegression has an offset, case weights, and the given missing areas.
func simulatedRegression(form car.Form, w *car.Weights, missing ...int) denseModel {
	n, rng := w.Len(), stream.New(3)
	_, upper, _ := w.Interval(context.Background())
	m := denseModel{Regression: car.Regression{Form: form, Weights: w}, missing: missing}
	covariate, noise := make([]float64, n), must(w.SAR(0.5*upper, 1)).Rand(rng)
	for i := range n {
		covariate[i] = 2 + rng.NormFloat64()
		m.Offset, m.CaseWeights = append(m.Offset, rng.NormFloat64()), append(m.CaseWeights, 0.3+rng.ExpFloat64())
		m.Y = append(m.Y, math.NaN())
		if !slices.Contains(missing, i) {
			m.Y[i], m.observed = 1+covariate[i]+m.Offset[i]+noise[i], append(m.observed, i)
		}
	}
	m.Design = must(glm.NewDesign(glm.Covariate("x", covariate)))
	m.x = must(m.Design.Matrix(n))
	if form == car.CARError {
		delta := must(w.CAR(0, 1)).NoiseVariances()
		m.rowScale = func(i int) float64 { return 1 / delta[i] }
	}
	return m
}

// moments returns the mean as X*β + o*, and the covariance.
func (m denseModel) moments(lambda, variance float64) (x, offset, covariance *mat.Dense) {
	n := len(m.Y)
	x, offset = m.x, mat.NewDense(n, 1, m.Offset)
	spread, sd := inverse(identityLess(lambda, m.Weights)), diagonal(n, func(i int) float64 { return math.Sqrt(variance / m.CaseWeights[i]) })
	switch m.Form {
	case car.CARError:
		return x, offset, product(sd, spread, inverse(diagonal(n, m.rowScale)), sd)
	case car.SARLag:
		x, offset = product(spread, x), product(spread, offset)
	}
	return x, offset, product(spread, sd, sd, spread.T())
}

func (m denseModel) distribution(theta []float64) (mean, covariance *mat.Dense) {
	x, offset, covariance := m.moments(theta[2], theta[3])
	mean = product(x, mat.NewVecDense(2, theta[:2]))
	mean.Add(mean, offset)
	return mean, covariance
}

func (m denseModel) deviations(mean mat.Matrix) *mat.Dense {
	return submatrix(elementwise(mean, func(i, _ int, v float64) float64 { return m.Y[i] - v }), m.observed, []int{0})
}

func (m denseModel) logLikelihood(theta []float64) float64 {
	mean, covariance := m.distribution(theta)
	return normalLogDensity(m.deviations(mean).ColView(0), submatrix(covariance, m.observed, m.observed))
}

// best returns theta by generalised least squares, and (XᵀΣ⁻¹X)⁻¹.
func (m denseModel) best(lambda float64) (theta []float64, covariance *mat.Dense) {
	x, offset, whole := m.moments(lambda, 1)
	x, y, precision := submatrix(x, m.observed, []int{0, 1}), m.deviations(offset), inverse(submatrix(whole, m.observed, m.observed))
	covariance = inverse(product(x.T(), precision, x))
	beta := product(covariance, x.T(), precision, y)
	y.Sub(y, product(x, beta))
	variance := product(y.T(), precision, y).At(0, 0) / float64(len(m.observed))
	covariance.Scale(variance, covariance)
	return []float64{beta.At(0, 0), beta.At(1, 0), lambda, variance}, covariance
}

func (m denseModel) profile(lambda float64) float64 {
	theta, _ := m.best(lambda)
	return m.logLikelihood(theta)
}

// kriged returns the conditional means of the missing, and their conditional covariance.
func (m denseModel) kriged(theta []float64) (means []float64, covariance *mat.Dense) {
	mean, whole := m.distribution(theta)
	across := submatrix(whole, m.missing, m.observed)
	weights := product(across, inverse(submatrix(whole, m.observed, m.observed)))
	predicted, covariance := submatrix(mean, m.missing, []int{0}), submatrix(whole, m.missing, m.missing)
	predicted.Add(predicted, product(weights, m.deviations(mean)))
	covariance.Sub(covariance, product(weights, across.T()))
	return predicted.RawMatrix().Data, covariance
}

func jacobian(outputs int, f func(x []float64) []float64, at []float64) *mat.Dense {
	j := mat.NewDense(outputs, len(at), nil)
	fd.Jacobian(j, func(y, x []float64) { copy(y, f(x)) }, at, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-6})
	return j
}

// information is expected for complete data, and otherwise observed.
func (m denseModel) information(theta []float64) *mat.Dense {
	if m.missing != nil {
		var hessian mat.SymDense
		fd.Hessian(&hessian, func(x []float64) float64 { return -m.logLikelihood(x) }, theta, &fd.Settings{Formula: fd.Central, Step: 3e-5})
		return mat.DenseCopyOf(&hessian)
	}
	n := len(m.Y)
	_, covariance := m.distribution(theta)
	precision := inverse(covariance)
	ofMean := jacobian(n, func(x []float64) []float64 { mean, _ := m.distribution(x); return mean.RawMatrix().Data }, theta)
	ofCovariance := jacobian(n*n, func(x []float64) []float64 { _, c := m.distribution(x); return c.RawMatrix().Data }, theta)
	slope := func(k int) *mat.Dense { return product(precision, mat.NewDense(n, n, mat.Col(nil, k, ofCovariance))) }
	return elementwise(product(ofMean.T(), precision, ofMean), func(j, k int, v float64) float64 { return v + mat.Trace(product(slope(j), slope(k)))/2 })
}

func TestRegressionMatchesDenseAlgebra(t *testing.T) {
	for name, w := range map[string]*car.Weights{
		"binary": car.Binary(archipelago()), "standardised": car.RowStandardised(archipelago()), "nearest": car.RowStandardised(scatteredNearest(27, 3, 1)),
	} {
		for _, form := range []car.Form{car.SARError, car.SARLag, car.CARError} {
			for _, missing := range [][]int{nil, {0, 1, 6, 12, 23, 26}} {
				if form != car.CARError || name != "nearest" {
					t.Run(fmt.Sprint(name, " ", form, missing), simulatedRegression(form, w, missing...).check)
				}
			}
		}
	}
}

func (m denseModel) check(t *testing.T) {
	fit := must(m.Fit(t.Context(), glm.FitOptions{}))
	theta, givenLambda := m.best(fit.Lambda.Value)
	wantClose(t, "log-likelihood", fit.LogLikelihood, m.logLikelihood(theta), 1e-10)
	wantClose(t, "likelihood ratio", fit.LikelihoodRatio, 2*(fit.LogLikelihood-m.profile(0)), 1e-8)
	lower, upper, _ := m.Weights.Interval(t.Context())
	for share := 0.01; share < 1; share += 0.07 {
		for _, lambda := range []float64{lower + share*(upper-lower), theta[2] + 1e-3*(share-0.5)} {
			if m.profile(lambda) > fit.LogLikelihood+1e-9 {
				t.Errorf("lambda %v is more likely than %v", lambda, theta[2])
			}
		}
	}
	for _, limit := range []float64{fit.Lambda.Lower, fit.Lambda.Upper} {
		wantClose(t, "deviance at the limit", 2*(fit.LogLikelihood-m.profile(limit)), 3.841458820694124, 1e-5)
	}
	mean, _ := m.distribution(theta)
	wantMatrix(t, "trend", mat.NewVecDense(len(m.Y), fit.Trend), mean, 1e-9)

	covariance := inverse(m.information(theta))
	if m.Form == car.SARLag {
		m.checkImpacts(t, fit.Impacts[0], theta, covariance)
	} else {
		covariance.Copy(givenLambda)
	}
	wantMatrix(t, "covariance", fit.Covariance, covariance.Slice(0, 2, 0, 2), 1e-4)
	for k, e := range fit.Summary().Estimates {
		wantClose(t, e.Name, e.Value, theta[k], 1e-9)
		wantClose(t, "se of "+e.Name, e.SE, math.Sqrt(covariance.At(k, k)), 1e-3)
	}
	if len(fit.Predictions) != len(m.missing) {
		t.Fatalf("%d predictions", len(fit.Predictions))
	}
	if m.missing != nil {
		m.checkPredictions(t, fit, theta, givenLambda)
	}
}

func (m denseModel) checkImpacts(t *testing.T, got car.Impact, theta []float64, covariance mat.Matrix) {
	impacts := func(theta []float64) []float64 {
		spread, share := inverse(identityLess(theta[2], m.Weights)), theta[1]/float64(len(m.Y))
		return []float64{share * mat.Trace(spread), share * (mat.Sum(spread) - mat.Trace(spread)), share * mat.Sum(spread)}
	}
	slopes := jacobian(3, impacts, theta)
	for k, e := range []glm.Estimate{got.Direct, got.Indirect, got.Total} {
		wantClose(t, "impact", e.Value, impacts(theta)[k], 1e-5)
		wantClose(t, "se of impact", e.SE, math.Sqrt(product(slopes, covariance, slopes.T()).At(k, k)), 1e-3)
	}
}

func (m denseModel) checkPredictions(t *testing.T, fit *car.Fit, theta []float64, givenLambda mat.Matrix) {
	count := len(m.missing)
	means, conditional := m.kriged(theta)
	byBeta := jacobian(count, func(beta []float64) []float64 { means, _ := m.kriged(slices.Concat(beta, theta[2:])); return means }, theta[:2])
	byLambda := jacobian(count, func(lambda []float64) []float64 {
		theta, _ := m.best(lambda[0])
		means, _ := m.kriged(theta)
		return means
	}, theta[2:3])
	conditional.Add(conditional, product(byBeta, givenLambda, byBeta.T()))
	for k, p := range fit.Predictions {
		if p.Area != m.missing[k] || fit.Fitted[p.Area] != p.Mean || !math.IsNaN(fit.Residuals[p.Area]) {
			t.Errorf("prediction %+v has the fitted value %v and the residual %v", p, fit.Fitted[p.Area], fit.Residuals[p.Area])
		}
		wantClose(t, "prediction", p.Mean, means[k], 1e-9)
		wantClose(t, "its sd", p.SD, math.Hypot(math.Sqrt(conditional.At(k, k)), fit.Lambda.SE*byLambda.At(k, 0)), 1e-5)
	}
}
