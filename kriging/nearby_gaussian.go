package kriging

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/vecchia"
)

// indexNearby prepares a model that has Neighbours, once its values are known.
func (g *gaussianFit) indexNearby(ctx context.Context) error {
	data := g.data
	count, err := neighbourCount(g.neighbours, len(data.Observed), g.options)
	if err != nil {
		return err
	}
	g.nearby = &nearby{values: dense.New(data.X.Rows, data.X.Cols+1)}
	for i, y := range data.Response {
		row := g.nearby.values.Row(i)
		row[copy(row, data.X.Row(i))] = y
	}
	if slices.Max(data.Known) > 0 {
		g.nearby.errors = data.Known
	}
	g.notes = append(g.notes, fmt.Sprintf("nearest-neighbour (Vecchia) prediction with %d neighbours", count))
	typical := g.nearbyLaw(len(g.values) / 2).nearby.covariance
	g.nearby.predictor, err = vecchia.NewPredictor(ctx, data.Support.Points, typical, g.nearby.errors, count)
	return err
}

// estimateTrend gives a known model with Neighbours the coefficients of all its records.
func (g *gaussianFit) estimateTrend(ctx context.Context, m gp.Marginal) error {
	switch {
	case m.Neighbours < 0:
		return fault.Input("Marginal.Neighbours is %d; give a positive number such as 30, or 0 for the exact process", m.Neighbours)
	case m.Neighbours > 0 && m.Loadings != nil:
		return fault.Input("a model with Loadings does not take Neighbours; unset it, and use Options.Neighbours")
	case m.Neighbours == 0 || g.options.Coefficients != nil:
		return nil
	}
	fit, err := m.Fit(ctx, gp.FitOptions{Workers: g.options.Workers})
	if err != nil {
		return err
	}
	g.warnings = fit.Warnings()
	return g.holdCoefficients(fit)
}

// nearbyLaw predicts the covariates and the response with the same weights. What
// the covariates' predictions miss is multiplied by the coefficients, and by their doubt.
type nearbyLaw struct {
	*gaussian
	nearby
}

func (g *gaussianFit) nearbyLaw(k int) *nearbyLaw {
	l := &nearbyLaw{&g.values[k], *g.nearby}
	l.nearby.covariance = vecchia.Covariance{Function: l.gaussian.covariance, Nugget: l.nugget}
	return l
}

// addTrend writes the means, and returns a row for each target whose square the
// coefficients add to the covariance. It overwrites predicted.
func (l *nearbyLaw) addTrend(b *batch, predicted, means dense.Matrix) (spread dense.Matrix) {
	known, p := &l.coefficients, b.x.Cols
	spread = dense.New(b.len(), known.root.Rows)
	for i := range b.len() {
		missed := predicted.Row(i)[:p]
		dense.Axpy(-1, b.x.Row(i), missed)
		means.Set(0, i, predicted.At(i, p)-dense.Dot(missed, known.held))
		for j := range spread.Cols {
			spread.Set(i, j, dense.Dot(missed, known.root.Row(j)))
		}
	}
	return spread
}

func (l *nearbyLaw) marginals(w *scratch, b *batch, means dense.Matrix, variances []float64) error {
	predicted, own, err := l.alone(w, b)
	if err == nil {
		l.finish(b, predicted, own, means, variances)
	}
	return err
}

func (l *nearbyLaw) finish(b *batch, predicted dense.Matrix, own []float64, means dense.Matrix, variances []float64) {
	spread := l.addTrend(b, predicted, means)
	for i, variance := range own {
		variances[i] = variance + dense.Dot(spread.Row(i), spread.Row(i)) + l.noise
	}
}

func (l *nearbyLaw) joint(w *scratch, b *batch, means, covariance dense.Matrix) error {
	for i := range b.len() {
		clear(covariance.Row(i)[:i])
		covariance.Set(i, i, l.noise)
	}
	predicted, err := l.addTogether(w, b, covariance)
	if err == nil {
		w.dense.RankK(false, 1, l.addTrend(b, predicted, means), 1, covariance)
	}
	return err
}

func (l *nearbyLaw) sequence(ctx context.Context, w *scratch, b *batch, means dense.Matrix) (deviator, error) {
	predicted, deviate, err := l.simulator(ctx, w, b)
	if err != nil {
		return nil, err
	}
	spread := l.addTrend(b, predicted, means)
	return func(rng *rand.Rand, dst dense.Matrix) {
		deviate(rng, dst)
		shift := make([]float64, spread.Cols)
		for s := range dst.Rows {
			for j := range shift {
				shift[j] = rng.NormFloat64()
			}
			for i := range dst.Cols {
				dst.Row(s)[i] += dense.Dot(shift, spread.Row(i))
			}
		}
		addNoise(rng, dst, func(int) float64 { return l.noise })
	}, nil
}

// addNoise adds independent noise, with a variance for each column.
func addNoise(rng *rand.Rand, dst dense.Matrix, variance func(i int) float64) {
	for i := range dst.Cols {
		sd := math.Sqrt(variance(i))
		for s := 0; s < dst.Rows && sd > 0; s++ {
			dst.Row(s)[i] += sd * rng.NormFloat64()
		}
	}
}

// nearbyWithheld is a nearbyLaw whose targets are the model's own records, each without its fold.
type nearbyWithheld struct {
	*nearbyLaw
	withheld *vecchia.Withheld
	parts    partition
}

func (g *gaussianFit) nearbyWithholder(ctx context.Context, parts partition) (func(w *scratch, k int) (law, error), error) {
	withheld, err := g.nearby.predictor.Withhold(ctx, parts.members, g.options.Workers)
	return func(_ *scratch, k int) (law, error) { return nearbyWithheld{g.nearbyLaw(k), withheld, parts}, nil }, err
}

func (l nearbyWithheld) marginals(w *scratch, b *batch, means dense.Matrix, variances []float64) error {
	plan, _ := w.plans.find(l.key(b, false), func() (*vecchia.Plan, error) {
		return l.withheld.Separately(b.points, func(i int) int { return l.parts.fold[b.targets[i]] }), nil
	})
	predicted, own, err := l.pointwise(w, b, plan)
	if err == nil {
		l.finish(b, predicted, own, means, variances)
	}
	return err
}
