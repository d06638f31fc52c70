package gp

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/vecchia"
)

// crossValidate gives all the chance to the point that predicts best. The
// coefficients and the variance are those of all the records.
func (g *conjugateGrid) crossValidate(ctx context.Context, labels []int, workers int) error {
	points, n := g.data.Support.Points, len(g.data.Observed)
	var folds [][]int
	foldOf, number := make([]int, n), map[int]int{}
	for row, record := range g.data.Observed {
		if _, seen := number[labels[record]]; !seen {
			number[labels[record]], folds = len(folds), append(folds, nil)
		}
		foldOf[row] = number[labels[record]]
		folds[foldOf[row]] = append(folds[foldOf[row]], row)
	}
	if len(folds) < 2 {
		return fault.Input("gp: Conjugate.Folds puts all the records with a response in one fold; give at least two")
	}
	likeliest, err := g.recordCovariance(g.points[floats.MaxIdx(g.chances)].theta)
	if err != nil {
		return err
	}
	predictor, err := vecchia.NewPredictor(ctx, points, likeliest, nil, min(2*g.model.Neighbours, vecchia.MaxNeighbours))
	if err != nil {
		return err
	}
	withheld, err := predictor.Withhold(ctx, folds, workers)
	if err != nil {
		return err
	}
	const stretch = 2048
	plans := make([]*vecchia.Plan, (n+stretch-1)/stretch)
	err = parallel.For(ctx, workers, len(plans), func(_, k int) error {
		first := k * stretch
		plans[k] = withheld.Separately(points.Slice(first, min(first+stretch, n)), func(i int) int { return foldOf[first+i] })
		return nil
	})
	if err != nil {
		return err
	}
	scores := make([]float64, len(g.points))
	err = parallel.For(ctx, workers, len(scores), func(_, k int) (err error) {
		scores[k], err = g.logScore(ctx, plans, stretch, g.points[k])
		return err
	})
	if err != nil {
		return err
	}
	best := floats.MaxIdx(scores)
	clear(g.chances)
	g.chances[best] = 1
	g.notes = append(g.notes, g.held(g.points[best].theta, fmt.Sprintf("cross-validation in %d folds", len(folds))))
	return nil
}

// logScore is twice the log density of the records under their predictions, up to
// a constant. Each plan has a stretch of the records. It is −Inf if a prediction fails.
func (g *conjugateGrid) logScore(ctx context.Context, plans []*vecchia.Plan, stretch int, p gridPoint) (score float64, err error) {
	c, err := g.recordCovariance(p.theta)
	if err != nil {
		return 0, err
	}
	n, posterior := len(g.data.Observed), g.posteriorOf(p)
	beta, residuals := make([]float64, len(g.data.Names)), dense.New(n, 1)
	p.trend.coefficients(beta, nil)
	g.meanResiduals(residuals.Data, beta)
	for k, plan := range plans {
		weights, err := plan.Weigh(ctx, c, nil, 1)
		if err != nil {
			return math.Inf(-1), ctx.Err()
		}
		count := min(stretch, n-k*stretch)
		predicted, shares := dense.New(count, 1), make([]float64, count)
		weights.Means(predicted, residuals)
		weights.Variances(shares)
		for i, share := range shares {
			variance, miss := (share+c.Nugget)*posterior.Scale/posterior.Shape, residuals.Data[k*stretch+i]-predicted.Data[i]
			if variance == 0 {
				return math.Inf(-1), nil
			}
			score -= math.Log(variance) + miss*miss/variance
		}
	}
	return score, nil
}
