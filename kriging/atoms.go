package kriging

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/trapezoid"
)

// outside is the target of the part of a source that lies in none.
const outside = -1

// sourceCells is about how many points of a source its Density is probed at.
const sourceCells = 1024

// atom is the part of a source that lies in one target.
type atom struct {
	target int
	// size is the area, or the integral of the density.
	area, size float64
	// nodes stand for the atom, if they were asked for. Their weights are relative.
	nodes []mass
}

// division is a source cut by the targets.
type division struct {
	atoms []atom
	size  float64
	// vacant says that the density is zero throughout, so that areas stand in for sizes.
	vacant bool
}

// overlay is the sources of an [Areal] cut by some targets.
type overlay struct {
	sources, targets *layer
	divisions        []division
	// overlapping marks the sources that overlap another, and targetOverlaps describes the targets that do.
	overlapping    []bool
	targetOverlaps []string
	warnings       []string
}

// overlay gives each source about the given number of nodes, which may be zero.
func (a Areal) overlay(ctx context.Context, targets []geo.Region, nodes int) (o *overlay, err error) {
	if o, err = a.sourceOverlay(ctx); err != nil {
		return nil, err
	}
	if o.targets, err = newLayer(ctx, "target", targets, nil, a.LonLat); err != nil {
		return nil, err
	}
	if o.targetOverlaps, _, err = o.targets.overlaps(ctx); err != nil {
		return nil, err
	}
	o.divisions = make([]division, len(a.Regions))
	// One goroutine, because a Density need not be safe for more.
	for i, source := range o.sources.zones {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		d, err := o.divide(source, a.Density, nodes)
		if err == nil && d.size == 0 && source.area > 0 {
			d, err = o.divide(source, nil, nodes)
			d.vacant = true
		}
		if o.divisions[i] = d; err != nil {
			return nil, fmt.Errorf("kriging: source %s %w", fault.Record(a.IDs, i), err)
		}
	}
	o.warnings = slices.Concat(o.warnings, o.targets.warnings(), o.sources.warning(
		"the Density is zero throughout these %ss, which were divided by area", func(i int) bool { return o.divisions[i].vacant && a.Quantity == Total && a.Values[i] != 0 }))
	return o, nil
}

// sourceOverlay returns an overlay that has no targets yet.
func (a Areal) sourceOverlay(ctx context.Context) (*overlay, error) {
	sources, err := newLayer(ctx, "source", a.Regions, a.IDs, a.LonLat)
	if err != nil {
		return nil, err
	}
	pairs, overlapping, err := sources.overlaps(ctx)
	o := &overlay{sources: sources, overlapping: overlapping, warnings: slices.Concat(sources.warnings(),
		sources.warning("these %ss have no value, and cover nothing", func(i int) bool { return math.IsNaN(a.Values[i]) }))}
	if pairs != nil {
		o.warnings = append(o.warnings, "sources overlap, and both count where they do: "+listed(pairs))
	}
	return o, err
}

// divide's errors continue a sentence that names the source.
func (o *overlay) divide(source zone, density func(geo.Point) float64, nodes int) (d division, err error) {
	if source.area == 0 {
		return d, nil
	}
	probed := density != nil || nodes > 0
	// measure gives an atom the mean density of some cells.
	measure := func(target int, area float64, cells []trapezoid.Cell) (atom, error) {
		masses, err := weighCells(cells, source.space, density)
		a := atom{target: target, area: area, size: area}
		if density != nil {
			plain, _ := weighCells(cells, source.space, nil)
			a.size *= totalWeight(masses) / max(totalWeight(plain), math.SmallestNonzeroFloat64)
		}
		if nodes > 0 && masses != nil {
			a.nodes = condense(masses, max(1, int(math.Round(float64(nodes)*area/source.area))))
		}
		return a, err
	}
	rest := source.area
	for _, p := range o.targets.cut(source, 0) {
		var cells []trapezoid.Cell
		if probed {
			cells = p.shape.Cells(16+int(sourceCells*p.area/source.area), source.space.aspect())
		}
		a, err := measure(p.index, p.area, cells)
		if err != nil {
			return d, err
		}
		d.atoms, d.size, rest = append(d.atoms, a), d.size+a.size, rest-p.area
	}
	var cells []trapezoid.Cell
	if probed {
		cells = source.shape.Cells(sourceCells, source.space.aspect())
	}
	// A model must put each count in one atom, even where targets overlap.
	if o.targetOverlaps != nil && nodes == 0 {
		whole, err := measure(outside, source.area, cells)
		d.size = whole.size
		return d, err
	}
	// Measuring the rest, and not the whole, makes the shares add up to 1 under any density.
	if rest > rounding*source.area {
		a, err := measure(outside, rest, o.targets.uncovered(cells))
		d.atoms, d.size = append(d.atoms, a), d.size+a.size
		return d, err
	}
	return d, nil
}

// uncovered returns the cells whose centres are in no zone. Where so little is uncovered that there are none, all stand in.
func (l *layer) uncovered(cells []trapezoid.Cell) []trapezoid.Cell {
	if free := slices.DeleteFunc(slices.Clone(cells), func(c trapezoid.Cell) bool { return l.containing(c.Centroid) != nil }); len(free) > 0 {
		return free
	}
	return cells
}

func totalWeight(masses []mass) (total float64) {
	for _, m := range masses {
		total += m.weight
	}
	return total
}

// coverage returns the share of each target's area that lies in a source with a value, and warns where that is not all.
func (o *overlay) coverage(values []float64) (shares []float64, warnings []string, err error) {
	zones := o.targets.zones
	shares, overlapping := make([]float64, len(zones)), make([][]int, len(zones))
	for i, d := range o.divisions {
		for _, a := range d.atoms {
			switch {
			case a.target == outside || math.IsNaN(values[i]):
			case o.overlapping[i]:
				overlapping[a.target] = append(overlapping[a.target], i)
			default:
				shares[a.target] += a.area / zones[a.target].area
			}
		}
	}
	for j, sources := range overlapping {
		if sources != nil {
			area, err := o.sources.covers(zones[j], sources)
			if err != nil {
				return nil, nil, fmt.Errorf("kriging: in target %s, %w", fault.Record(nil, j), err)
			}
			shares[j] += area / zones[j].area
		}
		if shares[j] > 1-rounding {
			shares[j] = 1
		}
	}
	return shares, slices.Concat(
		o.targets.warning("no source covers these %ss, so their values are missing", func(j int) bool { return shares[j] == 0 && zones[j].area > 0 }),
		o.targets.warning("these %ss are partly covered, and their values are those of that part", func(j int) bool { return shares[j] > 0 && shares[j] < 1-sliver })), nil
}
