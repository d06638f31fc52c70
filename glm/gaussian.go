package glm

import (
	"math"
	"math/rand/v2"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

// Gaussian is the family of normal responses with mean η and variance
//
//	noise/Weights[i] + ErrorVariances[i].
//
// Its one parameter is the variance "noise".
type Gaussian struct {
	// Noise is the prior of the noise. By default its standard deviation is
	// exponential, with the response's standard deviation as its mean.
	Noise ScalePrior
	// Weights are relative precisions, such as the number of values averaged in
	// each record. Nil means ones. A record of weight 0 has no likelihood term.
	Weights []float64
	// ErrorVariances are known variances of measurement. Nil means zeros. If they
	// are the only error, set Noise to OnVariance(mcmc.Fixed{Value: 0}).
	ErrorVariances []float64
}

func (Gaussian) String() string { return "Gaussian" }

func (f Gaussian) hasOnlyNoise() bool { return f.ErrorVariances == nil }

// Bind checks the data and returns their likelihood.
func (f Gaussian) Bind(data Data) (Likelihood, error) {
	g, err := f.check(data)
	if err != nil {
		return Likelihood{}, err
	}
	weights := make([]float64, len(g.y))
	for i, seen := range g.observed {
		if seen {
			weights[i] = g.weights[i]
		}
	}
	noise, sd := f.Noise, spread(g.y, weights)
	if noise.IsZero() {
		noise = OnSD(mcmc.Exponential{Rate: 1 / sd})
	}
	if err := checkPositivePrior("Noise", noise.Variance()); err != nil {
		return Likelihood{}, err
	}
	if noise.Variance().Quantile(1) == 0 {
		for i, seen := range g.observed {
			if seen && g.known[i] == 0 {
				return Likelihood{}, fault.Input("glm: Noise is fixed at 0 and %s has no error variance; give it one, or let the noise be positive", fault.Record(data.IDs, i))
			}
		}
	}
	for i, weight := range weights {
		weights[i] = math.Ceil(min(weight, 1))
	}
	return Likelihood{
		Parameters: []Parameter{{Name: "noise", Prior: noise.Variance(), Upper: math.Inf(1), Typical: sd * sd / 2}},
		Link:       Identity{}, Observed: g.observed, Start: filled(g.y, len(g.y), 0), Scale: spread(g.y, weights),
		Evaluate: g.evaluate, Information: g.information, Saturated: g.saturated, Simulate: g.simulate,
	}, nil
}

type gaussian struct {
	y              []float64 // the mean of the others where there is no term
	weights, known []float64
	observed       []bool
}

func (f Gaussian) check(data Data) (*gaussian, error) {
	n := len(data.Y)
	g := &gaussian{y: filled(data.Y, n, 0), weights: filled(f.Weights, n, 1), known: filled(f.ErrorVariances, n, 0), observed: make([]bool, n)}
	for _, field := range []struct {
		name   string
		values []float64
	}{{"Weights", f.Weights}, {"ErrorVariances", f.ErrorVariances}} {
		if err := checkLength(field.name, field.values, n); err != nil {
			return nil, err
		}
		for i, value := range field.values {
			if value < 0 || math.IsInf(value, 0) || math.IsNaN(value) && !math.IsNaN(data.Y[i]) {
				return nil, fault.Input("glm: %s is %v at %s; it must be finite and not negative", field.name, value, fault.Record(data.IDs, i))
			}
		}
	}
	mean, count := 0.0, 0.0
	for i, y := range g.y {
		if math.IsInf(y, 0) {
			return nil, fault.Input("glm: the response is %v at %s; it must be finite, or NaN if missing", y, fault.Record(data.IDs, i))
		}
		if g.observed[i] = !math.IsNaN(y) && g.weights[i] > 0; g.observed[i] {
			count++
			mean += (y - mean) / count
		}
	}
	for i, seen := range g.observed {
		if !seen {
			g.y[i] = mean
		}
	}
	return g, nil
}

func (g *gaussian) variance(noise float64, i int) float64 { return noise/g.weights[i] + g.known[i] }

func (g *gaussian) evaluate(theta, eta []float64, out Terms) {
	// Runs of equal variance, usually the whole of the data, share a logarithm.
	variance, precision, constant := math.NaN(), 0.0, 0.0
	for i, y := range g.y {
		if !g.observed[i] {
			term{}.store(out, i)
			continue
		}
		if v := g.variance(theta[0], i); v != variance {
			variance, precision = v, 1/v
			if out.LogDensity != nil {
				constant = -math.Log(v)/2 - logRootTwoPi
			}
		}
		if !(variance > 0) {
			impossible.store(out, i)
			continue
		}
		score := (y - eta[i]) * precision
		term{logDensity: constant - score*(y-eta[i])/2, score: score, curvature: precision}.store(out, i)
	}
}

func (g *gaussian) information(theta, eta, dst []float64) {
	g.evaluate(theta, eta, Terms{Curvature: dst})
}

func (g *gaussian) saturated(theta []float64) float64 {
	sum := 0.0
	for i, seen := range g.observed {
		if seen {
			sum -= math.Log(g.variance(theta[0], i))/2 + logRootTwoPi
		}
	}
	return sum
}

func (g *gaussian) simulate(rng *rand.Rand, theta, eta, y []float64) {
	for i := range g.y {
		y[i] = eta[i] + math.Sqrt(g.variance(theta[0], i))*rng.NormFloat64()
		if g.weights[i] == 0 {
			y[i] = math.NaN()
		}
	}
}

// spread estimates the standard deviation of a value of weight 1. If the values
// do not vary it falls back on their size, and then on 1. Nil weights are ones.
func spread(values, weights []float64) float64 {
	var count, total, mean, squares float64
	for i, weight := range filled(weights, len(values), 1) {
		if weight > 0 {
			count, total = count+1, total+weight
			gap := values[i] - mean
			mean += gap * (weight / total)
			squares += weight * gap * (values[i] - mean)
		}
	}
	switch {
	case squares > 0 && count > 1:
		return math.Sqrt(squares / (count - 1))
	case mean != 0:
		return math.Abs(mean)
	}
	return 1
}
