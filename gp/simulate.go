package gp

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/stream"
)

const (
	maxSimulatedSites  = 12_000 // a covariance matrix of 1.2 GB
	maxSimulatedValues = 250_000_000
	// simulationStreams keeps simulated data independent of a sampler with the same seed.
	simulationStreams = 1 << 40
)

// Simulation is a Gaussian process of mean zero, to be drawn exactly at up to
// 12,000 distinct sites, or with Neighbours at any number.
// For draws that honour data, see package kriging.
type Simulation struct {
	// Sites may repeat; repeats share the value of the process.
	Sites geo.Sites
	// Kernel has every value known, as in Exponential{Variance: 1, Range: 20}.
	Kernel Kernel
	// Nugget is the variance of independent noise on each value. Zero means none.
	Nugget float64
	// Neighbours, if not zero, draws the nearest-neighbour (Vecchia) approximation:
	// each value given that many earlier ones. 30 usually serve.
	Neighbours int
	// Draws is the number of independent draws. Zero means one.
	Draws int
	// Seed fixes the draws.
	Seed uint64
	// Workers is the most goroutines to use. Zero means every core.
	Workers int
}

// Draw returns a row for each draw and a column for each site. It adds no
// jitter: a kernel so smooth that its matrix is singular is factored with pivots.
func (s Simulation) Draw(ctx context.Context) (*mat.Dense, error) {
	distinct, index := s.Sites.Distinct()
	draws := cmp.Or(s.Draws, 1)
	switch {
	case len(index) == 0:
		return nil, fault.Input("gp: Simulation.Sites is empty; give at least one site")
	case !(s.Nugget >= 0) || math.IsInf(s.Nugget, 0):
		return nil, fault.Input("gp: Simulation.Nugget is %g; give a finite variance of at least 0", s.Nugget)
	case draws < 0:
		return nil, fault.Input("gp: Simulation.Draws is %d; give a positive number", draws)
	case s.Neighbours == 0 && distinct.Len() > maxSimulatedSites:
		return nil, fault.TooLarge("gp: Simulation has %d distinct sites, and exact draws take at most %d; set Neighbours for the nearest-neighbour approximation, or use fewer sites", distinct.Len(), maxSimulatedSites)
	case draws > maxSimulatedValues/len(index):
		return nil, fault.TooLarge("gp: %d draws at %d sites pass the limit of %d values; draw fewer at a time, with a new Seed each time", draws, len(index), maxSimulatedValues)
	}
	if err := checkNeighbours("Simulation", s.Neighbours, distinct.Len()); err != nil {
		return nil, err
	}
	kernel, err := Bind(s.Kernel, distinct, 1)
	if err != nil {
		return nil, err
	}
	c, err := kernel.Known()
	if err != nil {
		return nil, err
	}
	if s.Neighbours > 0 {
		return s.drawNearest(ctx, covmat.Function(c), covmat.FromSites(distinct), index, draws)
	}
	work := dense.Work{Threads: parallel.Workers(s.Workers)}
	root, rowOf, err := covarianceRoot(ctx, &work, covmat.Function(c), covmat.FromSites(distinct))
	if err != nil {
		return nil, err
	}

	const batch = 64
	result, buffer := mat.NewDense(draws, len(index), nil), dense.New(min(batch, draws), distinct.Len())
	for first := 0; first < draws; first += batch {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		process := buffer.View(0, 0, min(batch, draws-first), distinct.Len())
		for k := range process.Rows {
			random, noise := stream.New(s.Seed, simulationStreams, uint64(first+k)), result.RawRowView(first+k)
			for i := range process.Cols {
				process.Set(k, i, random.NormFloat64())
			}
			for i := range noise {
				noise[i] = math.Sqrt(s.Nugget) * random.NormFloat64()
			}
		}
		work.MulRows(root, process)
		for k := range process.Rows {
			values := result.RawRowView(first + k)
			for i, site := range index {
				values[i] += process.At(k, rowOf[site])
			}
		}
	}
	return result, nil
}

// covarianceRoot returns a lower triangle L such that L Lᵀ is the covariance
// matrix of the points, and the row of L that each point has.
func covarianceRoot(ctx context.Context, work *dense.Work, f covmat.Function, points covmat.Points) (root dense.Matrix, rowOf []int, err error) {
	if err := ctx.Err(); err != nil {
		return root, nil, err
	}
	n := points.Len()
	root, order := dense.New(n, n), make([]int, n)
	for i := range order {
		order[i] = i
	}
	new(covmat.Filler).Lower(f, points, root)
	if work.Cholesky(root) == nil && !math.IsInf(dense.LogDet(root), 0) {
		return root, order, nil
	}
	if err := pivotedRoot(ctx, f, points, root, order); err != nil {
		return root, nil, err
	}
	rowOf = make([]int, n)
	for row, point := range order {
		rowOf[point] = row
	}
	return root, rowOf, nil
}

// pivotedRoot is Cholesky's method, taking next the point with the most variance
// left and stopping when all that remains is rounding. It permutes order to match.
func pivotedRoot(ctx context.Context, f covmat.Function, points covmat.Points, root dense.Matrix, order []int) error {
	var filler covmat.Filler
	var rest covmat.Points
	n, variance := points.Len(), filler.Variance(f, points.Dim)
	left, column := make([]float64, n), make([]float64, n)
	for i := range left {
		left[i] = variance
		clear(root.Row(i)[:i+1])
	}
	// A table of a kernel is good to about 1e-11, so smaller pivots would be noise.
	const negligible, negative = 1e-11, -1e-6
	for k := range n {
		if err := ctx.Err(); err != nil {
			return err
		}
		if floats.HasNaN(left[k:]) || math.IsInf(variance, 0) || floats.Min(left[k:]) < negative*variance {
			return fault.Numerical("gp: the kernel is not positive definite at these sites; check that it is a valid covariance in %d dimensions", points.Dim)
		}
		pivot := k + floats.MaxIdx(left[k:])
		if left[pivot] <= negligible*variance {
			break
		}
		order[k], order[pivot], left[k], left[pivot] = order[pivot], order[k], left[pivot], left[k]
		row, other := root.Row(k), root.Row(pivot)
		for j := range k {
			row[j], other[j] = other[j], row[j]
		}
		row[k] = math.Sqrt(left[k])
		rest.Gather(points, order[k+1:])
		filler.Row(f, points.At(order[k]), rest, column[k+1:])
		for i := k + 1; i < n; i++ {
			entry := (column[i] - dense.Dot(row[:k], root.Row(i))) / row[k]
			root.Set(i, k, entry)
			left[i] -= entry * entry
		}
	}
	return nil
}
