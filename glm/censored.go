package glm

import (
	"math"

	"github.com/geohier/geohier/geo"
)

// countLaw is a distribution on 0, …, top whose successive probabilities have
// the ratio P(k+1)/P(k) = odds × (base + step×k)/(k+1). The Poisson, binomial
// and negative binomial all do, and log odds is their natural parameter.
type countLaw struct {
	odds, base, step float64
	top              float64
	mean, variance   float64
}

func (c countLaw) ratio(k float64) float64 { return c.odds * (c.base + c.step*k) / (k + 1) }

// restriction is a countLaw confined to an interval. The derivatives of
// logProbability in the natural parameter are shift and −varianceLost.
type restriction struct {
	logProbability float64
	shift          float64 // conditional mean − mean
	varianceLost   float64 // variance − conditional variance
}

// term applies the chain rule, given the derivatives in η of the natural parameter.
func (r restriction) term(first, second float64) term {
	information := r.varianceLost * first * first
	return term{r.logProbability, r.shift * first, information - r.shift*second, max(information, 0)}
}

// restrict confines the law, whose log probabilities logMass gives, to an interval.
func (c countLaw) restrict(in geo.Censored, logMass func(k float64) float64) restriction {
	if in.Max >= c.top {
		// The counts below Min are finitely many, so use them unless that cancels.
		if in.Min == 0 {
			return restriction{}
		}
		logBelow, mean, variance := c.sum(0, in.Min-1, logMass)
		below := math.Exp(logBelow)
		if below == 0 {
			return restriction{}
		}
		if below < 1-1e-4 {
			odds, gap := below/(1-below), c.mean-mean
			return restriction{math.Log1p(-below), odds * gap, odds * (variance - c.variance + gap*gap*(1+odds))}
		}
	}
	logProbability, mean, variance := c.sum(in.Min, min(in.Max, c.top), logMass)
	return restriction{min(logProbability, 0), mean - c.mean, c.variance - variance}
}

// maxSumTerms ends a sum over a tail that barely decays.
const maxSumTerms = 1e7

// sum returns the log probability of low, …, high and the mean and variance
// within it. It works outwards from the likeliest count, so no term overflows.
func (c countLaw) sum(low, high float64, logMass func(k float64) float64) (logProbability, mean, variance float64) {
	const negligible = 1e-18
	mode := c.mean - c.step*c.mean/c.base
	centre := min(max(math.Floor(mode), low), high)
	total, first, second := 1.0, 0.0, 0.0
	for d, weight := 1.0, 1.0; centre+d <= high && weight > negligible && d < maxSumTerms; d++ {
		weight *= c.ratio(centre + d - 1)
		total, first, second = total+weight, first+d*weight, second+d*d*weight
	}
	for d, weight := 1.0, 1.0; centre-d >= low && weight > negligible && d < maxSumTerms; d++ {
		weight /= c.ratio(centre - d)
		total, first, second = total+weight, first-d*weight, second+d*d*weight
	}
	first /= total
	return logMass(centre) + math.Log(total), centre + first, second/total - first*first
}

// middle is a count that stands for the interval in a first guess.
func middle(in geo.Censored) float64 {
	if math.IsInf(in.Max, 1) {
		return in.Min
	}
	return (in.Min + in.Max) / 2
}
