package maximise

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Curvature returns minus the Hessian at x, which must not be empty, by central differences.
func (p Problem) Curvature(x []float64) *mat.SymDense {
	const h = 5e-3
	x = slices.Clone(x)
	n := len(x)
	curvature := mat.NewSymDense(n, nil)
	if p.Gradient != nil {
		up, down := make([]float64, n), make([]float64, n)
		for i, centre := range x {
			x[i] = centre + h
			p.Gradient(x, up)
			x[i] = centre - h
			p.Gradient(x, down)
			x[i] = centre
			for j := range x {
				share := 0.5
				if i == j {
					share = 1
				}
				curvature.SetSym(i, j, curvature.At(i, j)+share*(down[j]-up[j])/(2*h))
			}
		}
		return curvature
	}
	value := p.Value(x)
	for i, centre := range x {
		up, down := p.sides(x, i, h)
		curvature.SetSym(i, i, (2*value-up-down)/(h*h))
		for j, other := range x[:i] {
			x[i], x[j] = centre+h, other+h
			up = p.Value(x)
			x[i], x[j] = centre-h, other-h
			down = p.Value(x)
			x[i], x[j] = centre, other
			diagonal := (2*value - up - down) / (h * h)
			curvature.SetSym(i, j, (diagonal-curvature.At(i, i)-curvature.At(j, j))/2)
		}
	}
	return curvature
}

// Covariance inverts a curvature, holding the variance in every direction to at
// most widest. It reports whether no direction was held.
func Covariance(curvature *mat.SymDense, widest float64) (covariance *mat.SymDense, regular bool) {
	n := curvature.SymmetricDim()
	covariance = mat.NewSymDense(n, nil)
	var eigen mat.EigenSym
	if !finite(mat.Sum(curvature)) || !eigen.Factorize(curvature, true) {
		for i := range n {
			covariance.SetSym(i, i, widest)
		}
		return covariance, false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	regular = true
	for k, value := range eigen.Values(nil) {
		regular = regular && value > 1/widest
		covariance.SymRankOne(covariance, 1/max(value, 1/widest), vectors.ColView(k))
	}
	return covariance, regular
}
