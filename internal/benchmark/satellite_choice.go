//go:build slow

package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/kriging"
)

// The choice takes minutes: go run -tags slow ./internal/benchmark choose-satellite
var _ = register(workload{name: "choose-satellite", prepare: chooseSatellite})

// chooseSatellite compares models on the training pixels alone. The one whose
// hold-outs have the least RMSE is the choice.
func chooseSatellite() (job, error) {
	table, err := geo.ReadFile(external("satellite.csv.gz"))
	if err != nil {
		return nil, err
	}
	model, err := satelliteSet(table, "train")
	model.Neighbours = 30
	return func(ctx context.Context) (outcome, error) {
		best, least := "", math.Inf(1)
		for _, candidate := range []struct {
			name   string
			kernel gp.Kernel
		}{
			{"exponential", gp.Exponential{}},
			{"anisotropic exponential", gp.Anisotropic{}},
			{"anisotropic Matérn", gp.Anisotropic{Kernel: gp.Matern{}}},
			{"two scales", gp.Sum{gp.Matern{Smoothness: 1.5}, gp.Exponential{}}},
			{"two anisotropic scales", gp.Sum{gp.Anisotropic{Kernel: gp.Matern{Smoothness: 1.5}}, gp.Anisotropic{}}},
			{"two anisotropic scales, free smoothness", gp.Sum{gp.Anisotropic{Kernel: gp.Matern{}}, gp.Anisotropic{Kernel: gp.Matern{}}}},
			{"three scales", gp.Sum{gp.Anisotropic{Kernel: gp.Matern{Smoothness: 1.5}}, gp.Exponential{}, gp.Anisotropic{}}},
		} {
			model.Kernel = candidate.kernel
			fit, err := model.Fit(ctx, gp.FitOptions{})
			if err != nil {
				return outcome{}, err
			}
			scores, err := scoreMirroredGaps(ctx, fit.Marginal())
			if err != nil {
				return outcome{}, err
			}
			fmt.Fprintf(os.Stderr, "%s\n%v\nhold-outs: %v\n\n", candidate.name, fit.Summary(), scores)
			if scores.RMSE < least {
				best, least = candidate.name, scores.RMSE
			}
		}
		return outcome{Note: fmt.Sprintf("%s, with a hold-out RMSE of %.4g", best, least)}, nil
	}, err
}

// scoreMirroredGaps hides the pixels under each of three mirror images of the gaps
// in the image, and predicts every eleventh from the rest, with a known kernel.
func scoreMirroredGaps(ctx context.Context, model gp.Marginal) (kriging.Scores, error) {
	const width, height, stride = 500, 300, 11
	points, present := covmat.FromSites(model.Sites), map[[2]int]bool{}
	pixels := make([][2]int, points.Len())
	for a, count := range []float64{width, height} {
		low, high := floats.Min(points.Axes[a]), floats.Max(points.Axes[a])
		for i, x := range points.Axes[a] {
			pixels[i][a] = int(math.Round((x - low) / (high - low) * (count - 1)))
		}
	}
	for _, pixel := range pixels {
		present[pixel] = true
	}
	var truth, mean, sd []float64
	for _, mirror := range [][2]int{{width - 1, 0}, {0, height - 1}, {width - 1, height - 1}} {
		rest, hidden := model, 0
		rest.Y = slices.Clone(model.Y)
		var lon, lat []float64
		for i, pixel := range pixels {
			if present[[2]int{max(mirror[0]-pixel[0], pixel[0]-mirror[0]), max(mirror[1]-pixel[1], pixel[1]-mirror[1])}] {
				continue
			}
			if rest.Y[i], hidden = math.NaN(), hidden+1; hidden%stride == 0 {
				truth, lon, lat = append(truth, model.Y[i]), append(lon, points.Axes[0][i]), append(lat, points.Axes[1][i])
			}
		}
		p, err := predictPixels(ctx, rest, lon, lat)
		if err != nil {
			return kriging.Scores{}, err
		}
		mean, sd = append(mean, p.Mean...), append(sd, p.SD...)
	}
	return kriging.ScoreNormal(truth, mean, sd, 0)
}

func predictPixels(ctx context.Context, model gp.Marginal, lon, lat []float64) (_ *kriging.Prediction, err error) {
	var targets kriging.Targets
	if targets.Sites, err = geo.NewSites(lon, lat); err != nil {
		return nil, err
	}
	if targets.Design, err = model.Design.ForRecords(glm.Covariate("lon", lon), glm.Covariate("lat", lat)); err != nil {
		return nil, err
	}
	return kriging.Predict(ctx, model, targets, kriging.Options{Observation: true})
}
