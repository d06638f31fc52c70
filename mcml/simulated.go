package mcml

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/latent"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/stream"
)

// density is an unnormalised model at one point. It is safe for concurrent use.
type density[Y any] struct {
	model  Unnormalised[Y]
	theta  []float64
	inside bool // theta has not rounded to a bound
	// slopes are those of θ in its coordinates. sides hold θ a step above and below, along each.
	slopes []float64
	sides  [][2][]float64
}

const gradientStep = 1e-5

func (m Unnormalised[Y]) at(x []float64) density[Y] {
	d := density[Y]{model: m, inside: true}
	for j, p := range m.Parameters {
		value, _ := p.interval().Constrain(x[j])
		slope, _ := p.interval().Slopes(x[j])
		d.theta, d.slopes, d.inside = append(d.theta, value), append(d.slopes, slope), d.inside && p.interval().Contains(value)
	}
	for j, p := range m.Parameters {
		above, below := slices.Clone(d.theta), slices.Clone(d.theta)
		above[j], _ = p.interval().Constrain(x[j] + gradientStep)
		below[j], _ = p.interval().Constrain(x[j] - gradientStep)
		d.sides = append(d.sides, [2][]float64{above, below})
	}
	return d
}

// evaluate returns log g(y), and writes its gradient in the coordinates.
func (d density[Y]) evaluate(gradient []float64, y Y) float64 {
	if d.model.Gradient != nil {
		d.model.Gradient(gradient, d.theta, y)
		floats.Mul(gradient, d.slopes)
	} else {
		for j, side := range d.sides {
			gradient[j] = (d.model.LogDensity(side[0], y) - d.model.LogDensity(side[1], y)) / (2 * gradientStep)
		}
	}
	return d.model.LogDensity(d.theta, y)
}

// simulated holds data sets drawn from an unnormalised model.
type simulated[Y any] struct {
	model   Unnormalised[Y]
	workers int
	draws   []Y
	// base is each draw's log density less that of the data, where they were drawn.
	base []float64
}

func (m Unnormalised[Y]) simulate(ctx context.Context, x []float64, each, round int, options Options) (sample, error) {
	s := simulated[Y]{m, options.Workers, make([]Y, latent.Chains*each), make([]float64, latent.Chains*each)}
	theta := m.at(x).theta
	observed := m.LogDensity(theta, m.Data)
	err := parallel.For(ctx, s.workers, latent.Chains, func(_, chain int) error {
		rng, y := stream.New(options.Seed, uint64(round), uint64(chain)), m.Data
		for k := -cmp.Or(m.Warmup, defaultWarmup); k < each && ctx.Err() == nil; k++ {
			if y = m.Simulate(rng, theta, y); k >= 0 {
				s.draws[chain*each+k], s.base[chain*each+k] = y, m.LogDensity(theta, y)-observed
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	for k, y := range s.draws {
		if again := m.LogDensity(theta, y) - observed; !isFinite(s.base[k]) {
			return nil, fault.Input("mcml: at θ = %v LogDensity is not finite for a draw of Simulate; the two must describe the same model", theta)
		} else if !(math.Abs(again-s.base[k]) <= 1e-9*(1+math.Abs(observed))) {
			return nil, fault.Input("mcml: Simulate changed a draw that it had returned; it must copy previous, not write to it")
		}
	}
	return s, nil
}

func (s simulated[Y]) weigh(ctx context.Context, x []float64, _ []bool, _ bool) (weighed, error) {
	d, each := s.model.at(x), len(s.draws)/latent.Chains
	if !d.inside {
		return weighed{}, fault.Numerical("mcml: a parameter has reached its bound at θ = %v", d.theta)
	}
	logRatios, scores, observedScore := make([]float64, len(s.draws)), dense.New(len(s.draws), len(x)), make([]float64, len(x))
	observed := d.evaluate(observedScore, s.model.Data)
	err := parallel.For(ctx, s.workers, latent.Chains, func(_, chain int) error {
		for k := chain * each; k < (chain+1)*each && ctx.Err() == nil; k++ {
			logRatios[k] = d.evaluate(scores.Row(k), s.draws[k]) - observed - s.base[k]
			floats.Sub(scores.Row(k), observedScore)
		}
		return ctx.Err()
	})
	if err != nil {
		return weighed{}, err
	}
	return newWeighed(logRatios, scores, -1), nil
}

// axes are a standard error long and uncorrelated, by the Fisher information,
// which is the covariance of the scores. So the parameters' units do not matter.
func (s simulated[Y]) axes(start weighed, _ []bool) *mat.Dense {
	var information mat.SymDense
	stat.CovarianceMatrix(&information, mat.NewDense(start.scores.Rows, start.scores.Cols, start.scores.Data), nil)
	var factor mat.Cholesky
	if !factor.Factorize(&information) {
		return nil
	}
	var root mat.TriDense
	factor.UTo(&root)
	for j := range start.scores.Cols {
		// What is left of a score must stand clear of rounding.
		if !(root.At(j, j) > 1e-6*math.Sqrt(information.At(j, j))+1e-7*math.Abs(start.gradient.AtVec(j))) {
			return nil
		}
	}
	_ = root.InverseTri(&root) // a large condition number only reflects units
	return mat.DenseCopyOf(&root)
}
