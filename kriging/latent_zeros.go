package kriging

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/empirical"
	"github.com/geohier/geohier/internal/fault"
)

// keepFunction returns a mixture's keep, which is nil unless the overall mean of
// a zero-inflated family is wanted.
func (f *latentFit) keepFunction(posterior *glm.Posterior, targets Targets, options Options) (func(component, row int) float64, error) {
	family, inflated := valueOf[glm.ZeroInflated](posterior.Hierarchical().Family)
	if !inflated {
		return nil, nil
	}
	if options.Scale != ResponseScale {
		f.notes = append(f.notes, "the prediction is conditional on a target not being an extra zero")
		return nil, nil
	}
	if names := family.Design.Names(); !slices.Equal(targets.ZeroDesign.Names(), names) {
		return nil, fault.Input("kriging: Targets.ZeroDesign has the columns %q, but the family's Design has %q; make it with that design's ForRecords", targets.ZeroDesign.Names(), names)
	}
	rows, unit := targets.rows()
	probability, err := family.ProbabilityAt(targets.ZeroDesign, rows)
	if err != nil {
		return nil, fmt.Errorf("kriging: Targets.ZeroDesign needs one row a %s: %w", unit, err)
	}
	columns, thetas := f.columns(posterior.Layout().Family), make([][]float64, len(f.rows))
	for component, row := range f.rows {
		thetas[component] = f.values(row, columns)
	}
	f.notes = append(f.notes, "the prediction is the overall mean, extra zeros included")
	return func(component, row int) float64 { return 1 - probability(thetas[component], row) }, nil
}

// summariser describes one target on the scale.
type summariser interface {
	moments() (mean, sd float64)
	quantile(probability) float64
	exceedance(threshold float64) float64
	crps(value float64) float64
}

func (d *distribution) exceedance(threshold float64) float64 {
	return d.above(predictorOf(d.scale, threshold))
}

// thinned is a distribution with each component multiplied, on the scale, by
// its own chance of not being an extra zero.
type thinned struct {
	*distribution
	keep, values []float64
	// least and most bound the scale.
	least, most float64
}

// load takes the distribution of a column of the components, and that target's row.
func (t *thinned) load(d *distribution, c components, column, row int, keep func(component, row int) float64) {
	t.distribution, t.keep, t.values = d, sized(&t.keep, len(d.means)), sized(&t.values, len(d.means))
	t.least, t.most = d.scale.Mean(math.Inf(-1)), d.scale.Mean(math.Inf(1))
	for j := range t.keep {
		t.keep[j], d.means[j] = keep(j, row), c.means.At(j, column) // atoms came sorted
	}
}

func (t *thinned) moments() (mean, sd float64) {
	within := 0.0
	for j, keep := range t.keep {
		mean, variance := transformedMoments(t.scale, t.means[j], t.sds[j])
		t.values[j], within = keep*mean, within+keep*keep*variance
	}
	return pool(t.values, within/float64(len(t.keep)))
}

func (t *thinned) exceedance(threshold float64) float64 {
	total := 0.0
	for j, keep := range t.keep {
		switch value := threshold / keep; {
		case value <= t.least:
			total++
		case !(value < t.most):
		case t.sds[j] > 0:
			total += math.Erfc((t.scale.Predictor(value)-t.means[j])/(t.sds[j]*math.Sqrt2)) / 2
		case t.scale.Mean(t.means[j]) > value:
			total++
		}
	}
	return total / float64(len(t.keep))
}

func (t *thinned) quantile(at probability) float64 {
	for j, keep := range t.keep {
		t.values[j] = keep * t.scale.Mean(t.means[j]+at.z*t.sds[j])
	}
	if t.atoms {
		slices.Sort(t.values)
		return empirical.Quantile(t.values, at.p)
	}
	// The mixture's quantile lies among its components'. The secant method runs
	// on normal scores, which are nearly linear, with bisection where it fails.
	low, high := floats.Min(t.values), floats.Max(t.values)
	x, spread := pool(t.values, 0)
	previous, previousExcess := math.NaN(), math.NaN()
	for iteration := 0; iteration < 200 && high-low > 1e-12*math.Abs(high); iteration++ {
		excess := -distuv.UnitNormal.Quantile(t.exceedance(x)) - at.z
		if math.Abs(excess) < 1e-6 {
			break
		}
		if excess < 0 {
			low = x
		} else {
			high = x
		}
		next := x - excess*(x-previous)/(excess-previousExcess)
		if iteration == 0 {
			next = x - excess*spread
		}
		if !(next > low && next < high) || iteration > 12 {
			next = low + (high-low)/2
		}
		previous, previousExcess, x = x, excess, next
	}
	return x
}
