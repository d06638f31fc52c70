//go:build slow

package mcml_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcml"
)

// wantHonestErrors compares the spread over seeds with the root mean square of the stated errors.
func wantHonestErrors(t *testing.T, seeds int, fit func(seed uint64) (*mcml.Result, error)) {
	values, stated := map[string][]float64{}, map[string][]float64{}
	add := func(name string, value, standardError float64) {
		if standardError > 0 {
			values[name], stated[name] = append(values[name], value), append(stated[name], standardError)
		}
	}
	for seed := range uint64(seeds) {
		r := must(fit(seed))(t)
		add("log-likelihood", r.LogLikelihood, r.LogLikelihoodError)
		for _, e := range r.Estimates {
			add(e.Name, e.Value, e.MonteCarloError)
		}
	}
	law := distuv.ChiSquared{K: float64(seeds - 1)}
	least, most := math.Sqrt(law.Quantile(1e-4)/law.K), math.Sqrt(law.Quantile(1-1e-4)/law.K)
	for name := range values {
		ratio := stat.StdDev(values[name], nil) * math.Sqrt(float64(seeds)) / floats.Norm(stated[name], 2)
		t.Logf("%s: spread / stated = %.2f", name, ratio)
		if !(ratio > least && ratio < most) || len(values[name]) != seeds {
			t.Errorf("%s: the spread is %.2f times the stated error, want %.2f to %.2f", name, ratio, least, most)
		}
	}
}

func TestMonteCarloErrorMatchesTheSpreadOverSeeds(t *testing.T) {
	counties, graph := northCarolina(t)
	for name, model := range map[string]func(testing.TB) glm.Hierarchical{
		"Loa loa": loaloa, "Liberia": liberia, "Rongelap": rongelap,
		"binary pairs": func(t testing.TB) glm.Hierarchical { return binaryPairs(t).model },
		"count groups": func(testing.TB) glm.Hierarchical { return countGroups().model },
		"BYM2":         func(t testing.TB) glm.Hierarchical { return areaPairs(t).model },
		"ICAR":         func(testing.TB) glm.Hierarchical { return with(counties, car.ICAR{Graph: graph}) },
	} {
		t.Run(name, func(t *testing.T) {
			model := model(t)
			wantHonestErrors(t, 60, func(seed uint64) (*mcml.Result, error) {
				return mcml.Fit(t.Context(), model, mcml.Options{Seed: seed, Draws: 1000})
			})
		})
	}
	t.Run("autologistic", func(t *testing.T) {
		wantHonestErrors(t, 200, func(seed uint64) (*mcml.Result, error) {
			return autologistic(patchy).Fit(t.Context(), mcml.Options{Seed: seed, Draws: 2000})
		})
	})
}

// Copies of a data set multiply its log-likelihood and keep its maximum. With
// many, the Laplace fit is far off and one bridge no longer spans the gap.
func TestManyRecordsMatchQuadrature(t *testing.T) {
	const copies = 60
	c := binaryPairs(t)
	x, model := must(c.model.Design.Matrix(len(c.model.Y)))(t), c.model
	var slope []float64
	for model.Y = nil; len(model.Y) < copies*len(c.model.Y); model.Y = append(model.Y, c.model.Y...) {
		for i := range c.model.Y {
			slope = append(slope, x.At(i, 1))
		}
	}
	model.Design, model.Effects = must(glm.NewDesign(glm.Covariate("x", slope)))(t), []glm.Effect{glm.IID{Groups: groupsOf(len(slope), 2)}}
	r := must(mcml.Fit(t.Context(), model, mcml.Options{}))(t)
	t.Log(r.Summary())
	wantClean(t, r)
	values, _, logLikelihood := c.maximum(t, r)
	wantNear(t, "the log-likelihood", r.LogLikelihood, copies*logLikelihood, 4*r.LogLikelihoodError)
	for k, e := range r.Estimates {
		wantNear(t, e.Name, e.Value, values[k], 4*e.MonteCarloError)
	}
}
