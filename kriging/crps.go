package kriging

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/glm"
)

func normalCRPS(miss, sd float64) float64 {
	if sd == 0 {
		return math.Abs(miss)
	}
	z := miss / sd
	return sd * (z*math.Erf(z/math.Sqrt2) + 2*distuv.UnitNormal.Prob(z) - 1/math.SqrtPi)
}

// crps returns ∫ (F(t) − 1{t ≥ value})² dt, on the scale.
func (d *distribution) crps(value float64) float64 {
	_, linear := d.scale.(glm.Identity)
	switch n := float64(len(d.means)); {
	case math.IsNaN(value):
		return value
	case linear && n == 1:
		return normalCRPS(value-d.centre, d.spread)
	case d.atoms:
		// E|X − value| − E|X − X′|/2, from the order statistics.
		total := 0.0
		for j, eta := range d.means {
			miss := d.scale.Mean(eta) - value
			total += math.Abs(miss) - (2*float64(j)+1-n)/n*miss
		}
		return total / n
	}
	low, high := math.Inf(1), math.Inf(-1)
	for j, mean := range d.means {
		low, high = min(low, mean-6*d.sds[j]), max(high, mean+6*d.sds[j])
	}
	// Beyond these ends F is 0 or 1.
	cut := min(max(predictorOf(d.scale, value), low), high)
	return math.Abs(value-d.scale.Mean(cut)) + d.squaredGap(low, cut, 1) + d.squaredGap(cut, high, 0)
}

// crps integrates between quantiles, as the components have no scale in common.
func (t *thinned) crps(value float64) float64 {
	if math.IsNaN(value) {
		return value
	}
	at := func(z float64) float64 { return t.quantile(probability{distuv.UnitNormal.CDF(z), z}) }
	const reach = 5.0
	from := at(-reach)
	total := max(from-value, 0)
	for z := 1 - reach; z <= reach; z++ {
		to := at(z)
		cut := min(max(value, from), to)
		total += integrate(from, cut, 1, func(x float64) float64 { return math.Pow(1-t.exceedance(x), 2) })
		total += integrate(cut, to, 1, func(x float64) float64 { return math.Pow(t.exceedance(x), 2) })
		from = to
	}
	return total + max(value-from, 0)
}

// squaredGap integrates (P(above) − level)² over the scale, between two values of the predictor.
func (d *distribution) squaredGap(from, to, level float64) float64 {
	return integrate(from, to, min(math.Ceil((to-from)/d.spread), 64), func(eta float64) float64 {
		gap := d.above(eta) - level
		slope, _ := d.scale.Slopes(eta)
		return gap * gap * slope
	})
}

var legendreNodes, legendreWeights = func() (nodes, weights [6]float64) {
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	return nodes, weights
}()

// integrate applies the Gauss–Legendre rule to equal panels.
func integrate(from, to, panels float64, f func(float64) float64) (integral float64) {
	width := (to - from) / panels
	for panel := 0.0; panel < panels && width > 0; panel++ {
		for k, node := range legendreNodes {
			integral += legendreWeights[k] * width * f(from+(panel+node)*width)
		}
	}
	return integral
}
