// Package maximise climbs smooth functions of a few unconstrained parameters.
// Unlike a general optimiser it treats −Inf and NaN as a wall, and bounds its
// steps, because likelihoods on log scales overflow a few units from the start.
package maximise

import (
	"context"
	"math"
	"slices"

	"github.com/geohier/geohier/internal/fault"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	longestStep   = 2.0
	maxIterations = 300
)

// Problem is a log density or log-likelihood whose parameters vary on a scale of about 1 or less.
type Problem struct {
	Value func(x []float64) float64
	// Gradient is optional: central differences stand in.
	Gradient func(x, dst []float64)
	// Tolerance is the gain in Value that is no longer worth a step. Zero means 1e-8.
	Tolerance float64
}

// Result is the highest point found.
type Result struct {
	X         []float64
	Value     float64
	Converged bool
}

// From climbs from start by BFGS.
func (p Problem) From(ctx context.Context, start []float64) (Result, error) {
	r := Result{X: slices.Clone(start), Value: p.Value(start), Converged: len(start) == 0}
	if !finite(r.Value) {
		return r, fault.Numerical("the likelihood is not finite at the starting values")
	}
	if r.Converged {
		return r, nil
	}
	tolerance := p.Tolerance
	if tolerance == 0 {
		tolerance = 1e-8
	}
	n := len(start)
	gradient, previous, step := make([]float64, n), make([]float64, n), make([]float64, n)
	inverse, fresh := p.restart(r, gradient), true
	for range maxIterations {
		if err := ctx.Err(); err != nil {
			return r, err
		}
		mat.NewVecDense(n, step).MulVec(inverse, mat.NewVecDense(n, gradient))
		promised := floats.Dot(step, gradient) / 2
		if promised < tolerance || !p.search(&r, step, gradient) {
			// The learnt curvature can be stale: stop only if a fresh one agrees.
			if fresh {
				r.Converged = promised < max(tolerance, 1e-4)
				break
			}
			inverse, fresh = p.restart(r, gradient), true
			continue
		}
		copy(previous, gradient)
		p.gradient(r, gradient)
		floats.Sub(previous, gradient)
		update(inverse, step, previous)
		fresh = false
	}
	return r, nil
}

// restart computes the gradient, and an inverse curvature from the diagonal alone.
func (p Problem) restart(r Result, gradient []float64) *mat.SymDense {
	p.gradient(r, gradient)
	inverse, x := mat.NewSymDense(len(r.X), nil), slices.Clone(r.X)
	for i := range x {
		const h = 1e-2
		up, down := p.sides(x, i, h)
		curvature := math.Abs(2*r.Value-up-down) / (h * h)
		if !finite(curvature) {
			curvature = 1
		}
		inverse.SetSym(i, i, 1/max(curvature, math.Abs(gradient[i])/longestStep, 1e-8))
	}
	return inverse
}

// search moves r along step, which it rescales to the move made.
func (p Problem) search(r *Result, step, gradient []float64) bool {
	if longest := floats.Norm(step, math.Inf(1)); longest > longestStep {
		floats.Scale(longestStep/longest, step)
	}
	x := make([]float64, len(step))
	for range 20 {
		floats.AddTo(x, r.X, step)
		if value := p.Value(x); finite(value) && value > r.Value+1e-4*floats.Dot(step, gradient) {
			r.X, r.Value = x, value
			return true
		}
		floats.Scale(0.35, step)
	}
	return false
}

// update applies the BFGS formula for a step and the fall in gradient along it.
func update(inverse *mat.SymDense, step, fall []float64) {
	n, curvature := len(step), floats.Dot(step, fall)
	if !(curvature > 1e-10*floats.Norm(step, 2)*floats.Norm(fall, 2)) {
		inverse.ScaleSym(2, inverse) // not concave here: stride out
		return
	}
	s, y := mat.NewVecDense(n, step), mat.NewVecDense(n, fall)
	var hy mat.VecDense
	hy.MulVec(inverse, y)
	inverse.RankTwo(inverse, -1/curvature, s, &hy)
	inverse.SymRankOne(inverse, (1+mat.Dot(y, &hy)/curvature)/curvature, s)
}

func (p Problem) gradient(r Result, dst []float64) {
	if p.Gradient != nil {
		p.Gradient(r.X, dst)
		return
	}
	x := slices.Clone(r.X)
	for i := range x {
		const h = 1e-4
		switch up, down := p.sides(x, i, h); {
		case finite(up) && finite(down):
			dst[i] = (up - down) / (2 * h)
		case finite(up):
			dst[i] = max(0, (up-r.Value)/h)
		case finite(down):
			dst[i] = min(0, (r.Value-down)/h)
		default:
			dst[i] = 0
		}
	}
}

// sides evaluates a step either side of x along axis i, and restores x.
func (p Problem) sides(x []float64, i int, h float64) (up, down float64) {
	centre := x[i]
	x[i] = centre + h
	up = p.Value(x)
	x[i] = centre - h
	down = p.Value(x)
	x[i] = centre
	return up, down
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// Highest returns the point of highest Value, or the first if none is finite.
func (p Problem) Highest(points [][]float64) []float64 {
	best, highest := points[0], math.Inf(-1)
	if len(points) == 1 {
		return best
	}
	for _, x := range points {
		if value := p.Value(x); value > highest {
			best, highest = x, value
		}
	}
	return best
}
