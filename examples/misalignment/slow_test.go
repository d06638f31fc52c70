//go:build slow

package main

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
)

func TestDefaultRun(t *testing.T) {
	out := t.TempDir()
	if report, err := runIn(t.Context(), out); err != nil || strings.Contains(strings.ToLower(report), "warning") || !strings.HasPrefix(report, "Simulated data") {
		t.Fatal(err, report)
	}
	checkResults(t, out, trueSlope)
}

// The whole chain, with the exposure's kernel estimated from 25 monitors. Counts
// are large and have no other noise, so all rests on the exposure's uncertainty.
func TestSlopesFromMonitorsCover(t *testing.T) {
	const replicates, side, monitors, slope = 150, 6, 25, 0.5
	rng := stream.New(40)
	var squares []geo.Region
	for k := range side * side {
		x, y := float64(k%side), float64(k/side)
		squares = append(squares, geo.Region{{{{X: x, Y: y}, {X: x + 1, Y: y}, {X: x + 1, Y: y + 1}, {X: x, Y: y + 1}, {X: x, Y: y}}}})
	}
	blocks, x, y := must(kriging.NewBlocks(squares, kriging.BlockOptions{Nodes: 4})), make([]float64, monitors), make([]float64, monitors)
	for i := range x {
		x[i], y[i] = side*rng.Float64(), side*rng.Float64()
	}
	sites, nodes := must(geo.NewSites(x, y)), blocks.Sites.Len()
	var joint, plugIn, mean float64
	for replicate := range uint64(replicates) {
		truth := must(gp.Simulation{Sites: must(blocks.WithPoints(sites)).Sites, Kernel: gp.Exponential{Variance: 1, Range: 2}, Seed: replicate}.Draw(t.Context())).RawRowView(0)
		readings, risks := make([]float64, monitors), make([]float64, nodes)
		for i := range readings {
			readings[i] = truth[nodes+i] + 0.3*rng.NormFloat64()
		}
		for k := range risks {
			risks[k] = math.Exp(slope * truth[k])
		}
		model := disease.Ecological{}
		for _, risk := range must(blocks.Average(risks)) {
			model.Expected, model.Cases = append(model.Expected, 300), append(model.Cases, distuv.Poisson{Lambda: 300 * risk, Src: rng}.Rand())
		}
		options := mcmc.Options{Seed: replicate, Chains: 1, Draws: 600}
		fit := must(gp.Marginal{Sites: sites, Y: readings, Nugget: 0.09}.Sample(t.Context(), options))
		surface := must(kriging.PredictJoint(t.Context(), fit, kriging.Targets{Sites: blocks.Sites}, kriging.Options{Draws: 100, Seed: replicate, Workers: 1}))
		covers := func(share *float64) mcmc.Estimate {
			e, _ := must(model.Sample(t.Context(), options)).Summary().Lookup("exposure")
			if e.Lower < slope && slope < e.Upper {
				*share += 1.0 / replicates
			}
			return e
		}
		model.Exposure = disease.Exposure{Draws: surface.Draws, Loadings: blocks.Loadings}
		mean += covers(&joint).Median / replicates
		model.Exposure, model.Naive, model.Effects = disease.Exposure{Values: surface.Mean, Loadings: blocks.Loadings}, true, []glm.Effect{glm.IID{}}
		covers(&plugIn)
	}
	t.Logf("95%% intervals cover %.3f, and %.3f on the kriged mean; mean slope %.3f", joint, plugIn, mean)
	if least := 0.95 - 3*math.Sqrt(0.95*0.05/replicates); joint < least || plugIn > least {
		t.Fail()
	}
}
