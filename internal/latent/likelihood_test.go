package latent

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/mcmc"
)

// skewedLikelihood keeps a case's fields and columns, and gives its records the
// log density θ[1] (r − exp r) of the residual r, which is far from a parabola.
func skewedLikelihood(t *testing.T, c gaussianCase) (l *Likelihood, x []float64) {
	spec := c.spec
	spec.Columns, spec.CoefficientPrecision = dense.Matrix{}, dense.Matrix{}
	spec.Evaluate = func(theta, eta, logDensity, score, curvature []float64) {
		for i, y := range c.y {
			growth := math.Exp(eta[i] - y)
			if logDensity != nil {
				logDensity[i] = theta[1] * (eta[i] - y - growth)
			}
			if score != nil {
				score[i] = theta[1] * (1 - growth)
			}
			if curvature != nil {
				curvature[i] = theta[1] * growth
			}
		}
	}
	m, err := Analyse(spec)
	if err != nil {
		t.Fatal(err)
	}
	scale := hyper.Parameter{Prior: mcmc.Exponential{Rate: 1}}
	space, err := hyper.Likelihood([]hyper.Parameter{scale, scale})
	if err != nil {
		t.Fatal(err)
	}
	return m.NewLikelihood(c.spec.Columns, space, 1), append(slices.Repeat([]float64{0.2}, c.spec.Columns.Rows), -0.4, 0.3)
}

// gradientCases adds, to each case that has a covariance, one in which θ[0] moves
// the covariances alone and they give their derivatives.
func gradientCases() map[string]gaussianCase {
	cases := gaussianCases()
	for name, c := range gaussianCases() {
		for k, f := range c.spec.Fields {
			if f.Covariance == nil {
				c.spec.Fields[k].Precision = func(_, values []float64) (float64, error) { return f.Precision([]float64{1}, values) }
				continue
			}
			c.spec.Fields[k].Derivative = func(_ []float64, _ int, dst dense.Matrix) error { return f.Covariance([]float64{1}, dst) }
			cases[name+", by derivatives"] = c
		}
	}
	return cases
}

func TestLaplaceGradientMatchesDifferences(t *testing.T) {
	for name, c := range gradientCases() {
		l, x := skewedLikelihood(t, c)
		got := make([]float64, len(x))
		if err := l.LaplaceGradient(x, make([]bool, len(x)), got); err != nil {
			t.Fatal(err)
		}
		want := fd.Gradient(nil, func(x []float64) float64 {
			value, _ := l.Laplace(x)
			return value
		}, x, &fd.Settings{Formula: fd.Central, Step: 1e-3})
		if !floats.EqualApprox(got, want, 1e-4) {
			t.Errorf("%s: the gradient is %v, want %v", name, got, want)
		}
	}
}

// The score and the slope of a draw's log weight differ draw by draw, but not on average.
func TestScoresMatchTheSlopesOfTheWeights(t *testing.T) {
	const each, h = 400, 1e-6
	for name, c := range gradientCases() {
		l, x := skewedLikelihood(t, c)
		s, err := l.Draw(t.Context(), x, each, 1, 1)
		if err != nil {
			t.Fatal(err)
		}
		weigh := func(j int, shift float64) ([]float64, dense.Matrix) {
			moved := slices.Clone(x)
			moved[j] += shift
			logRatios, scores, err := s.Weigh(t.Context(), moved, make([]bool, len(x)), each)
			if err != nil {
				t.Fatal(err)
			}
			return logRatios, scores
		}
		for j := range x {
			slopes, scores := weigh(j, h)
			excess := mat.Col(nil, j, mat.NewDense(scores.Rows, scores.Cols, scores.Data))
			floats.AddScaled(excess, -1/h, slopes)
			mean, sd := stat.MeanStdDev(excess, nil)
			if !(math.Abs(mean) < 6*sd/math.Sqrt(Chains*each)+1e-3) { // four standard errors, for draws worth half each
				t.Errorf("%s: score %d exceeds the slope by %v on average, with sd %v", name, j, mean, sd)
			}
		}
	}
}
