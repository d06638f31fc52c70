package mcmc_test

import (
	"context"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/internal/calibration"
	"github.com/geohier/geohier/mcmc"
)

// normalSample is y ~ Normal(mean + shift + jump, 1/precision), with a parameter on each kind of support.
type normalSample struct {
	y     [3]float64
	count float64 // len(y), unless an error is planted
}

var normalSampleParameters = []mcmc.Parameter{
	{Name: "mean", Prior: mcmc.Normal{SD: 1}},
	{Name: "precision", Prior: mcmc.Gamma{Shape: 2, Rate: 1}},
	{Name: "shift", Prior: mcmc.Uniform{Min: -1, Max: 1}},
	{Name: "jump", Prior: mcmc.Discrete{Values: []float64{0, 0.5, 1}, Weights: []float64{3, 2, 1}}},
}

func (s normalSample) residuals(x []float64) (sum, squares float64) {
	for _, y := range s.y {
		residual := y - x[0] - x[2] - x[3]
		sum, squares = sum+residual, squares+residual*residual
	}
	return sum, squares
}

func (s normalSample) logLikelihood(x []float64) float64 {
	_, squares := s.residuals(x)
	return (s.count*math.Log(x[1]) - x[1]*squares) / 2
}

func (s normalSample) gradient(dst, x []float64) {
	sum, squares := s.residuals(x)
	dst[0], dst[1], dst[2] = x[1]*sum, (s.count/x[1]-squares)/2, x[1]*sum
}

func (s normalSample) blocks(kind string) []mcmc.Block {
	precision := mcmc.Gibbs{Parameters: []string{"precision"}, Draw: func(dst, x []float64, rng *rand.Rand) error {
		_, squares := s.residuals(x)
		dst[0] = distuv.Gamma{Alpha: 2 + s.count/2, Beta: 1 + squares/2, Src: rng}.Rand()
		return nil
	}}
	switch kind {
	case "gibbs":
		return []mcmc.Block{precision, mcmc.Slice{}}
	case "mixed":
		return []mcmc.Block{mcmc.HMC{Parameters: []string{"mean"}}, precision, mcmc.Metropolis{}}
	}
	return blocks[kind]
}

func calibrate(replicates int, kind string, count float64) calibration.Report {
	return calibration.Run(replicates, 1, func(rng *rand.Rand) (map[string]float64, *mcmc.Draws, error) {
		truth, names, x := make(map[string]float64), []string(nil), []float64(nil)
		for _, p := range normalSampleParameters {
			truth[p.Name] = p.Prior.Quantile(rng.Float64())
			names, x = append(names, p.Name), append(x, truth[p.Name])
		}
		data := normalSample{count: count}
		for i := range data.y {
			data.y[i] = x[0] + x[2] + x[3] + rng.NormFloat64()/math.Sqrt(x[1])
		}
		truth["loglik"] = data.logLikelihood(x)
		model := mcmc.Model{Parameters: normalSampleParameters, LogDensity: data.logLikelihood, Blocks: data.blocks(kind)}
		if kind != "default" {
			model.Gradient = data.gradient
		}
		draws, err := model.Sample(context.Background(), mcmc.Options{Seed: rng.Uint64(), Chains: 1, Warmup: 100, Draws: 250})
		if err != nil {
			return nil, nil, err
		}
		draws, err = draws.Compose(context.Background(), mcmc.Composition{Names: append(names, "loglik"), Workers: 1, Draw: func(dst, row []float64, _ *rand.Rand) error {
			dst[copy(dst, row)] = data.logLikelihood(row)
			return nil
		}})
		return truth, draws, err
	})
}

func checkBlocksAreCalibrated(t *testing.T, replicates int) {
	for _, kind := range []string{"slice", "metropolis", "hmc", "gibbs", "mixed", "default"} {
		report := calibrate(replicates, kind, 3)
		if t.Logf("%s:\n%v", kind, report); report.Err() != nil {
			t.Errorf("%s: %v", kind, report.Err())
		}
	}
}

func TestBlocksAreCalibrated(t *testing.T) { checkBlocksAreCalibrated(t, 150) }

func TestCalibrationCatchesAStrayJacobian(t *testing.T) {
	// Two more in the count multiply the density by the precision.
	if err := calibrate(200, "slice", 5).Err(); err == nil || !strings.Contains(err.Error(), "not uniform for precision") {
		t.Errorf("got %v", err)
	}
}
