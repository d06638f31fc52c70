package vecchia

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	maxSteps = 100
	// widestStep bounds the change of each coordinate in one step.
	widestStep = 1.5
	// nuggetFall is the largest share of the nugget that one step takes away.
	nuggetFall = 0.999
)

// Climb maximises the likelihood by Fisher scoring, until a step promises less
// than the tolerance or than rounding lets it see.
//
// Real data never quite follow the model, so the information is not quite the
// curvature. The latest step corrects it, as in a quasi-Newton method.
func (l *Likelihood) Climb(ctx context.Context, start []float64, tolerance float64) (best *Score, converged bool, err error) {
	if best, err = l.Score(ctx, start); err != nil || len(start) == 0 {
		return best, err == nil, err
	}
	tolerance = max(tolerance*l.Data.Weight(), 1e-11*float64(l.Data.graph.Len()))
	history, radius := []*Score{}, widestStep
	for range maxSteps {
		curvature := l.corrected(best, history)
		step, gain := l.bestStep(best, curvature, radius)
		if gain < tolerance {
			// A radius that has shrunk this far has met a wall, a kink or noise.
			_, gain = l.bestStep(best, curvature, widestStep)
			return best, gain < max(tolerance, 0.01), nil
		}
		next, err := l.Score(ctx, l.after(best.U, step))
		if ctx.Err() != nil {
			return nil, false, ctx.Err()
		}
		length := 0.0
		for k, change := range step {
			length = max(length, math.Abs(change)*l.leverage(best, k))
		}
		switch {
		case err != nil || next.Value <= best.Value:
			history, radius = nil, length/4
			continue
		case next.Value-best.Value < gain/4:
			radius = length / 2
		default:
			radius = min(2*radius, widestStep)
		}
		history, best = append(history, best), next
	}
	return best, false, nil
}

// after takes a step. The likelihood is nearer to quadratic in the nugget than
// in its log, so it moves by a share of itself, and soon reaches a bound at zero.
func (l *Likelihood) after(u, step []float64) []float64 {
	next := floats.AddTo(make([]float64, len(u)), u, step)
	if k := l.Nugget; k >= 0 {
		next[k] = u[k] + math.Log1p(step[k])
	}
	return next
}

// leverage is what a unit step in a coordinate counts for. For the nugget it is
// about its share of the conditional variances, so that a tiny one can grow fast.
func (l *Likelihood) leverage(at *Score, k int) float64 {
	if k != l.Nugget {
		return 1
	}
	return min(math.Sqrt(2*at.Information.At(k, k)/float64(l.Data.graph.Len())), 1)
}

// nearby is the longest step over which the curvature counts as constant.
const nearby = 0.5

// corrected applies to the information the BFGS update for each of the latest
// steps. Their changes of gradient are in the coordinates of bestStep.
func (l *Likelihood) corrected(at *Score, history []*Score) *mat.SymDense {
	n := len(at.U)
	curvature := mat.NewSymDense(n, nil)
	curvature.CopySym(at.Information)
	path := append(slices.Clone(history[max(len(history)-n, 0):]), at)
	for i := 1; i < len(path); i++ {
		step, fall := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
		far := false
		for k := range n {
			from, to, slopeFrom, slopeTo := path[i-1].U[k]-at.U[k], path[i].U[k]-at.U[k], path[i-1].Gradient[k], path[i].Gradient[k]
			if k == l.Nugget {
				from, to = math.Exp(from), math.Exp(to)
				slopeFrom, slopeTo = slopeFrom/from, slopeTo/to
			} else {
				far = far || math.Abs(from) > nearby
			}
			step.SetVec(k, to-from)
			fall.SetVec(k, slopeFrom-slopeTo)
		}
		var expected mat.VecDense
		expected.MulVec(curvature, step)
		if seen, believed := mat.Dot(step, fall), mat.Dot(step, &expected); !far && seen > believed/10 && seen < 10*believed {
			curvature.SymRankOne(curvature, -1/believed, &expected)
			curvature.SymRankOne(curvature, 1/seen, fall)
		}
	}
	return curvature
}

// bestStep maximises the quadratic model within a box, by holding and releasing
// coordinates at its sides. It returns the gain that the model promises.
func (l *Likelihood) bestStep(at *Score, curvature *mat.SymDense, radius float64) (step []float64, gain float64) {
	gradient, n := at.Gradient, len(at.U)
	step, held := make([]float64, n), make([]bool, n)
	slope := func(k int) float64 { return gradient[k] - floats.Dot(mat.Row(nil, k, curvature), step) }
	floors := make([]float64, n) // they keep still a coordinate on which nothing depends
	for k := range floors {
		floors[k] = 1e-9*math.Pow(l.leverage(at, k), 2) + 1e-100
	}
	for range 10 * n {
		move := freeMove(curvature, floors, held, slope)
		share, blocked := 1.0, -1
		for k, m := range move {
			side := math.Copysign(radius/l.leverage(at, k), m)
			if k == l.Nugget {
				// A nugget that no longer matters stays where it can still grow.
				side = max(side, -nuggetFall*min(1e10*l.leverage(at, k), 1))
			}
			if m != 0 && (side-step[k])/m < share {
				share, blocked = (side-step[k])/m, k
			}
		}
		floats.AddScaled(step, share, move)
		if blocked >= 0 {
			held[blocked] = true
			continue
		}
		inward := -1
		for k := range held {
			if held[k] && slope(k)*step[k] < 0 {
				inward = k
			}
		}
		if inward < 0 {
			break
		}
		held[inward] = false
	}
	for k := range step {
		gain += step[k] * (gradient[k] + slope(k)) / 2
	}
	return step, gain
}

// freeMove is Newton's step in the coordinates that are not held.
func freeMove(curvature *mat.SymDense, floors []float64, held []bool, slope func(k int) float64) []float64 {
	n := len(held)
	system, scale, move := mat.NewSymDense(n, nil), make([]float64, n), make([]float64, n)
	for k := range n {
		if !held[k] {
			scale[k] = 1 / math.Sqrt(max(curvature.At(k, k), 0)+floors[k])
			move[k] = scale[k] * slope(k)
		}
		for j := range k {
			system.SetSym(j, k, scale[j]*curvature.At(j, k)*scale[k])
		}
	}
	var cholesky mat.Cholesky
	for ridge := 1e-10; ridge < 1e3; ridge *= 100 {
		for k := range n {
			system.SetSym(k, k, 1+ridge)
		}
		if vector := mat.NewVecDense(n, move); cholesky.Factorize(system) && cholesky.SolveVecTo(vector, vector) == nil {
			break
		}
	}
	floats.Mul(move, scale)
	return move
}
