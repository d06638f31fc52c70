package mcmc

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// minTail is the fewest weights to which a Pareto tail is fitted.
const minTail = 5

// leaveOneOut returns one record's log predictive density under the posterior
// and with that record held out, and the tail shape of the weights 1/likelihood.
func (w *workspace) leaveOneOut(logLikelihood []float64, chains int) (fit, heldOut, shape float64) {
	n := float64(len(logLikelihood))
	sorted := w.sort(logLikelihood) // so the largest weights come first
	least, most := sorted[0], sorted[len(sorted)-1]
	if least == most {
		return least, least, 0 // equal weights: the estimate is exact
	}
	w.transformed = resize(w.transformed, len(sorted))
	for i, value := range logLikelihood {
		w.transformed[i] = math.Exp(value - most)
	}
	fit = most + math.Log(floats.Sum(w.transformed)/n)
	efficiency := w.effectiveSize(w.transformed, len(sorted)/chains) / n
	if math.IsNaN(efficiency) {
		efficiency = 1
	}

	weights := w.transformed // relative to the largest
	for i, value := range sorted {
		weights[i] = math.Exp(least - value)
	}
	tail := int(math.Ceil(min(0.2*n, 3*math.Sqrt(n/efficiency))))
	shape = w.smoothTail(weights, tail)

	// An unsmoothed weight times its likelihood is exp(least); the tail's are summed as logarithms.
	terms := append(w.halves[:0], math.Log(n-float64(tail)))
	for i, weight := range weights[:tail] {
		if math.IsInf(shape, 1) {
			terms = append(terms, 0)
		} else {
			terms = append(terms, math.Log(weight)+sorted[i]-least)
		}
	}
	w.halves = terms
	return fit, least + floats.LogSumExp(terms) - math.Log(floats.Sum(weights)), shape
}

// smoothTail replaces the first count of the decreasing weights by quantiles of a
// generalised Pareto distribution fitted to them, and returns its shape. If
// none can be fitted it changes nothing, and returns +Inf.
func (w *workspace) smoothTail(weights []float64, count int) (shape float64) {
	if count < minTail || weights[0] == weights[count-1] {
		return math.Inf(1)
	}
	threshold, largest := weights[count], weights[0]
	w.halves = resize(w.halves, count)
	for i := range w.halves {
		w.halves[i] = weights[count-1-i] - threshold
	}
	shape, scale := fitPareto(w.halves)
	// A prior worth ten weights at 0.5 steadies short tails.
	shape = (shape*float64(count) + 10*0.5) / float64(count+10)
	if !isFinite(shape) || !(scale > 0) {
		return math.Inf(1)
	}
	for i := range count {
		survival := (float64(i) + 0.5) / float64(count)
		weights[i] = min(threshold+scale*math.Expm1(-shape*math.Log(survival))/shape, largest)
	}
	return shape
}

// fitPareto fits the survival function (1 + shape x/scale)^(−1/shape) to
// increasing excesses, by the method of Zhang and Stephens (2009): it averages
// ratio = shape/scale over quantiles of their prior, weighted by the profile likelihood.
func fitPareto(excesses []float64) (shape, scale float64) {
	n := len(excesses)
	bestShape := func(ratio float64) float64 {
		sum := 0.0
		for _, x := range excesses {
			sum += math.Log1p(ratio * x)
		}
		return sum / float64(n)
	}
	points := 30 + int(math.Sqrt(float64(n)))
	quartile := excesses[(n+2)/4-1]
	ratios, profile := make([]float64, points), make([]float64, points)
	for j := range ratios {
		ratios[j] = (math.Sqrt(float64(points)/(float64(j)+0.5))-1)/(3*quartile) - 1/excesses[n-1]
		shape := bestShape(ratios[j])
		profile[j] = float64(n) * (math.Log(ratios[j]/shape) - shape - 1)
	}
	total, ratio := floats.LogSumExp(profile), 0.0
	for j, candidate := range ratios {
		ratio += candidate * math.Exp(profile[j]-total)
	}
	shape = bestShape(ratio)
	return shape, shape / ratio
}
