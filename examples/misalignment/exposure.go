package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/figure"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/kriging"
)

// exposure is what the monitors say of the areas.
type exposure struct {
	fit     *gp.Posterior
	options kriging.Options
	blocks  kriging.Blocks
	// draws are of the surface at the blocks' sites, and mean and sd describe the blocks' averages.
	draws    *mat.Dense
	mean, sd []float64
}

// krige fits the monitors, and draws the surface within all the areas together.
func (s *settings) krige(ctx context.Context, p *cli.Program, regions []geo.Region, ids []string, monitors *geo.Table) (e exposure, err error) {
	model, err := s.monitorModel(monitors)
	if err != nil {
		return e, err
	}
	if e.blocks, err = kriging.NewBlocks(regions, kriging.BlockOptions{Nodes: s.nodes, LonLat: model.Sites.IsLonLat(), IDs: ids}); err != nil {
		return e, err
	}
	if e.fit, err = model.Sample(ctx, p.Sampling()); err != nil {
		return e, err
	}
	p.Warn(e.blocks.Warnings)
	e.options = kriging.Options{Draws: 100, Simulations: max(1000, 20*len(regions)), Seed: p.Seed, Progress: func(done, total int) {
		p.Status(fmt.Sprintf("predicting the exposure: %d%%", 100*done/total))
	}}
	if s.log {
		e.options.Scale = kriging.ExpScale
	}
	joint, err := kriging.PredictJoint(ctx, e.fit, kriging.Targets{Sites: e.blocks.Sites}, e.options)
	if err != nil {
		return e, err
	}
	p.Warn(joint.Warnings)
	e.draws = joint.Draws
	averages := mat.NewDense(e.options.Simulations, len(regions), nil)
	for d := range e.options.Simulations {
		row, err := e.blocks.Average(e.draws.RawRowView(d))
		if err != nil {
			return e, err
		}
		averages.SetRow(d, row)
	}
	for i := range regions {
		mean, sd := stat.MeanStdDev(mat.Col(nil, i, averages), nil)
		e.mean, e.sd = append(e.mean, mean), append(e.sd, sd)
	}
	return e, nil
}

func (s *settings) monitorModel(monitors *geo.Table) (model gp.Marginal, err error) {
	if model.Sites, err = s.monitors.Sites(monitors); err != nil {
		return model, err
	}
	if model.Y, err = monitors.Numbers(s.value); err != nil || !s.log {
		return model, err
	}
	for i, value := range model.Y {
		if value <= 0 {
			return model, fmt.Errorf("%s is %g in row %d; -log needs positive readings", s.value, value, i+1)
		}
		model.Y[i] = math.Log(value)
	}
	return model, nil
}

// mapExposure reports the monitors' fit, and maps the surface and the areas' averages.
func (s *settings) mapExposure(ctx context.Context, p *cli.Program, areas *geo.Table, e exposure) error {
	p.Printf("Exposure at the monitors\n%v", e.fit.Summary())
	regions, coordinates, newGrid := areas.Regions(), cli.CoordinatesOf(areas), geo.NewGrid
	if e.blocks.Sites.IsLonLat() {
		newGrid = geo.NewLonLatGrid
	}
	whole := slices.Concat(regions...)
	grid, err := newGrid(whole.Bounds(), geo.GridOptions{Cells: 10_000})
	if err == nil {
		grid, err = grid.Clip(whole)
	}
	if err != nil {
		return err
	}
	surface, err := kriging.Predict(ctx, e.fit, kriging.Targets{Sites: grid.Sites()}, e.options)
	if err != nil {
		return err
	}
	return cmp.Or(
		figure.Surface{Grid: grid, Values: surface.Mean, Sites: e.fit.Marginal().Sites, Outline: regions,
			Title: s.title("Kriged surface and monitors", s.value), Legend: "Posterior mean"}.Save(p.Path("surface.png")),
		figure.Choropleth{Regions: regions, Values: e.mean, Coordinates: coordinates, Title: s.title("Average by area", s.value), Legend: "Posterior mean"}.Save(p.Path("exposure.png")),
		figure.Choropleth{Regions: regions, Values: e.sd, Coordinates: coordinates, Title: s.title("Uncertainty of the average", s.value), Legend: "Posterior standard deviation"}.Save(p.Path("exposure_sd.png")),
	)
}

func (s *settings) title(what, column string) string {
	if s.Areas == "" {
		return fmt.Sprintf("%s: %s (simulated)", what, column)
	}
	return what + ": " + column
}
