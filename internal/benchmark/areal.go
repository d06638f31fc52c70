package main

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/mcmc"
)

var _ = register(
	workload{name: "nyc-bym2", prepare: sampling(newYorkBYM2), peer: peer{"nyc", "nyc BYM2", "Stan"}, timesPeer: 20, twoCores: 1.7, megabytes: 300},
	workload{name: "nyc-bym", prepare: sampling(newYorkBYM), peer: peer{"nyc", "nyc BYM", "CARBayes"}, timesPeer: 10, twoCores: 1.7, megabytes: 300},
	workload{name: "sids-bym", prepare: sampling(sidsBYM), peer: peer{script: "sids", row: "sids BYM"}, timesPeer: 5},
)

// peersPrecision is the prior that the peers put on both precisions of BYM.
var peersPrecision = glm.OnPrecision(mcmc.Gamma{Shape: 1, Rate: 0.1})

// sampling times a model with the default options.
func sampling(load func() (glm.Hierarchical, error)) func() (job, error) {
	return func() (job, error) {
		model, err := load()
		return func(ctx context.Context) (outcome, error) {
			fit, err := model.Sample(ctx, mcmc.Options{Seed: 1})
			if err != nil {
				return outcome{}, err
			}
			return sampled(fit.Summary())
		}, err
	}
}

func newYork() (graph *car.Graph, cases, expected []float64, err error) {
	_, columns, err := readColumns(external("nyc.csv"), "cases", "expected")
	if err != nil {
		return nil, nil, nil, err
	}
	graph, err = car.ReadGraph(external("nyc.gal"))
	return graph, columns[0], columns[1], err
}

func newYorkBYM2() (glm.Hierarchical, error) {
	graph, cases, expected, err := newYork()
	return disease.BYM2{Graph: graph, Cases: cases, Expected: expected, Coefficients: mcmc.Flat{}}.Hierarchical(), err
}

func newYorkBYM() (glm.Hierarchical, error) {
	graph, cases, expected, err := newYork()
	return disease.BYM{Graph: graph, Cases: cases, Expected: expected, Coefficients: mcmc.Flat{},
		Clustering: peersPrecision, Heterogeneity: peersPrecision}.Hierarchical(), err
}

func sidsBYM() (glm.Hierarchical, error) {
	table, columns, err := readColumns(testfiles.Public("sids.shp"), "SID74", "BIR74", "NWBIR74")
	if err != nil {
		return glm.Hierarchical{}, err
	}
	cases, births, share := columns[0], columns[1], columns[2]
	floats.Div(share, births)
	expected := floats.ScaleTo(make([]float64, len(births)), floats.Sum(cases)/floats.Sum(births), births)
	design, err := glm.NewDesign(glm.Covariate("share", share))
	if err != nil {
		return glm.Hierarchical{}, err
	}
	graph, err := car.Contiguity(table.Regions(), car.Queen)
	return disease.BYM{Graph: graph, Cases: cases, Expected: expected, Design: design, Coefficients: mcmc.Flat{},
		Clustering: peersPrecision, Heterogeneity: peersPrecision}.Hierarchical(), err
}
