package main

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

var _ = register(
	workload{name: "areas-exact-10k", prepare: nationalMap(10_000, disease.BYM2.Sample)},
	workload{name: "areas-approximate-10k", prepare: nationalMap(10_000, disease.BYM2.Approximate)},
	workload{name: "areas-approximate-100k", prepare: nationalMap(100_000, disease.BYM2.Approximate),
		megabytes: 4000, baseline: "areas-approximate-10k", timesSmall: 40},
)

// nationalMap times the whole path from polygons to risks, on simulated data.
func nationalMap(areas int, fit func(disease.BYM2, context.Context, mcmc.Options) (*disease.Posterior, error)) func() (job, error) {
	return func() (job, error) {
		regions, centres := irregularRegions(areas)
		rng := stream.New(2)
		model, truth := disease.BYM2{}, make([]float64, areas)
		for i, c := range centres {
			smooth := math.Sin(c.X/7)*math.Cos(c.Y/9) + math.Sin((c.X+c.Y)/3)/2 + math.Cos((c.X-2*c.Y)/31)
			truth[i] = math.Exp(0.3*smooth + 0.15*rng.NormFloat64())
			expected := 5 * math.Exp(0.7*rng.NormFloat64())
			model.Expected = append(model.Expected, expected)
			model.Cases = append(model.Cases, distuv.Poisson{Lambda: expected * truth[i], Src: rng}.Rand())
		}
		return func(ctx context.Context) (result outcome, err error) {
			if model.Graph, err = car.Contiguity(regions, car.Queen); err != nil {
				return result, err
			}
			posterior, err := fit(model, ctx, mcmc.Options{Seed: 1})
			if err != nil {
				return result, err
			}
			risks, err := posterior.Risks(0.95)
			if err != nil {
				return result, err
			}
			covered := 0.0
			for i, r := range risks {
				if r.Lower < truth[i] && truth[i] < r.Upper {
					covered++
				}
			}
			result, err = sampled(posterior.Summary())
			result.Note += fmt.Sprintf("; %v; 95%% intervals cover %.1f%% of the true risks", model.Graph, 100*covered/float64(areas))
			return result, err
		}, nil
	}
}

// irregularRegions cuts a square at random places until it has n rectangles, of
// mean area 1. Their sizes and numbers of neighbours vary as census tracts' do.
func irregularRegions(n int) (regions []geo.Region, centres []geo.Point) {
	rng := stream.New(1)
	var cut func(left, bottom, right, top float64, parts int)
	cut = func(left, bottom, right, top float64, parts int) {
		if parts == 1 {
			ring := geo.Ring{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}, {X: left, Y: bottom}}
			regions, centres = append(regions, geo.Region{{ring}}), append(centres, geo.Point{X: (left + right) / 2, Y: (bottom + top) / 2})
			return
		}
		share := 0.35 + 0.3*rng.Float64()
		if right-left > top-bottom {
			cut(left, bottom, left+share*(right-left), top, parts/2)
			cut(left+share*(right-left), bottom, right, top, parts-parts/2)
		} else {
			cut(left, bottom, right, bottom+share*(top-bottom), parts/2)
			cut(left, bottom+share*(top-bottom), right, top, parts-parts/2)
		}
	}
	cut(0, 0, math.Sqrt(float64(n)), math.Sqrt(float64(n)), n)
	return regions, centres
}
