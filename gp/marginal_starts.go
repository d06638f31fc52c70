package gp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/records"
)

// peak is a value of theta with its log-likelihood or log density.
type peak struct {
	theta     []float64
	value     float64
	converged bool
}

// rankedStarts varies the free parameters of base over a coarse grid, and returns
// the best point at each range and angle, highest first. The variances at each
// add up to about the residual variance. Points of value −Inf are left out.
func (b *boundMarginal) rankedStarts(base []float64, free []int, residual float64, value func(theta []float64) float64) []peak {
	shapes := [][]float64{base}
	shapes = b.varied(shapes, free, "range", []float64{1, 1. / 3, 3, 1. / 9, 9, 1. / 30}, func(i int, factor float64) float64 {
		return base[i] * factor
	})
	shapes = b.varied(shapes, free, "angle", []float64{0.125, 0.375, 0.625, 0.875}, func(i int, p float64) float64 {
		return b.parameters[i].Prior.Quantile(p)
	})
	nuggetShares := []float64{0.2, 0.02, 0.6}
	if !slices.Contains(free, b.nugget()) {
		nuggetShares = nuggetShares[:1]
	}
	total := max(residual-stat.Mean(b.data.Known, nil), residual/10)
	var starts []peak
	for _, shape := range shapes {
		best := peak{value: math.Inf(-1)}
		for _, share := range nuggetShares {
			theta := b.withVariances(shape, free, (1-share)*total, share*total)
			if v := value(theta); v > best.value {
				best = peak{theta: theta, value: v}
			}
		}
		if best.theta != nil {
			starts = append(starts, best)
		}
	}
	slices.SortStableFunc(starts, func(a, b peak) int { return cmp.Compare(b.value, a.value) })
	return starts
}

// varied returns each point at each level of the free parameters with that name.
func (b *boundMarginal) varied(points [][]float64, free []int, name string, levels []float64, value func(i int, level float64) float64) [][]float64 {
	named := slices.DeleteFunc(slices.Clone(free), func(i int) bool { return !b.isA(i, name) })
	if len(named) == 0 {
		return points
	}
	var grid [][]float64
	for _, point := range points {
		for _, level := range levels {
			theta := slices.Clone(point)
			for _, i := range named {
				theta[i] = value(i, level)
			}
			grid = append(grid, theta)
		}
	}
	return grid
}

// withVariances returns a copy of theta in which, as far as they are free, the
// process has the given variance in the first record, and the nugget is as given.
func (b *boundMarginal) withVariances(theta []float64, free []int, process, nugget float64) []float64 {
	theta = slices.Clone(theta)
	if slices.Contains(free, b.nugget()) {
		theta[b.nugget()] = nugget
	}
	c, err := b.covariance(theta)
	if err != nil {
		return theta
	}
	factor := process / new(records.Filler).Variance(covmat.Function(c), b.data.Support, 0)
	for _, i := range b.kernel.Variances {
		if slices.Contains(free, i) && factor > 0 && !math.IsInf(factor, 0) {
			theta[i] *= factor
		}
	}
	return theta
}
