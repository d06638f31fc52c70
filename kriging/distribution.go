package kriging

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/empirical"
)

// distribution is one target's: an equal mixture of normals, some of which may
// have no spread, pushed through the increasing function scale.Mean.
type distribution struct {
	means, sds []float64
	scale      glm.Link
	// centre and spread are the mixture's mean and standard deviation, before the scale.
	centre, spread float64
	// atoms says that no component has any spread. Then the means are sorted.
	atoms bool

	scores, densities []float64
}

func (d *distribution) load(c components, column int, scale glm.Link) {
	n, shared := c.means.Rows, c.means.Rows/c.variances.Rows
	d.means, d.sds, d.scale = sized(&d.means, n), sized(&d.sds, n), scale
	within := 0.0
	for k := range c.variances.Rows {
		variance := c.variances.At(k, column)
		within += variance
		sd := math.Sqrt(variance)
		for j := k * shared; j < (k+1)*shared; j++ {
			d.means[j], d.sds[j] = c.means.At(j, column), sd
		}
	}
	d.centre, d.spread = pool(d.means, within/float64(c.variances.Rows))
	if d.atoms = within == 0; d.atoms {
		slices.Sort(d.means)
	}
}

// pool returns the mean and standard deviation of a mixture, from its
// components' means and their average variance.
func pool(means []float64, within float64) (mean, sd float64) {
	n, between := float64(len(means)), 0.0
	for _, m := range means {
		mean += m
	}
	mean /= n
	for _, m := range means {
		between += (m - mean) * (m - mean)
	}
	return mean, math.Sqrt(within + between/n)
}

// moments returns the mean and the standard deviation on the scale.
func (d *distribution) moments() (mean, sd float64) {
	if _, linear := d.scale.(glm.Identity); linear {
		return d.centre, d.spread
	}
	means, within := sized(&d.scores, len(d.means)), 0.0
	for j := range means {
		var variance float64
		means[j], variance = transformedMoments(d.scale, d.means[j], d.sds[j])
		within += variance
	}
	return pool(means, within/float64(len(means)))
}

// transformedMoments returns the mean and variance of scale.Mean of a normal variable.
func transformedMoments(scale glm.Link, centre, sd float64) (mean, variance float64) {
	if _, exponential := scale.(glm.Log); exponential {
		mean = math.Exp(centre + sd*sd/2)
		return mean, mean * mean * math.Expm1(sd*sd)
	}
	// The trapezoidal rule converges geometrically. Its step must resolve the
	// normal density and also the link, which bends over about one unit.
	step := max(min(0.9, 0.6/sd), 1e-3)
	middle := scale.Mean(centre)
	total, first, second := 1.0, 0.0, 0.0
	weight, ratio := 1.0, math.Exp(-step*step/2)
	for z, shrink := step, ratio*ratio; z < 6+min(2*sd, 2); z += step {
		weight, ratio = weight*ratio, ratio*shrink
		below, above := scale.Mean(centre-z*sd)-middle, scale.Mean(centre+z*sd)-middle
		total, first, second = total+2*weight, first+weight*(below+above), second+weight*(below*below+above*above)
	}
	first /= total
	return middle + first, max(second/total-first*first, 0)
}

// predictorOf inverts scale.Mean, and is infinite for values beyond its range.
func predictorOf(scale glm.Link, value float64) float64 {
	switch {
	case value <= scale.Mean(math.Inf(-1)):
		return math.Inf(-1)
	case value >= scale.Mean(math.Inf(1)):
		return math.Inf(1)
	}
	return scale.Predictor(value)
}

// above returns the probability that the predictor exceeds eta.
func (d *distribution) above(eta float64) float64 {
	total := 0.0
	for j, mean := range d.means {
		if sd := d.sds[j]; sd > 0 {
			total += math.Erfc((eta-mean)/(sd*math.Sqrt2)) / 2
		} else if mean > eta {
			total++
		}
	}
	return total / float64(len(d.means))
}

// density returns the predictor's density at eta and its slope, without any atoms.
func (d *distribution) density(eta float64) (density, slope float64) {
	scores, densities := sized(&d.scores, len(d.means)), sized(&d.densities, len(d.means))
	for j, mean := range d.means {
		scores[j] = (eta - mean) / d.sds[j]
		densities[j] = -scores[j] * scores[j] / 2
	}
	dense.Exp(densities, densities)
	for j, sd := range d.sds {
		if sd > 0 {
			density, slope = density+densities[j]/sd, slope-densities[j]*scores[j]/(sd*sd)
		}
	}
	constant := math.Sqrt(2*math.Pi) * float64(len(d.means))
	return density / constant, slope / constant
}

// probability comes with its standard normal quantile.
type probability struct{ p, z float64 }

func newProbability(p float64) probability { return probability{p, distuv.UnitNormal.Quantile(p)} }

// quantile is on the scale.
func (d *distribution) quantile(at probability) float64 {
	switch {
	case len(d.means) == 1:
		return d.scale.Mean(d.centre + at.z*d.spread)
	case d.atoms:
		return d.scale.Mean(empirical.Quantile(d.means, at.p))
	}
	// The mixture's quantile lies among its components'. Halley's method starts
	// from the normal approximation, and bisection takes over where it fails.
	own := floats.AddScaledTo(sized(&d.scores, len(d.means)), d.means, at.z, d.sds)
	low, high := floats.Min(own), floats.Max(own)
	eta := min(max(d.centre+at.z*d.spread, low), high)
	for iteration := 0; iteration < 80 && high-low > 1e-12*d.spread; iteration++ {
		excess := 1 - at.p - d.above(eta)
		if excess < 0 {
			low = eta
		} else {
			high = eta
		}
		density, slope := d.density(eta)
		next := eta - excess/(density-excess*slope/(2*density))
		if !(next >= low && next <= high) || iteration > 10 {
			next = low + (high-low)/2
		} else if math.Abs(excess) < 1e-4*min(at.p, 1-at.p) {
			return d.scale.Mean(next) // the step cubes the error
		}
		eta = next
	}
	return d.scale.Mean(eta)
}
