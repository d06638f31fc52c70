package kriging_test

import (
	"math"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/kriging"
)

type kriged struct{ Mean, Variance []float64 }

type reference struct {
	Sites       []struct{ X, Y, Dist float64 }
	Simple      kriged `json:"simple_mean_5.9"`
	Ordinary    kriged
	Universal   kriged `json:"universal_sqrt_dist"`
	Nearest     kriged `json:"ordinary_nearest_20"`
	Matern      kriged `json:"ordinary_matern_smoothness_1.3_range_150"`
	Spherical   kriged `json:"ordinary_spherical_range_900"`
	Anisotropic kriged `json:"ordinary_major_axis_30deg_clockwise_from_north_ratio_0.5"`
	Block       kriged `json:"ordinary_block"`
	LeaveOneOut struct {
		RMSE      float64
		Means     []float64 `json:"first_means"`
		Variances []float64 `json:"first_variances"`
	} `json:"leave_one_out_universal"`
}

// meuse returns the reference's model and targets, with or without the covariate.
func meuse(t *testing.T, universal bool) (gp.Marginal, kriging.Targets, reference) {
	want := testfiles.Reference[reference](t, "kriging.json")
	table := must(geo.ReadFile(testfiles.External(t, "meuse.csv")))
	column := func(name string) []float64 { return must(table.Numbers(name)) }
	model := gp.Marginal{Sites: must(geo.NewSites(column("x"), column("y"))), Y: mapped(column("zinc"), math.Log),
		Kernel: gp.Exponential{Variance: 0.15, Range: 300}, Nugget: 0.05}
	var x, y, root []float64
	for _, site := range want.Sites {
		x, y, root = append(x, site.X), append(y, site.Y), append(root, math.Sqrt(site.Dist))
	}
	targets := kriging.Targets{Sites: must(geo.NewSites(x, y))}
	if universal {
		model.Design = must(glm.NewDesign(glm.Covariate("root", mapped(column("dist"), math.Sqrt))))
		targets.Design = must(model.Design.ForRecords(glm.Covariate("root", root)))
	}
	return model, targets, want
}

func matches(t *testing.T, got *kriging.Prediction, want kriged) {
	t.Helper()
	near(t, "mean", got.Mean[:len(want.Mean)], want.Mean, 1e-9)
	near(t, "variance", mapped(got.SD[:len(want.Mean)], square), want.Variance, 1e-9)
}

func TestPointsMatchGstat(t *testing.T) {
	_, _, want := meuse(t, false)
	for name, c := range map[string]struct {
		want      kriged
		universal bool
		kernel    gp.Kernel
		options   kriging.Options
	}{
		"simple":      {want: want.Simple, options: kriging.Options{Coefficients: []float64{5.9}}},
		"ordinary":    {want: want.Ordinary},
		"universal":   {want: want.Universal, universal: true},
		"nearest":     {want: want.Nearest, options: kriging.Options{Neighbours: 20}},
		"matern":      {want: want.Matern, kernel: gp.Matern{Variance: 0.15, Range: 150, Smoothness: 1.3}},
		"spherical":   {want: want.Spherical, kernel: gp.Spherical{Variance: 0.15, Range: 900}},
		"anisotropic": {want: want.Anisotropic, kernel: gp.Anisotropic{Kernel: gp.Exponential{Variance: 0.15, Range: 300}, Angle: 30, Ratio: 0.5}},
	} {
		t.Run(name, func(t *testing.T) {
			model, targets, _ := meuse(t, c.universal)
			if c.kernel != nil {
				model.Kernel = c.kernel
			}
			c.options.Observation = true
			matches(t, must(kriging.Predict(t.Context(), model, targets, c.options)), c.want)
		})
	}
}

func TestBlocksMatchGstat(t *testing.T) {
	model, _, want := meuse(t, false)
	var squares []geo.Region
	for _, site := range want.Sites {
		squares = append(squares, rectangle(site.X-100, site.Y-100, site.X+100, site.Y+100))
	}
	// Sixteen nodes in a square are the reference's own.
	blocks := must(kriging.NewBlocks(squares, kriging.BlockOptions{Nodes: 16}))
	got := must(kriging.Predict(t.Context(), model, blocks.Targets(), kriging.Options{}))
	near(t, "mean", got.Mean, want.Block.Mean, 1e-9)
	near(t, "variance", mapped(got.SD, square), want.Block.Variance, 1e-9)
}

func TestLeaveOneOutMatchesGstat(t *testing.T) {
	model, _, want := meuse(t, true)
	got := must(kriging.CrossValidate(t.Context(), model, nil, kriging.Options{}))
	matches(t, got.Prediction, kriged{want.LeaveOneOut.Means, want.LeaveOneOut.Variances})
	near(t, "RMSE", []float64{got.Scores.RMSE}, []float64{want.LeaveOneOut.RMSE}, 1e-9)
}
