package gp

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/internal/vecchia"
)

// drawNearest draws each distinct point from its neighbours. index gives the point of each site.
func (s Simulation) drawNearest(ctx context.Context, f covmat.Function, points covmat.Points, index []int, draws int) (*mat.Dense, error) {
	graph, err := vecchia.NewGraph(ctx, points, vecchia.MetricOf(f, points), s.Neighbours, s.Workers)
	if err != nil {
		return nil, err
	}
	weights, err := graph.Unconditional().Weigh(ctx, vecchia.Covariance{Function: f}, nil, s.Workers)
	if errors.As(err, new(vecchia.SingularError)) {
		return nil, fault.Numerical("gp: the kernel is not positive definite at these sites, or is too smooth for them; check it, or use fewer Neighbours")
	} else if err != nil {
		return nil, err
	}
	const together = 8 // draws that share a pass over the weights
	result := mat.NewDense(draws, len(index), nil)
	err = parallel.For(ctx, s.Workers, (draws+together-1)/together, func(_, group int) error {
		first := group * together
		process := dense.New(points.Len(), min(together, draws-first))
		for k := range process.Cols {
			random, noise := stream.New(s.Seed, simulationStreams, uint64(first+k)), result.RawRowView(first+k)
			for i := range process.Rows {
				process.Set(i, k, random.NormFloat64())
			}
			for i := range noise {
				noise[i] = math.Sqrt(s.Nugget) * random.NormFloat64()
			}
		}
		weights.Deviate(process)
		for k := range process.Cols {
			values := result.RawRowView(first + k)
			for i, point := range index {
				values[i] += process.At(point, k)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}
