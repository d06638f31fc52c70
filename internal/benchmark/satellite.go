package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/kriging"
)

var _ = register(
	workload{name: "satellite-exponential", prepare: satellite(gp.Exponential{}, 1.65, true), peer: peer{"satellite", "satellite", "GpGp"}, timesPeer: 5, megabytes: 1000},
	workload{name: "satellite-chosen", prepare: satellite(chosenKernel, 1.53, false), megabytes: 1000},
)

// chosenKernel is the best in choose-satellite, which sees the training pixels alone.
var chosenKernel = gp.Sum{gp.Anisotropic{Kernel: gp.Matern{Smoothness: 1.5}}, gp.Anisotropic{}}

// satelliteSet returns the pixels of the training or the test set, with a linear trend.
func satelliteSet(table *geo.Table, set string) (m gp.Marginal, err error) {
	sets, err := table.Text("set")
	if err != nil {
		return m, err
	}
	var rows []int
	for i := range sets {
		if sets[i] == set {
			rows = append(rows, i)
		}
	}
	if m.Sites, m.Y, err = satellitePixels(table, rows); err != nil {
		return m, err
	}
	points := covmat.FromSites(m.Sites)
	m.Design, err = glm.NewDesign(glm.Covariate("lon", points.Axes[0]), glm.Covariate("lat", points.Axes[1]))
	return m, err
}

// satellite fits the training pixels, and scores the test pixels against a mark for the RMSE.
func satellite(kernel gp.Kernel, mark float64, required bool) func() (job, error) {
	return func() (job, error) {
		table, err := geo.ReadFile(external("satellite.csv.gz"))
		if err != nil {
			return nil, err
		}
		model, err := satelliteSet(table, "train")
		if err != nil {
			return nil, err
		}
		test, err := satelliteSet(table, "test")
		model.Kernel, model.Neighbours = kernel, 30
		return func(ctx context.Context) (outcome, error) {
			fit, scores, err := fitAndScore(ctx, model, kriging.Targets{Sites: test.Sites, Design: test.Design}, test.Y)
			if err != nil {
				return outcome{}, err
			}
			if required && !(scores.RMSE <= mark) {
				return outcome{}, fmt.Errorf("the RMSE must be at most %g: %v", mark, scores)
			}
			verdict, estimates := "within", []string{}
			if scores.RMSE > mark {
				verdict = "over"
			}
			for _, e := range fit.Summary().Estimates {
				estimates = append(estimates, fmt.Sprintf("%s %.4g", e.Name, e.Value))
			}
			return outcome{Note: fmt.Sprintf("%v; the RMSE is %s the mark of %g; %s", scores, verdict, mark, strings.Join(estimates, ", "))}, nil
		}, err
	}
}
