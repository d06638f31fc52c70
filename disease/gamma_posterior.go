package disease

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/geohier/geohier/mcmc"
)

// maxMixture is the most counts that one suppressed area may plausibly have.
const maxMixture = 1 << 20

// gammaPosterior is a mixture of Gamma(shape+k, rate) with weights[k], one
// component for each count that an area may have. With no weights it is a
// point mass at its mean.
type gammaPosterior struct {
	shape, rate float64
	weights     []float64
	mean, sd    float64
}

// updateGamma returns the posterior of a relative risk, and false if it has too many components.
func updateGamma(prior mcmc.Gamma, count countRange, expected float64) (gammaPosterior, bool) {
	if count == missingCount || expected == 0 {
		count, expected = countRange{}, 0
	}
	// The weights are negative binomial. They are built outwards from the
	// largest, by the ratio of successive probabilities.
	const negligible = 1e-17
	ratio := func(k float64) float64 { return (prior.Shape + k) / (k + 1) * expected / (expected + prior.Rate) }
	centre := min(max(math.Floor((prior.Shape-1)*expected/prior.Rate), count.min), count.max)
	weights, first := []float64{1}, centre
	for weight := 1.0; first > count.min && weight > negligible && len(weights) <= maxMixture; first-- {
		weight /= ratio(first - 1)
		weights = append(weights, weight)
	}
	slices.Reverse(weights)
	for k, weight := centre, 1.0; k < count.max && weight > negligible && len(weights) <= maxMixture; k++ {
		weight *= ratio(k)
		weights = append(weights, weight)
	}
	floats.Scale(1/floats.Sum(weights), weights)

	g := gammaPosterior{shape: prior.Shape + first, rate: prior.Rate + expected, weights: weights}
	var extra, variance float64 // of the count, beyond the first
	for k, weight := range weights {
		extra += weight * float64(k)
	}
	for k, weight := range weights {
		variance += weight * (float64(k) - extra) * (float64(k) - extra)
	}
	g.mean, g.sd = (g.shape+extra)/g.rate, math.Sqrt(g.shape+extra+variance)/g.rate
	return g, len(weights) <= maxMixture
}

// exceedance returns the probability of a value above x.
func (g gammaPosterior) exceedance(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case x <= 0 || g.weights == nil && g.mean > x:
		return 1
	case g.weights == nil || math.IsInf(x*g.rate, 1):
		return 0
	}
	// Each unit of shape adds one Poisson-like term to the upper tail.
	x *= g.rate
	tail := mathext.GammaIncRegComp(g.shape, x)
	sum := g.weights[0] * tail
	for k, weight := range g.weights[1:] {
		tail += math.Exp(mcmc.Gamma{Shape: g.shape + float64(k+1), Rate: 1}.LogDensity(x))
		sum += weight * tail
	}
	return min(sum, 1)
}

func (g gammaPosterior) quantile(p float64) float64 {
	if g.weights == nil {
		return g.mean
	}
	low := mcmc.Gamma{Shape: g.shape, Rate: g.rate}.Quantile(p)
	if len(g.weights) == 1 {
		return low
	}
	low = max(low, 1e-300)
	high := mcmc.Gamma{Shape: g.shape + float64(len(g.weights)-1), Rate: g.rate}.Quantile(p)
	for high > low*(1+1e-12) {
		if middle := math.Sqrt(low) * math.Sqrt(high); g.exceedance(middle) > 1-p {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
