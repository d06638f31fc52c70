package main

import (
	"context"
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/kriging"
)

var _ = register(
	workload{name: "krige-global", prepare: globalKriging, peer: peer{"krige", "krige 2000 to 42740", "gstat"}, timesPeer: 10, twoCores: 1.6, megabytes: 300},
	workload{name: "krige-nearest", prepare: nearestKriging, peer: peer{"krige", "krige nearest 30, 105569 to 42740", "gstat"}, timesPeer: 3, twoCores: 1.6},
)

func globalKriging() (job, error) { return satelliteKriging(52, 2000, 0) }

func nearestKriging() (job, error) { return satelliteKriging(1, 105_569, 30) }

// satelliteKriging predicts the test pixels from count training pixels, a stride apart.
func satelliteKriging(stride, count, neighbours int) (job, error) {
	table, err := geo.ReadFile(external("satellite.csv.gz"))
	if err != nil {
		return nil, err
	}
	sets, err := table.Text("set")
	if err != nil {
		return nil, err
	}
	rows := map[string][]int{}
	for i, set := range sets {
		rows[set] = append(rows[set], i)
	}
	var few []int
	for run := range slices.Chunk(rows["train"], stride) {
		few = append(few, run[0])
	}
	model := gp.Marginal{Kernel: gp.Exponential{Variance: 6, Range: 0.12}, Nugget: 0.1}
	if model.Sites, model.Y, err = satellitePixels(table, few[:min(count, len(few))]); err != nil {
		return nil, err
	}
	sites, truth, err := satellitePixels(table, rows["test"])
	return func(ctx context.Context) (outcome, error) {
		p, err := kriging.Predict(ctx, model, kriging.Targets{Sites: sites}, kriging.Options{Observation: true, Neighbours: neighbours})
		if err != nil {
			return outcome{}, err
		}
		scores, err := kriging.ScoreNormal(truth, p.Mean, p.SD, 0)
		return outcome{Note: scores.String()}, err
	}, err
}

// satellitePixels takes longitude and latitude as planar, as the peers do.
func satellitePixels(table *geo.Table, rows []int) (sites geo.Sites, temperature []float64, err error) {
	if table, err = table.Select(rows); err != nil {
		return sites, nil, err
	}
	var columns [3][]float64
	for k, name := range []string{"lon", "lat", "temp"} {
		if columns[k], err = table.Numbers(name); err != nil {
			return sites, nil, err
		}
	}
	sites, err = geo.NewSites(columns[0], columns[1])
	return sites, columns[2], err
}
