package main

import (
	"math"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/mcmc"
)

var _ = register(workload{name: "liberia", prepare: sampling(liberiaModel), peer: peer{script: "liberia", row: "liberia"}, timesPeer: 50})

func liberiaModel() (glm.Hierarchical, error) {
	_, columns, err := readColumns(external("liberia.csv"), "x_km", "y_km", "tested", "positive", "elevation")
	if err != nil {
		return glm.Hierarchical{}, err
	}
	sites, err := geo.NewSites(columns[0], columns[1])
	if err != nil {
		return glm.Hierarchical{}, err
	}
	for i, elevation := range columns[4] {
		columns[4][i] = math.Log(elevation)
	}
	design, err := glm.NewDesign(glm.Covariate("log_elevation", columns[4]))
	kernel := gp.Exponential{
		VariancePrior: glm.OnVariance(mcmc.InverseGamma{Shape: 2, Scale: 0.2}),
		RangePrior:    gp.OnDecay(mcmc.Uniform{Min: 0.004, Max: 0.1}),
	}
	return glm.Hierarchical{Family: glm.Binomial{Trials: columns[2]}, Y: columns[3], Design: design,
		Coefficients: mcmc.Flat{}, Effects: []glm.Effect{gp.Process{Sites: sites, Kernel: kernel}}}, err
}
