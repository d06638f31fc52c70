package gp_test

import (
	"math"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/posteriorcheck"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/mcmc"
)

// surveyColumns reads the sites from the first two of the named columns, and returns the rest.
func surveyColumns(t *testing.T, file string, names ...string) (geo.Sites, [][]float64) {
	t.Helper()
	table, err := geo.ReadFile(testfiles.External(t, file))
	if err != nil {
		t.Fatal(err)
	}
	columns := make([][]float64, len(names))
	for k, name := range names {
		if columns[k], err = table.Numbers(name); err != nil {
			t.Fatal(err)
		}
	}
	sites, err := geo.NewSites(columns[0], columns[1])
	if err != nil {
		t.Fatal(err)
	}
	return sites, columns[2:]
}

func logsOf(values []float64) (logs []float64) {
	for _, x := range values {
		logs = append(logs, math.Log(x))
	}
	return logs
}

func matchPointReference(t *testing.T, name string, model glm.Hierarchical) {
	t.Helper()
	model.Coefficients = mcmc.Flat{}
	// Long enough that the skewed parameters' sds are known to a few per cent.
	fit, err := model.Sample(t.Context(), mcmc.Options{Seed: 1, Draws: 4000})
	if err != nil || len(fit.Warnings()) > 0 {
		t.Fatal(err, fit.Warnings())
	}
	for _, want := range posteriorcheck.Load(t, "posterior_point_glm.json", name) {
		want.CompareDraws(t, fit.Draws())
	}
}

func stanKernel(scale, leastDecay, mostDecay float64) gp.Kernel {
	return gp.Exponential{
		VariancePrior: glm.OnVariance(mcmc.InverseGamma{Shape: 2, Scale: scale}),
		RangePrior:    gp.OnDecay(mcmc.Uniform{Min: leastDecay, Max: mostDecay}),
	}
}

func TestProcessMatchesStanOnLiberia(t *testing.T) {
	sites, columns := surveyColumns(t, "liberia.csv", "x_km", "y_km", "tested", "positive", "elevation")
	design, err := glm.NewDesign(glm.Covariate("log_elevation", logsOf(columns[2])))
	if err != nil {
		t.Fatal(err)
	}
	matchPointReference(t, "liberia", glm.Hierarchical{Family: glm.Binomial{Trials: columns[0]}, Y: columns[1], Design: design,
		Effects: []glm.Effect{gp.Process{Sites: sites, Kernel: stanKernel(0.2, 0.004, 0.1)}}})
}

func TestProcessMatchesStanOnRongelap(t *testing.T) {
	sites, columns := surveyColumns(t, "rongelap.csv", "x", "y", "count", "seconds")
	matchPointReference(t, "rongelap", glm.Hierarchical{Family: glm.Poisson{}, Y: columns[0], Offset: logsOf(columns[1]),
		Effects: []glm.Effect{gp.Process{Sites: sites, Kernel: stanKernel(0.3, 0.001, 0.05)}}})
}
