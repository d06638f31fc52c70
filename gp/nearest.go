package gp

import (
	"fmt"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/vecchia"
)

// checkNeighbours checks the Neighbours of the named type, for a number of sites.
func checkNeighbours(owner string, neighbours, sites int) error {
	switch {
	case neighbours < 0:
		return fault.Input("gp: %s.Neighbours is %d; give a positive number such as 30, or 0 for the exact process", owner, neighbours)
	case min(neighbours, sites-1) > vecchia.MaxNeighbours:
		return fault.TooLarge("gp: %s.Neighbours is %d, and the most is %d; 30 usually serve, and 0 is the exact process", owner, neighbours, vecchia.MaxNeighbours)
	}
	return nil
}

// approximation is its name in every result.
func approximation(neighbours int) string {
	return fmt.Sprintf("nearest-neighbour (Vecchia) approximation with %d neighbours", neighbours)
}

// metric returns the one in which neighbours are near under the kernel at theta.
func (p Parametric) metric(theta []float64, points covmat.Points) vecchia.Metric {
	c, err := p.At(theta)
	if err != nil {
		return vecchia.Metric{}
	}
	return vecchia.MetricOf(covmat.Function(c), points)
}
