package gp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/vecchia"
	"github.com/geohier/geohier/mcmc"
)

const maxGridPoints = 100_000

// lay makes the points of the grid.
func (g *conjugateGrid) lay(ctx context.Context, ratios []float64, workers int) error {
	free := without(g.free(), g.variance)
	grids := map[int]mcmc.DiscretePrior{}
	for _, i := range free {
		if prior, ok := g.parameters[i].Prior.(mcmc.DiscretePrior); ok {
			grids[i] = prior
		}
	}
	if len(ratios) > 0 {
		grids[g.nugget()] = mcmc.Discrete{Values: ratios}
	}
	if len(grids) == 0 && len(free) > 0 {
		return g.holdAtEstimates(ctx, workers)
	}
	g.points = []gridPoint{{theta: typicalValues(g.parameters)}}
	g.points[0].theta[g.variance] = 1
	for _, i := range free {
		if grids[i] == nil {
			return fault.Input("gp: Conjugate has a grid, but not for the %s; give it a value or an mcmc.Discrete prior, or NuggetRatios for the ratio", g.axisName(i))
		}
		values, chances := grids[i].Atoms()
		if len(g.points)*len(values) > maxGridPoints {
			return fault.TooLarge("gp: the grid of Conjugate has over %d points; make it coarser, or use Marginal.Sample", maxGridPoints)
		}
		var points []gridPoint
		for _, p := range g.points {
			for k, value := range values {
				points = append(points, gridPoint{theta: slices.Clone(p.theta), logPrior: p.logPrior + math.Log(chances[k])})
				points[len(points)-1].theta[i] = value
			}
		}
		g.points, g.priors = points, append(g.priors, fmt.Sprintf("%s ~ %v", g.axisName(i), grids[i]))
	}
	return nil
}

func (g *conjugateGrid) axisName(i int) string {
	if i == g.nugget() {
		return "nugget ratio"
	}
	return g.parameters[i].Name
}

func (g *conjugateGrid) holdAtEstimates(ctx context.Context, workers int) error {
	fit, err := g.model.Fit(ctx, FitOptions{Method: REML, Workers: workers})
	if err != nil {
		return err
	}
	theta := slices.Clone(fit.theta)
	if theta[g.nugget()] /= theta[g.variance]; theta[g.nugget()] > 1e6 {
		return fault.Input("gp: the residuals show no spatial correlation, so Conjugate has no range or nugget ratio to hold; state a grid, or use Marginal.Sample")
	}
	theta[g.variance] = 1
	g.points, g.warnings = []gridPoint{{theta: theta}}, append(g.warnings, fit.Warnings()...)
	g.notes = append(g.notes, g.held(theta, "REML"))
	return nil
}

// held tells how a point was chosen.
func (g *conjugateGrid) held(theta []float64, by string) string {
	note := "chosen by " + by + " and then taken as known:"
	for _, i := range without(g.free(), g.variance) {
		note += fmt.Sprintf(" %s %.4g,", g.axisName(i), theta[i])
	}
	return note[:len(note)-1]
}

// edgeWarnings name the grids that may stop short of the best value.
func (g *conjugateGrid) edgeWarnings() (warnings []string) {
	for _, i := range without(g.free(), g.variance) {
		mass := map[float64]float64{}
		low, high := math.Inf(1), math.Inf(-1)
		for k, p := range g.points {
			mass[p.theta[i]] += g.chances[k]
			low, high = min(low, p.theta[i]), max(high, p.theta[i])
		}
		if len(mass) > 2 && (mass[high] > 0.9 || mass[low] > 0.9 && low != 0) {
			warnings = append(warnings, fmt.Sprintf("the %s is at an end of its grid; extend the grid", g.axisName(i)))
		}
	}
	return warnings
}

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
	likeliest := g.points[floats.MaxIdx(g.chances)].theta
	predictor, err := vecchia.NewPredictor(ctx, points, g.kernel.metric(likeliest[:g.nugget()], points), g.model.Neighbours)
	if err != nil {
		return err
	}
	withheld, err := predictor.Withhold(ctx, folds, workers)
	if err != nil {
		return err
	}
	plan, scores := withheld.Separately(points, func(row int) int { return foldOf[row] }), make([]float64, len(g.points))
	for k, p := range g.points {
		if scores[k], err = g.logScore(ctx, plan, p, workers); err != nil {
			return g.explainNearest(err)
		}
	}
	best := floats.MaxIdx(scores)
	clear(g.chances)
	g.chances[best] = 1
	g.notes = append(g.notes, g.held(g.points[best].theta, fmt.Sprintf("cross-validation in %d folds", len(folds))))
	return nil
}

// logScore is twice the log density of the records under their predictions, up to a constant.
func (g *conjugateGrid) logScore(ctx context.Context, plan *vecchia.Plan, p gridPoint, workers int) (score float64, err error) {
	c, err := g.recordCovariance(p.theta)
	if err != nil {
		return 0, err
	}
	weights, err := plan.Weigh(ctx, c, nil, workers)
	if err != nil {
		return 0, err
	}
	n, posterior := len(g.data.Observed), g.posteriorOf(p)
	beta, residuals, predicted, variances := make([]float64, len(g.data.Names)), dense.New(n, 1), dense.New(n, 1), make([]float64, n)
	p.trend.coefficients(beta, nil)
	g.meanResiduals(residuals.Data, beta)
	weights.Means(predicted, residuals)
	weights.Variances(variances)
	for i, share := range variances {
		variance, miss := (share+c.Nugget)*posterior.Scale/posterior.Shape, residuals.Data[i]-predicted.Data[i]
		if variance == 0 {
			return math.Inf(-1), nil
		}
		score -= math.Log(variance) + miss*miss/variance
	}
	return score, nil
}
