package calibration

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

// conjugate has θ ~ N(0, 1) and y ~ N(θ, 1). Its draws are an AR(1) chain on the
// exact posterior, shifted by bias standard deviations and stretched by scale.
func conjugate(bias, scale, correlation float64, length int) Replicate {
	return func(rng *rand.Rand) (map[string]float64, *mcmc.Draws, error) {
		theta := rng.NormFloat64()
		y, z := theta+rng.NormFloat64(), rng.NormFloat64()
		var chain []float64
		for range length {
			z = correlation*z + math.Sqrt(1-correlation*correlation)*rng.NormFloat64()
			draw := y/2 + (bias+scale*z)/math.Sqrt2
			chain = append(chain, draw, math.Floor(draw), 3)
		}
		draws, err := mcmc.NewDraws([]string{"theta", "whole", "fixed"}, [][]float64{chain})
		return map[string]float64{"theta": theta, "whole": math.Floor(theta), "fixed": 3}, draws, err
	}
}

func TestCorrectSamplersPass(t *testing.T) {
	for _, correlation := range []float64{0, 0.9, -0.5} {
		if err := Run(500, 1, conjugate(0, 1, correlation, 500)).Err(); err != nil {
			t.Errorf("correlation %g: %v", correlation, err)
		}
	}
}

func TestPlantedErrorsAreCaught(t *testing.T) {
	for name, replicate := range map[string]Replicate{
		"biased":     conjugate(0.25, 1, 0, 200),
		"too narrow": conjugate(0, 0.8, 0, 200),
		"too wide":   conjugate(0, 1.25, 0, 200),
		"stuck":      conjugate(0, 1, 1, 200),
	} {
		if err := Run(600, 1, replicate).Err(); err == nil || !strings.Contains(err.Error(), "not uniform for theta") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestSlowChainsCannotPassByDefault(t *testing.T) {
	if Run(20, 1, conjugate(0, 1, 0.99, 50)).Err() == nil {
		t.Error("a chain with two or three independent draws passed")
	}
}

func TestPValuesAreValid(t *testing.T) {
	const trials, level = 4000, 0.05
	rng, rejected := stream.New(1), 0.0
	ranks := make([]rank, 50)
	for range trials {
		for i := range ranks {
			ranks[i].fraction = rng.Float64()
		}
		if testUniformity("u", ranks).P*testsEach < level {
			rejected++
		}
	}
	if rate := rejected / trials; rate > level || rate < level/3 {
		t.Errorf("rejected %g of uniform samples at level %g", rate, level)
	}
}

func TestFailuresAreReported(t *testing.T) {
	broken := errors.New("broken")
	report := Run(20, 1, func(*rand.Rand) (map[string]float64, *mcmc.Draws, error) { return nil, nil, broken })
	if !errors.Is(report.Err(), broken) {
		t.Errorf("got %v", report.Err())
	}
	misnamed := func(rng *rand.Rand) (map[string]float64, *mcmc.Draws, error) {
		_, draws, err := conjugate(0, 1, 0, 20)(rng)
		return map[string]float64{"other": 0}, draws, err
	}
	if Run(20, 1, misnamed).Err() == nil || Run(3, 1, conjugate(0, 1, 0, 100)).Err() == nil {
		t.Error("a missing name or too few replicates passed")
	}
}
