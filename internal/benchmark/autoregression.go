package main

import (
	"context"
	"fmt"
	"math"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/glm"
)

var _ = register(workload{name: "lucas", prepare: lucasSAR, peer: peer{"lucas", "lucas SAR", "spatialreg"}, timesPeer: 5, megabytes: 300})

// lucasSAR also times the weights and the interval of lambda, which the peer is given.
func lucasSAR() (job, error) {
	_, columns, err := readColumns(external("lucas_houses.csv.gz"), "price", "living_area", "lot", "age", "rooms")
	if err != nil {
		return nil, err
	}
	for _, column := range columns[:3] {
		for i, v := range column {
			column[i] = math.Log(v)
		}
	}
	design, err := glm.NewDesign(glm.Covariate("age", columns[3]), glm.Covariate("log_living_area", columns[1]),
		glm.Covariate("log_lot", columns[2]), glm.Covariate("rooms", columns[4]))
	if err != nil {
		return nil, err
	}
	graph, err := car.ReadGraph(external("lucas_houses.gal.gz"))
	return func(ctx context.Context) (outcome, error) {
		fit, err := car.Regression{Weights: car.RowStandardised(graph), Y: columns[0], Design: design}.Fit(ctx, glm.FitOptions{})
		if err != nil {
			return outcome{}, err
		}
		return outcome{Note: fmt.Sprintf("lambda %.5f (se %.5f), log-likelihood %.4f", fit.Lambda.Value, fit.Lambda.SE, fit.LogLikelihood)}, nil
	}, err
}
