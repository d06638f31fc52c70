package gp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/geohier/geohier/internal/fault"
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
