package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcml"
)

var _ = register(
	workload{name: "sites-all-neighbours", prepare: allNeighbours},
	workload{name: "sites-100k", prepare: simulatedSites(100_000)},
	workload{name: "sites-1m", prepare: simulatedSites(1_000_000), baseline: "sites-100k", timesSmall: 13, megabytes: 4000},
	workload{name: "sites-binomial-20k", prepare: binomialSites(20_000)},
)

// simulatedSample draws the process at random sites of a square, one to a unit of area.
func simulatedSample(n int, kernel gp.Kernel, nugget float64) (sites geo.Sites, values []float64, err error) {
	rng, x, y := stream.New(1), make([]float64, n), make([]float64, n)
	for i := range n {
		x[i], y[i] = rng.Float64()*math.Sqrt(float64(n)), rng.Float64()*math.Sqrt(float64(n))
	}
	if sites, err = geo.NewSites(x, y); err != nil {
		return sites, nil, err
	}
	draw, err := gp.Simulation{Sites: sites, Kernel: kernel, Nugget: nugget, Neighbours: 40, Seed: 2}.Draw(context.Background())
	if err != nil {
		return sites, nil, err
	}
	return sites, draw.RawRowView(0), nil
}

// simulatedSplit returns a model of n simulated records, and a tenth as many targets with their values.
func simulatedSplit(n int) (model gp.Marginal, targets kriging.Targets, truth []float64, err error) {
	sites, values, err := simulatedSample(n+n/10, gp.Exponential{Variance: 2, Range: 10}, 0.25)
	if err != nil {
		return model, targets, nil, err
	}
	floats.AddConst(5, values)
	points := covmat.FromSites(sites)
	if model.Sites, err = geo.NewSites(points.Axes[0][:n], points.Axes[1][:n]); err == nil {
		targets.Sites, err = geo.NewSites(points.Axes[0][n:], points.Axes[1][n:])
	}
	model.Y = values[:n]
	return model, targets, values[n:], err
}

// recovered compares estimates with the truth, and fails if one is over four standard errors away.
func recovered(summary glm.Summary, truth map[string]float64) (string, error) {
	var parts []string
	wrong := !summary.Converged
	for _, e := range summary.Estimates {
		if value, simulated := truth[e.Name]; simulated {
			parts = append(parts, fmt.Sprintf("%s %.4g ± %.2g (true %g)", e.Name, e.Value, e.SE, value))
			wrong = wrong || !(math.Abs(e.Value-value) < 4*e.SE)
		}
	}
	if wrong {
		return "", fmt.Errorf("the truth was not recovered:\n%v", summary)
	}
	return strings.Join(parts, ", "), nil
}

// fitAndScore fits a model by maximum likelihood, and scores its predictions of new observations.
func fitAndScore(ctx context.Context, model gp.Marginal, targets kriging.Targets, truth []float64) (*gp.Fit, kriging.Scores, error) {
	fit, err := model.Fit(ctx, gp.FitOptions{})
	if err != nil {
		return nil, kriging.Scores{}, err
	}
	validation, err := kriging.Validate(ctx, fit, targets, truth, kriging.Options{Observation: true})
	if err != nil {
		return nil, kriging.Scores{}, err
	}
	return fit, validation.Scores, nil
}

func simulatedSites(n int) func() (job, error) {
	return func() (job, error) {
		model, targets, truth, err := simulatedSplit(n)
		model.Neighbours = 30
		return func(ctx context.Context) (outcome, error) {
			fit, scores, err := fitAndScore(ctx, model, targets, truth)
			if err != nil {
				return outcome{}, err
			}
			note, err := recovered(fit.Summary(), map[string]float64{"intercept": 5, "variance": 2, "range": 10, "nugget": 0.25})
			return outcome{Note: fmt.Sprintf("%s; %v", note, scores)}, err
		}, err
	}
}

// allNeighbours shows that the approximation is exact when nothing is left out.
func allNeighbours() (job, error) {
	model, targets, _, err := simulatedSplit(300)
	model.Kernel, model.Nugget = gp.Exponential{Variance: 2, Range: 10}, 0.25
	return func(ctx context.Context) (outcome, error) {
		var likelihoods []float64
		var predictions [][]float64
		for _, model.Neighbours = range []int{0, len(model.Y) - 1} {
			fit, err := model.Fit(ctx, gp.FitOptions{})
			if err != nil {
				return outcome{}, err
			}
			p, err := kriging.Predict(ctx, fit, targets, kriging.Options{})
			if err != nil {
				return outcome{}, err
			}
			likelihoods, predictions = append(likelihoods, fit.Summary().LogLikelihood), append(predictions, slices.Concat(p.Mean, p.SD))
		}
		gap, widest := math.Abs(likelihoods[0]-likelihoods[1]), floats.Distance(predictions[0], predictions[1], math.Inf(1))
		note := fmt.Sprintf("on 300 sites the log-likelihood is within %.1g of the exact one, and means and standard deviations within %.1g", gap, widest)
		if !(max(gap, widest) < 1e-8) {
			return outcome{}, fmt.Errorf("not exact: %s", note)
		}
		return outcome{Note: note}, nil
	}, err
}

func binomialSites(n int) func() (job, error) {
	return func() (job, error) {
		sites, process, err := simulatedSample(n, gp.Exponential{Variance: 1, Range: 5}, 0)
		rng, tested, positive := stream.New(3), slices.Repeat([]float64{30}, n), make([]float64, n)
		for i, w := range process {
			positive[i] = distuv.Binomial{N: tested[i], P: glm.Logit{}.Mean(w - 1), Src: rng}.Rand()
		}
		model := glm.Hierarchical{Family: glm.Binomial{Trials: tested}, Y: positive, Effects: []glm.Effect{gp.Process{Sites: sites, Neighbours: 10}}}
		return func(ctx context.Context) (outcome, error) {
			fit, err := mcml.Laplace(ctx, model, mcml.Options{})
			if err != nil {
				return outcome{}, err
			}
			note, err := recovered(fit.Summary(), map[string]float64{"intercept": -1, "variance": 1, "range": 5})
			return outcome{Note: note}, err
		}, err
	}
}
