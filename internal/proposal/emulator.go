package proposal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
)

// emulator guesses a log density from its values at some points: a first guess
// plus a Gaussian-process interpolant of its errors. It is safe for concurrent use.
type emulator struct {
	axes    [][]float64 // the points' coordinates
	weights []float64
	reach   float64
	ceiling float64 // keeps an extrapolation from inventing a peak
}

// emulatorDepth is the fall from the top beyond which a value only counts as low.
const emulatorDepth = 30

// newEmulator picks the most likely of a few processes, and returns nil if none
// serves. Values are relative to that at the origin.
func newEmulator(points [][]float64, values []float64) *emulator {
	n, top := len(points), floats.Max(values)
	axes, errors, noise := make([][]float64, len(points[0])), make([]float64, n), make([]float64, n)
	ceiling := 0.0
	for i, x := range points {
		for a := range x {
			axes[a] = append(axes[a], x[a])
		}
		depth := min(top-values[i], emulatorDepth)
		// Low values need not be matched closely, and walls could not be.
		errors[i], noise[i] = top-depth-hopefulGuess(x), 0.03+depth*depth/200
		if depth < emulatorDepth {
			ceiling = max(ceiling, errors[i])
		}
	}
	var best *emulator
	var work dense.Work
	gram, least := dense.New(n, n), math.Inf(1)
	for _, reach := range []float64{2, 3, 4.5} {
		for _, size := range []float64{6, 20, 60} {
			e := &emulator{axes, slices.Clone(errors), reach, ceiling + 1}
			for i, x := range points {
				e.correlations(gram.Row(i)[:i+1], x)
				gram.Row(i)[i] += noise[i] * noise[i] / (size * size)
			}
			if work.Cholesky(gram) != nil {
				continue
			}
			dense.Solve(gram, e.weights)
			deviance := dense.LogDet(gram) + 2*float64(n)*math.Log(size) + dense.Dot(e.weights, e.weights)/(size*size)
			if dense.SolveT(gram, e.weights); deviance < least {
				best, least = e, deviance
			}
		}
	}
	return best
}

func (e *emulator) correlations(dst, x []float64) {
	clear(dst)
	for a, axis := range e.axes {
		own := x[a]
		for i, other := range axis[:len(dst)] {
			dst[i] += (other - own) * (other - own)
		}
	}
	floats.Scale(-0.5/(e.reach*e.reach), dst)
	dense.Exp(dst, dst)
}

// at returns the guess at x. The scratch space has one value a point.
func (e *emulator) at(x, scratch []float64) float64 {
	e.correlations(scratch, x)
	return hopefulGuess(x) + min(dense.Dot(scratch, e.weights), e.ceiling)
}

// hopefulGuess has heavy tails, so that a long ridge is explored and not dismissed.
func hopefulGuess(x []float64) float64 { return -3.5 * math.Log1p(floats.Dot(x, x)/7) }
