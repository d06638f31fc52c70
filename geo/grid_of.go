package geo

import (
	"math"
	"slices"

	"github.com/geohier/geohier/internal/fault"
)

// GridOf recognises sites that are the centres of square cells, such as a file
// of targets with covariates. The grid keeps just those cells, in the order of
// the sites. Coordinates may be rounded by up to 2% of a cell.
func GridOf(sites Sites) (Grid, error) {
	if err := sites.checkMappable(); err != nil {
		return Grid{}, err
	}
	points, bounds := sites.mapPoints(), sites.Bounds()
	size := latticeStep(points, bounds)
	if math.IsInf(size, 0) {
		return Grid{}, fault.Input("geo: a single site does not give the size of a cell; use NewGrid")
	}
	place := func(p Point) (row, column float64) { return (bounds.Max.Y - p.Y) / size, (p.X - bounds.Min.X) / size }
	rows, columns := place(Point{bounds.Max.X, bounds.Min.Y})
	rows, columns = math.Round(rows)+1, math.Round(columns)+1
	// Scattered sites with rounded coordinates also lie on a lattice, but fill hardly any of it.
	if rows*columns > 100*float64(len(points)) {
		return Grid{}, fault.Input("geo: the sites are not a regular grid: they would fill under 1%% of one with cells of size %g; make a grid with Sites.Grid", size)
	}
	g, err := emptyGrid(Point{bounds.Min.X - size/2, bounds.Min.Y - size/2}, size, rows, columns)
	if err != nil {
		return Grid{}, err
	}
	g.lonLat, g.kept = sites.lonLat, make([]int32, len(points))
	taken := make([]bool, g.rows*g.columns)
	for i, p := range points {
		row, column := place(p)
		if max(math.Abs(row-math.Round(row)), math.Abs(column-math.Round(column))) > 0.05 {
			return Grid{}, fault.Input("geo: the site in row %d is not the centre of a square cell of size %g; make a grid with Sites.Grid", i+1, size)
		}
		cell := int32(math.Round(row)*columns + math.Round(column))
		if taken[cell] {
			return Grid{}, fault.Input("geo: the sites in rows %d and %d are in one cell; drop one", slices.Index(g.kept, cell)+1, i+1)
		}
		g.kept[i], taken[cell] = cell, true
	}
	return g, nil
}

// latticeStep returns the step between neighbouring coordinates along the axis
// where it is smaller, or +Inf for a single point.
func latticeStep(points []Point, bounds Bounds) float64 {
	x, y := make([]float64, len(points)), make([]float64, len(points))
	for i, p := range points {
		x[i], y[i] = p.X, p.Y
	}
	slices.Sort(x)
	slices.Sort(y)
	if bounds.Max.Y-bounds.Min.Y > bounds.Max.X-bounds.Min.X {
		x, y = y, x
	}
	span, step := x[len(x)-1]-x[0], math.Inf(1)
	for _, axis := range [][]float64{x, y} {
		for i := range axis[1:] {
			if gap := axis[i+1] - axis[i]; gap > 1e-7*span {
				step = min(step, gap)
			}
		}
	}
	// One gap carries all of the rounding, so the step is refined along the longer axis.
	steps := 0.0
	for i := range x[1:] {
		if gap := math.Round((x[i+1] - x[i]) / step); gap > 0 {
			if steps += gap; steps >= 4 {
				step = (x[i+1] - x[0]) / steps
			}
		}
	}
	if steps == 0 {
		return step
	}
	return span / steps
}
