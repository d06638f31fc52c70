package kriging

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/dense"
)

func mixtureOfNormals(scale glm.Link, means, sds []float64) *distribution {
	c := components{means: dense.New(len(means), 1), variances: dense.New(len(means), 1)}
	for j, sd := range sds {
		c.means.Data[j], c.variances.Data[j] = means[j], sd*sd
	}
	d := new(distribution)
	d.load(c, 0, scale)
	return d
}

func TestDistributionMatchesFineQuadrature(t *testing.T) {
	for name, c := range map[string]struct{ means, sds []float64 }{
		"one":     {[]float64{-1}, []float64{0.7}},
		"alike":   {[]float64{0.1, 0.3, -0.2}, []float64{0.5, 0.6, 0.45}},
		"bimodal": {[]float64{-2, 1}, []float64{0.3, 0.5}},
		"wide":    {[]float64{-3, -2}, []float64{2, 1}},
	} {
		for _, scale := range []glm.Link{glm.Identity{}, glm.Log{}, glm.Logit{}, glm.Probit{}, glm.CLogLog{}} {
			d := mixtureOfNormals(scale, c.means, c.sds)
			average := func(f func(distuv.Normal, float64) float64, eta float64) (total float64) {
				for j, mean := range c.means {
					total += f(distuv.Normal{Mu: mean, Sigma: c.sds[j]}, eta) / float64(len(c.means))
				}
				return total
			}
			check := func(what string, got, want, tolerance float64) {
				if !(math.Abs(got-want) <= tolerance*max(math.Abs(want), 0.01)) {
					t.Errorf("%s, %v: %s is %.10g, want %.10g", name, scale, what, got, want)
				}
			}
			const step, observed = 0.004, -0.5
			var first, second, crps float64
			for k := -5000.5; k < 5000; k++ {
				eta := observed + k*step
				value, weight, gap := scale.Mean(eta), step*average(distuv.Normal.Prob, eta), average(distuv.Normal.CDF, eta)
				if k > 0 {
					gap--
				}
				first, second, crps = first+weight*value, second+weight*value*value, crps+gap*gap*(scale.Mean(eta+step/2)-scale.Mean(eta-step/2))
			}
			mean, sd := d.moments()
			check("mean", mean, first, 1e-5)
			check("sd", sd, math.Sqrt(second-first*first), 1e-4)
			check("CRPS", d.crps(scale.Mean(observed)), crps, 1e-3)
			half := thinned{d, slices.Repeat([]float64{0.5}, len(c.means)), make([]float64, len(c.means)), scale.Mean(math.Inf(-1)), scale.Mean(math.Inf(1))}
			check("CRPS of half of it", half.crps(scale.Mean(observed)/2), crps/2, 5e-3)
			for _, p := range []float64{0.001, 0.025, 0.4, 0.5, 0.9} {
				check("probability below a quantile", average(distuv.Normal.CDF, scale.Predictor(d.quantile(newProbability(p)))), p, 1e-7)
			}
		}
	}
}

func TestDistributionWithAtoms(t *testing.T) {
	atoms, partly := mixtureOfNormals(glm.Identity{}, []float64{4, 1, 2}, []float64{0, 0, 0}), mixtureOfNormals(glm.Identity{}, []float64{0, 1}, []float64{1, 0})
	got := []float64{atoms.quantile(newProbability(0.5)), atoms.above(2), atoms.crps(3), partly.quantile(newProbability(0.6)), partly.quantile(newProbability(0.25))}
	for k, want := range []float64{2, 1.0 / 3, 4.0/3 - 2.0/3, 1, 0} {
		if math.Abs(got[k]-want) > 1e-9 {
			t.Errorf("value %d is %g, want %g", k, got[k], want)
		}
	}
}
