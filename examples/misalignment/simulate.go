package main

import (
	"cmp"
	"context"
	"embed"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/kriging"
)

//go:embed data/sids.*
var embedded embed.FS

// The simulated study. It is the same for every -seed, so that runs compare.
const (
	monitorCount             = 80
	trueIntercept, trueSlope = -4.5, 0.08
)

var simulationNotice = fmt.Sprintf("Simulated data, not real: %d monitors, and cases among the births of North Carolina's counties (spData), "+
	"with a true slope of %g. Give -areas and -data for your own", monitorCount, trueSlope)

// simulateStudy draws a lognormal surface, reads it at monitors with 10% error,
// and gives each birth a risk that is log-linear in the exposure at its place.
func simulateStudy(ctx context.Context) (areas, monitors *geo.Table, err error) {
	rng := rand.New(rand.NewPCG(1, 1))
	counties, err := geo.ReadFS(embedded, "data/sids.shp")
	if err != nil {
		return nil, nil, err
	}
	blocks, err := kriging.NewBlocks(counties.Regions(), kriging.BlockOptions{Nodes: 20, LonLat: true})
	if err != nil {
		return nil, nil, err
	}
	process, err := gp.Simulation{Sites: blocks.Sites, Kernel: gp.Exponential{Variance: 0.2, Range: 80}, Seed: rng.Uint64()}.Draw(ctx)
	if err != nil {
		return nil, nil, err
	}
	var pollution, risks []float64
	for _, w := range process.RawRowView(0) {
		level := 10 * math.Exp(w)
		pollution, risks = append(pollution, level), append(risks, math.Exp(trueIntercept+trueSlope*level))
	}
	cases, averageErr := blocks.Average(risks)
	births, birthErr := counties.Numbers("BIR74")
	ids, idErr := counties.Text("FIPS")
	if err := cmp.Or(averageErr, birthErr, idErr); err != nil {
		return nil, nil, err
	}
	for i, risk := range cases {
		cases[i] = distuv.Poisson{Lambda: births[i] * risk * math.Exp(0.05*rng.NormFloat64()), Src: rng}.Rand()
	}
	var x, y, readings []float64
	places := slices.Collect(slices.Chunk(blocks.Sites.Coordinates(), 2))
	for _, k := range rng.Perm(len(places))[:monitorCount] {
		x, y, readings = append(x, places[k][0]), append(y, places[k][1]), append(readings, pollution[k]*math.Exp(0.1*rng.NormFloat64()))
	}
	if areas, err = geo.NewTable(geo.TextColumn("FIPS", ids), geo.NumberColumn("BIR74", births), geo.NumberColumn("cases", cases)); err != nil {
		return nil, nil, err
	}
	if areas, err = areas.WithRegions(counties.Regions()); err != nil {
		return nil, nil, err
	}
	monitors, err = geo.NewTable(geo.NumberColumn("x", x), geo.NumberColumn("y", y), geo.NumberColumn("pollution", readings))
	return areas, monitors, err
}
