package gp

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
)

// binSlack keeps pairs of a lattice that lie on the edge of a bin from being split by rounding.
const binSlack = 1e-9

// pairBinning sorts pairs by direction and distance. Bin 0 of each direction is distance 0.
type pairBinning struct {
	cutoff, perWidth float64
	bins             int          // in each direction
	axes             [][3]float64 // unit vectors; nil takes all directions together
	cosine           float64      // of the tolerance
	robust           bool
}

func (v Variogram) newBinning(e *EmpiricalVariogram) (pairBinning, error) {
	b := pairBinning{cutoff: e.Cutoff * (1 + binSlack), perWidth: 1 / (e.Width * (1 + binSlack)), robust: v.Robust}
	bins := math.Ceil(e.Cutoff * b.perWidth)
	if all := bins * float64(max(len(v.Directions), 1)); !(all <= maxVariogramBins) {
		return b, fault.Input("gp: a Cutoff of %g and a Width of %g make %g bins, above the limit of %d; raise Width", e.Cutoff, e.Width, all, maxVariogramBins)
	}
	b.bins = max(int(bins), 1) + 1
	if len(v.Directions) == 0 {
		return b, nil
	}
	compass, err := newCompass(e.domain, "Variogram.Directions")
	if err != nil {
		return b, err
	}
	for _, direction := range v.Directions {
		b.axes = append(b.axes, compass.direction(direction))
	}
	tolerance := 22.5
	if len(b.axes) > 1 {
		tolerance = 90 / float64(len(b.axes))
	}
	b.cosine = math.Cos(cmp.Or(v.Tolerance, tolerance)*math.Pi/180) - binSlack
	return b, nil
}

// binTotals holds sums over the pairs of each bin, for several sets of values at once.
type binTotals struct {
	sets        int
	pairs       []int
	distance    []float64
	differences []float64 // by bin and then set: squares, or square roots if robust
}

func (b pairBinning) newTotals(sets int) binTotals {
	bins := b.bins * max(len(b.axes), 1)
	return binTotals{sets, make([]int, bins), make([]float64, bins), make([]float64, bins*sets)}
}

func (b pairBinning) semivariance(t binTotals, bin, set int) float64 {
	count := float64(t.pairs[bin])
	mean := t.differences[bin*t.sets+set] / count
	if b.robust {
		return mean * mean * mean * mean / (2 * (0.457 + 0.494/count))
	}
	return mean / 2
}

// tally sums the pairs for each set of values, which come one to a site. The
// points are cut into parts by their number alone, so workers do not change the rounding.
func (b pairBinning) tally(ctx context.Context, pairs *nearPairs, sets [][]float64, workers int) (binTotals, error) {
	n := len(pairs.rows)
	values := make([]float64, 0, n*len(sets))
	for _, row := range pairs.rows {
		for _, set := range sets {
			values = append(values, set[row])
		}
	}
	parts := make([]binTotals, min(1+n/256, 32))
	err := parallel.For(ctx, workers, len(parts), func(_, k int) error {
		counter := pairCounter{pairBinning: b, binTotals: b.newTotals(len(sets)), near: pairs, values: values}
		for i := k * n / len(parts); i < (k+1)*n/len(parts) && ctx.Err() == nil; i++ {
			pairs.partners(i, func(first, end int) { counter.addRun(i, first, end) })
		}
		parts[k] = counter.binTotals
		return ctx.Err()
	})
	if err != nil {
		return binTotals{}, err
	}
	total := parts[0]
	for _, part := range parts[1:] {
		floats.Add(total.distance, part.distance)
		floats.Add(total.differences, part.differences)
		for bin, count := range part.pairs {
			total.pairs[bin] += count
		}
	}
	return total, nil
}

type pairCounter struct {
	pairBinning
	binTotals
	near      *nearPairs
	values    []float64 // by point and then set
	distances [512]float64
	within    [512]int
}

// addRun adds the pairs of point i with the points from first up to end.
func (c *pairCounter) addRun(i, first, end int) {
	from := c.near.points.At(i)
	for ; first < end; first += len(c.distances) {
		distances := c.distances[:min(end-first, len(c.distances))]
		c.near.points.Slice(first, first+len(distances)).SquaredDistances(distances, from)
		dense.Sqrt(distances, distances)
		// Listing the pairs first spares a branch that cannot be predicted.
		count := 0
		for k, d := range distances {
			c.within[count] = k
			if d <= c.cutoff {
				count++
			}
		}
		for _, k := range c.within[:count] {
			j, d := first+k, distances[k]
			bin := min(int(math.Ceil(d*c.perWidth)), c.bins-1)
			if c.axes == nil {
				c.addPair(bin, i, j, d)
				continue
			}
			to := c.near.points.At(j)
			for a, axis := range c.axes {
				if math.Abs(axis[0]*(to[0]-from[0])+axis[1]*(to[1]-from[1])+axis[2]*(to[2]-from[2])) >= c.cosine*d {
					c.addPair(a*c.bins+bin, i, j, d)
				}
			}
		}
	}
}

func (c *pairCounter) addPair(bin, i, j int, distance float64) {
	c.pairs[bin]++
	c.distance[bin] += distance
	sums := c.differences[bin*c.sets:][:c.sets]
	x, y := c.values[i*c.sets:][:len(sums)], c.values[j*c.sets:][:len(sums)]
	if c.robust {
		for s := range sums {
			sums[s] += math.Sqrt(math.Abs(x[s] - y[s]))
		}
		return
	}
	for s := range sums {
		sums[s] += (x[s] - y[s]) * (x[s] - y[s])
	}
}
