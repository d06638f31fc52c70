// Package proposal holds self-tuning Metropolis proposals for a few
// unconstrained parameters.
package proposal

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// ellipse is a covariance with its Cholesky factor.
type ellipse struct {
	covariance *mat.SymDense
	root       *mat.TriDense
	halfLogDet float64
}

func newEllipse(covariance *mat.SymDense) (e ellipse, ok bool) {
	var factor mat.Cholesky
	if !factor.Factorize(covariance) {
		return e, false
	}
	e = ellipse{covariance: covariance, root: new(mat.TriDense), halfLogDet: factor.LogDet() / 2}
	factor.LTo(e.root)
	return e, !math.IsNaN(e.halfLogDet) && !math.IsInf(e.halfLogDet, 0)
}

func unitEllipse(dim int) ellipse {
	identity := mat.NewSymDense(dim, nil)
	for i := range dim {
		identity.SetSym(i, i, 1)
	}
	e, _ := newEllipse(identity)
	return e
}

// draw sets dst, which must not be centre, to a N(centre, scale² covariance) draw.
func (e ellipse) draw(rng *rand.Rand, centre []float64, scale float64, dst []float64) {
	for i := range dst {
		dst[i] = rng.NormFloat64()
	}
	for i := len(dst) - 1; i >= 0; i-- {
		sum := 0.0
		for j := 0; j <= i; j++ {
			sum += e.root.At(i, j) * dst[j]
		}
		dst[i] = centre[i] + scale*sum
	}
}

// distance returns the squared Mahalanobis distance of x from centre.
func (e ellipse) distance(x, centre, scratch []float64) float64 {
	total := 0.0
	for i := range x {
		sum := x[i] - centre[i]
		for j := range i {
			sum -= e.root.At(i, j) * scratch[j]
		}
		scratch[i] = sum / e.root.At(i, i)
		total += scratch[i] * scratch[i]
	}
	return total
}

// moments accumulates a weighted mean and scatter matrix.
type moments struct {
	weight  float64
	mean    []float64
	scatter *mat.SymDense
}

func newMoments(dim int) *moments {
	return &moments{mean: make([]float64, dim), scatter: mat.NewSymDense(dim, nil)}
}

func (m *moments) add(x []float64, weight float64) {
	if weight <= 0 {
		return
	}
	share := weight / (m.weight + weight)
	for i := range x {
		for j := i; j < len(x); j++ {
			m.scatter.SetSym(i, j, m.scatter.At(i, j)+m.weight*share*(x[i]-m.mean[i])*(x[j]-m.mean[j]))
		}
	}
	for i := range x {
		m.mean[i] += share * (x[i] - m.mean[i])
	}
	m.weight += weight
}

// shrunk returns the covariance after adding strength points' worth of scale × prior.
func (m *moments) shrunk(prior ellipse, scale, strength float64) (ellipse, bool) {
	covariance := mat.NewSymDense(len(m.mean), nil)
	covariance.ScaleSym(scale*strength, prior.covariance)
	covariance.AddSym(covariance, m.scatter)
	covariance.ScaleSym(1/(m.weight+strength), covariance)
	return newEllipse(covariance)
}
