package kriging

import (
	"context"
	"math"
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/fault"
)

// Quantity says how a variable's values combine when regions are joined. The
// zero value is refused, because no guess is safe.
type Quantity int

const (
	// Total adds up, as cases or people do. It has no value at a point.
	Total Quantity = iota + 1
	// Average does not, as with a rate, a density or rainfall.
	Average
)

// Areal is a variable that is known by region, to be moved to other places.
type Areal struct {
	// Regions are the sources. Where rings cross, the inside is that of [geo.Region.Contains].
	Regions []geo.Region
	// Values has one value a region. A region whose value is NaN covers nothing.
	Values   []float64
	Quantity Quantity
	// LonLat says that sources and targets are in degrees, as [geo.Table.IsLonLat] may tell.
	LonLat bool
	// Density, such as people to the square kilometre, spreads a total and
	// weights an average. Nil means by area. It is probed at about 1,000 points a
	// region, and must be finite and not negative.
	Density func(geo.Point) float64
	// IDs name the regions in messages. They may be nil.
	IDs []string
}

// Allocation is a variable at new places, in the order of the targets.
type Allocation struct {
	// Values are NaN for a target that nothing covers. For one that is partly
	// covered, they are the total or the average of that part.
	Values []float64
	// Covered is the share of each target's area that lies in a source with a value.
	Covered []float64
	// Outside is how much of a total lies in no target. It is zero for an
	// average, and NaN if the targets overlap.
	Outside float64
	// Warnings name the regions that were repaired, overlap or are not covered.
	Warnings []string
}

func (a Areal) check() error {
	switch {
	case a.Quantity != Total && a.Quantity != Average:
		return fault.Input("kriging: Areal.Quantity is not set; say kriging.Total for a count, or kriging.Average for a rate or a density")
	case len(a.Values) != len(a.Regions):
		return fault.Input("kriging: Areal.Values has %d values for %d regions; give one a region", len(a.Values), len(a.Regions))
	case a.IDs != nil && len(a.IDs) != len(a.Regions):
		return fault.Input("kriging: Areal.IDs has %d values for %d regions; give one a region", len(a.IDs), len(a.Regions))
	}
	for i, value := range a.Values {
		if math.IsInf(value, 0) {
			return fault.Input("kriging: Areal.Values is %g at %s; it must be finite, or NaN if missing", value, fault.Record(a.IDs, i))
		}
	}
	return nil
}

// Allocate moves the variable to other regions, as if it were even within each
// source. A total is divided in proportion to area or Density, so the targets and
// Outside add up to the sources. An average is the mean of the sources that a
// target meets, with the same weights. Areas of intersection are exact.
func (a Areal) Allocate(ctx context.Context, targets []geo.Region) (*Allocation, error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	o, err := a.overlay(ctx, targets, 0)
	if err != nil {
		return nil, err
	}
	covered, gaps, err := o.coverage(a.Values)
	if err != nil {
		return nil, err
	}
	result := &Allocation{Covered: covered, Warnings: slices.Concat(o.warnings, gaps)}
	if a.Quantity == Average {
		result.Values = o.averages(a.Values)
		result.Warnings = append(result.Warnings, o.targets.warning("the Density is zero throughout these %ss, so their averages are missing",
			func(j int) bool { return covered[j] > 0 && math.IsNaN(result.Values[j]) })...)
		return result, nil
	}
	result.Values, result.Outside = o.totals(a.Values)
	for j, share := range covered {
		if share == 0 {
			result.Values[j] = math.NaN()
		}
	}
	if o.targetOverlaps != nil {
		result.Outside = math.NaN()
		result.Warnings = append(result.Warnings, "targets overlap, so their totals add up to more than they hold together: "+listed(o.targetOverlaps))
	}
	return result, nil
}

func (o *overlay) totals(values []float64) (totals []float64, rest float64) {
	totals = make([]float64, len(o.targets.zones))
	for i, d := range o.divisions {
		if math.IsNaN(values[i]) {
			continue
		}
		if d.atoms == nil {
			rest += values[i]
		}
		for _, a := range d.atoms {
			if share := values[i] * (a.size / d.size); a.target == outside {
				rest += share
			} else {
				totals[a.target] += share
			}
		}
	}
	return totals, rest
}

// averages are NaN where there is no weight.
func (o *overlay) averages(values []float64) []float64 {
	averages, weights := make([]float64, len(o.targets.zones)), make([]float64, len(o.targets.zones))
	for i, d := range o.divisions {
		for _, a := range d.atoms {
			if a.target != outside && !d.vacant && !math.IsNaN(values[i]) {
				averages[a.target] += a.size * values[i]
				weights[a.target] += a.size
			}
		}
	}
	for j, weight := range weights {
		averages[j] /= weight
	}
	return averages
}

// AllocatePoints gives each point the average of the source that holds it, or
// the mean of those that do. It refuses a [Total]. For a smooth surface with
// uncertainty, fit a [gp.Marginal] to [Blocks] and predict.
func (a Areal) AllocatePoints(ctx context.Context, points geo.Sites) (*Allocation, error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	switch {
	case a.Quantity == Total:
		return nil, fault.Input("kriging: a total has no value at a point; divide it by area or population, and allocate that as an Average")
	case points.Len() == 0 || points.Dim() != 2 || points.IsLonLat() != a.LonLat:
		return nil, fault.Input("kriging: the %d points have %s, and Areal.LonLat is %t; give points in the regions' two coordinates", points.Len(), describe(points), a.LonLat)
	}
	o, err := a.sourceOverlay(ctx)
	if err != nil {
		return nil, err
	}
	result := &Allocation{Warnings: o.warnings}
	var missing []string
	for xy := range slices.Chunk(points.Coordinates(), 2) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var sum, count float64
		for _, i := range o.sources.containing(geo.Point{X: xy[0], Y: xy[1]}) {
			if !math.IsNaN(a.Values[i]) {
				sum, count = sum+a.Values[i], count+1
			}
		}
		if count == 0 {
			missing = append(missing, fault.Record(nil, len(result.Values)))
		}
		result.Values, result.Covered = append(result.Values, sum/count), append(result.Covered, min(count, 1))
	}
	if missing != nil {
		result.Warnings = append(result.Warnings, "no source covers these points, so their values are missing: "+listed(missing))
	}
	return result, nil
}
