package mcml

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/latent"
	"github.com/geohier/geohier/mcmc"
)

// weighed is a sample, reweighted to a point other than its own.
type weighed struct {
	weights []float64 // they sum to 1
	ess     float64
	scores  dense.Matrix // a row for each draw
	// value is the log-likelihood less that at the sample's point.
	value    float64
	gradient *mat.VecDense
}

// newWeighed takes over logRatios. The log-likelihood is sign times the log of
// their mean exponential, and its gradient sign times the weighted mean score.
func newWeighed(logRatios []float64, scores dense.Matrix, sign float64) weighed {
	w := weighed{weights: logRatios, scores: scores, gradient: mat.NewVecDense(scores.Cols, nil)}
	total := floats.LogSumExp(logRatios)
	w.value = sign * (total - math.Log(float64(len(logRatios))))
	for k, logRatio := range logRatios {
		if w.weights[k] = math.Exp(logRatio - total); w.weights[k] == 0 {
			clear(scores.Row(k)) // an impossible draw has no score
		}
		dense.Axpy(sign*w.weights[k], scores.Row(k), w.gradient.RawVector().Data)
	}
	w.ess = 1 / floats.Dot(w.weights, w.weights)
	return w
}

func (w weighed) finite() bool { return isFinite(w.value + mat.Sum(w.gradient)) }

// share is the part of the sample that the weights keep.
func (w weighed) share() float64 { return w.ess / float64(len(w.weights)) }

// errorOf returns the Monte Carlo error of a function of the estimate, given its
// gradient. An error e in the score moves the estimate by covariance × e.
func (best optimum) errorOf(gradient mat.Vector) float64 {
	var lever mat.VecDense
	lever.MulVec(best.covariance, gradient)
	w := best.weighed
	influence := make([]float64, len(w.weights))
	for k := range influence {
		influence[k] = dense.Dot(lever.RawVector().Data, w.scores.Row(k))
	}
	floats.AddConst(-floats.Dot(w.weights, influence), influence)
	floats.Mul(influence, w.weights)
	return errorOfSum(influence)
}

// errorOfSum returns the standard error of the sum of one term a draw, allowing
// for autocorrelation and for disagreement between chains.
func errorOfSum(terms []float64) float64 {
	e := mcmc.Summarise("", terms, latent.Chains, 0)
	if e.SD == 0 {
		return 0
	}
	return e.MCSE * float64(len(terms))
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
