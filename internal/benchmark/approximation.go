package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

var _ = register(
	workload{name: "approximation-error-sids", prepare: approximationError(sidsBYM)},
	workload{name: "approximation-error-nyc", prepare: approximationError(newYorkBYM2)},
	workload{name: "approximation-error-liberia", prepare: approximationError(liberiaModel)},
	workload{name: "approximation-error-binary", prepare: approximationError(newYorkBinary)},
)

// newYorkBinary keeps of each count only whether it is above the expected one.
func newYorkBinary() (glm.Hierarchical, error) {
	model, err := newYorkBYM2()
	if err != nil {
		return model, err
	}
	_, _, expected, err := newYork()
	for i, cases := range model.Y {
		if model.Y[i] = 0; cases > expected[i] {
			model.Y[i] = 1
		}
	}
	model.Family = glm.Binomial{}
	return model, err
}

// approximationError compares the approximate posterior with the exact one.
func approximationError(load func() (glm.Hierarchical, error)) func() (job, error) {
	return func() (job, error) {
		model, err := load()
		if err != nil {
			return nil, err
		}
		options := mcmc.Options{Seed: 1, Draws: 2500}
		exact, err := model.Sample(context.Background(), options)
		return func(ctx context.Context) (outcome, error) {
			approximate, err := model.Approximate(ctx, options)
			if err != nil {
				return outcome{}, err
			}
			return compareFits(exact, approximate)
		}, err
	}
}

// compareFits gives the errors of means in exact standard deviations, and the ratios of standard deviations.
func compareFits(exact, approximate *glm.Posterior) (result outcome, err error) {
	summary := approximate.Summary()
	for k, want := range exact.Summary().Estimates {
		got := summary.Estimates[k]
		result.Note += fmt.Sprintf("%s %+.2f sd, ×%.2f; ", want.Name, (got.Mean-want.Mean)/want.SD, got.SD/want.SD)
	}
	var shifts, ratios []float64
	for record := range exact.Hierarchical().Y {
		want, err := exact.FittedMarginal(record)
		if err != nil {
			return result, err
		}
		got, err := approximate.FittedMarginal(record)
		if err != nil {
			return result, err
		}
		shifts, ratios = append(shifts, math.Abs(got.Mean-want.Mean)/want.SD), append(ratios, got.SD/want.SD)
	}
	result.Note += fmt.Sprintf("fitted means off by %.2f sd on average and %.2f at most, their sds ×%.2f to ×%.2f; %d warnings",
		floats.Sum(shifts)/float64(len(shifts)), slices.Max(shifts), slices.Min(ratios), slices.Max(ratios), len(summary.Warnings))
	return result, nil
}
