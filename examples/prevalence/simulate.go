package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
)

// The simulated survey. It is the same for every -seed, so that runs compare.
const (
	villages                               = 150
	trueIntercept, trueVariance, trueRange = -1.5, 0.8, 40.0
)

var simulationNotice = fmt.Sprintf("A simulated survey, not real data: %d villages, with intercept %g, variance %g and range %g km. Give -data for your own",
	villages, trueIntercept, trueVariance, trueRange)

// simulateSurvey tests 30 to 60 people in each village of a country 300 km by 200 km.
func simulateSurvey(ctx context.Context) (*geo.Table, error) {
	rng := rand.New(rand.NewPCG(1, 1))
	x, y, tested, positive := make([]float64, villages), make([]float64, villages), make([]float64, villages), make([]float64, villages)
	for i := range villages {
		x[i], y[i], tested[i] = 300*rng.Float64(), 200*rng.Float64(), float64(30+rng.IntN(31))
	}
	sites, err := geo.NewSites(x, y)
	if err != nil {
		return nil, err
	}
	process, err := gp.Simulation{Sites: sites, Kernel: gp.Exponential{Variance: trueVariance, Range: trueRange}, Seed: rng.Uint64()}.Draw(ctx)
	if err != nil {
		return nil, err
	}
	for i := range villages {
		prevalence := glm.Logit{}.Mean(trueIntercept + process.At(0, i))
		for range int(tested[i]) {
			positive[i] += math.Floor(prevalence + rng.Float64())
		}
	}
	return geo.NewTable(geo.NumberColumn("x", x), geo.NumberColumn("y", y), geo.NumberColumn("tested", tested), geo.NumberColumn("positive", positive))
}
