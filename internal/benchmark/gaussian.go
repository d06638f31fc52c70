package main

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/mcmc"
)

var _ = register(
	choleskyWorkload(415), choleskyWorkload(2000),
	workload{name: "bef", prepare: befPosterior, peer: peer{script: "bef", row: "bef"}, timesPeer: 25},
)

// choleskyWorkload is the best of ten factorisations on one thread, as in peers/cholesky.c.
func choleskyWorkload(n int) workload {
	factorise := func(context.Context) (outcome, error) {
		var work dense.Work
		a, best := dense.New(n, n), math.Inf(1)
		for range 10 {
			for i := range n {
				for j := range i {
					a.Set(i, j, math.Exp(-3*float64(i-j)/float64(n)))
				}
				a.Set(i, i, 1.1)
			}
			start := time.Now()
			if err := work.Cholesky(a); err != nil {
				return outcome{}, err
			}
			best = min(best, time.Since(start).Seconds())
		}
		return outcome{GFLOPS: math.Pow(float64(n), 3) / 3e9 / best, Note: fmt.Sprintf("log determinant %.6f", dense.LogDet(a))}, nil
	}
	return workload{
		name: fmt.Sprint("cholesky-", n), prepare: func() (job, error) { return factorise, nil },
		peer: peer{script: "cholesky", row: fmt.Sprint("cholesky n=", n)}, timesPeer: 0.8,
	}
}

func befPosterior() (job, error) {
	names := []string{"x", "y", "log_biomass", "elev", "slope", "tc1", "tc2", "tc3"}
	_, columns, err := readColumns(external("bef.csv"), names...)
	if err != nil {
		return nil, err
	}
	model := gp.Marginal{
		Y: columns[2], Coefficients: mcmc.Flat{},
		Kernel: gp.Exponential{
			VariancePrior: glm.OnVariance(mcmc.InverseGamma{Shape: 2, Scale: 0.08}),
			RangePrior:    gp.OnDecay(mcmc.Uniform{Min: 0.002, Max: 0.06}),
		},
		NuggetPrior: glm.OnVariance(mcmc.InverseGamma{Shape: 2, Scale: 0.02}),
	}
	if model.Sites, err = geo.NewSites(columns[0], columns[1]); err != nil {
		return nil, err
	}
	var terms []glm.Term
	for k := 3; k < len(names); k++ {
		terms = append(terms, glm.Covariate(names[k], columns[k]))
	}
	model.Design, err = glm.NewDesign(terms...)
	return func(ctx context.Context) (outcome, error) {
		posterior, err := model.Sample(ctx, mcmc.Options{Seed: 1})
		if err != nil {
			return outcome{}, err
		}
		return sampled(posterior.Summary())
	}, err
}
