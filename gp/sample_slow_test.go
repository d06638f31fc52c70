//go:build slow

package gp_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/calibration"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

func TestHierarchicalMatchesForestPosterior(t *testing.T) {
	expectForestPosterior(t, gaussianSamplers["Hierarchical"])
}

type gaussianCalibration struct {
	records                 int
	variance, scale, nugget mcmc.Prior
	// planted multiplies the nugget of the simulation, unknown to the model.
	planted float64
}

// replicate also ranks the squared errors over the nugget, which tie β, the
// process and the nugget of one draw to the data.
func (c gaussianCalibration) replicate(t *testing.T, sample sampler) calibration.Replicate {
	return func(rng *rand.Rand) (map[string]float64, *mcmc.Draws, error) {
		truth := map[string]float64{"intercept": rng.NormFloat64(), "x": rng.NormFloat64(),
			"variance": c.variance.Quantile(rng.Float64()), "range": c.scale.Quantile(rng.Float64()), "nugget": c.nugget.Quantile(rng.Float64())}
		s := surveyLayout(rng, c.records)
		s = s.simulate(rng, s.exponentialMatrix(truth["variance"], truth["range"]), truth["intercept"], truth["x"], c.planted*truth["nugget"])
		misfit := func(intercept, slope, nugget float64, process []float64) (sum float64) {
			for i, y := range s.y {
				sum += math.Pow(y-intercept-slope*s.covariate[i]-process[i], 2) / nugget
			}
			return sum
		}
		truth["microergodic"], truth["process"] = truth["variance"]/truth["range"], s.process[0]
		truth["misfit"] = misfit(truth["intercept"], truth["x"], truth["nugget"], s.process)
		m := s.model()
		m.Kernel = gp.Exponential{VariancePrior: glm.OnVariance(c.variance), RangePrior: gp.OnRange(c.scale)}
		m.NuggetPrior, m.Coefficients = glm.OnVariance(c.nugget), mcmc.Normal{SD: 1}
		p, err := sample(m, t.Context(), mcmc.Options{Seed: rng.Uint64(), Chains: 1, Draws: 300, Workers: 1})
		if err != nil {
			return nil, nil, err
		}
		process, err := p.Process(t.Context(), rng.Uint64())
		if err != nil {
			return nil, nil, err
		}
		var rows []float64
		for i := range process.Len() {
			row, w := p.Draws().Row(nil, i)[:6], mat.Row(nil, i, process)
			rows = append(append(rows, row...), w[0], misfit(row[0], row[1], row[4], w))
		}
		draws, err := mcmc.NewDraws(append(p.Draws().Names()[:6], "process", "misfit"), [][]float64{rows})
		return truth, draws, err
	}
}

func TestGaussianSamplersAreCalibrated(t *testing.T) {
	onSD := func(mean float64) mcmc.Prior { return glm.OnSD(mcmc.Exponential{Rate: 1 / mean}).Variance() }
	conjugate := gaussianCalibration{25, mcmc.InverseGamma{Shape: 2, Scale: 1}, mcmc.Power(mcmc.Uniform{Min: 1, Max: 20}, -1), mcmc.InverseGamma{Shape: 2, Scale: 0.3}, 1}
	discrete := conjugate
	discrete.scale = mcmc.Discrete{Values: []float64{0.03, 0.1, 0.2, 0.5, 1}}
	// A hundred records get a tailored proposal.
	tailored := gaussianCalibration{100, onSD(1), mcmc.LogNormal{MeanLog: -1.5, SDLog: 0.8}, onSD(0.5), 1}
	for name, sample := range gaussianSamplers {
		for priors, c := range map[string]gaussianCalibration{"conjugate": conjugate, "discrete": discrete, "tailored": tailored} {
			t.Run(name+"/"+priors, func(t *testing.T) {
				report := calibration.Run(map[int]int{25: 600, 100: 200}[c.records], 1, c.replicate(t, sample))
				if t.Log(report); report.Err() != nil {
					t.Error(report.Err())
				}
			})
		}
	}
	conjugate.planted = 1.5
	if calibration.Run(200, 1, conjugate.replicate(t, gp.Marginal.Sample)).Err() == nil {
		t.Error("calibration misses a nugget that is half as large again")
	}
}

func TestProfileIntervalsCover(t *testing.T) {
	const replicates = 200
	covered := map[string]float64{}
	for k := range replicates {
		rng := stream.New(6, uint64(k))
		s := surveyLayout(rng, 100)
		fit := fitted(t, s.simulate(rng, s.exponentialMatrix(1, 0.15), 2, 0.5, 0.3).model(), gp.FitOptions{Method: gp.REML, Level: 0.9})
		for name, truth := range map[string]float64{"variance": 1, "range": 0.15, "nugget": 0.3} {
			profile, err := fit.Profile(t.Context(), name)
			lower, upper := profile.Lower, profile.Upper
			if err != nil {
				t.Fatal(err)
			}
			if lower < truth && truth < upper {
				covered[name]++
			}
		}
		if e := estimateOf(fit, "x"); e.Lower < 0.5 && 0.5 < e.Upper {
			covered["x"]++
		}
	}
	t.Log(covered)
	for _, name := range []string{"x", "variance", "range", "nugget"} {
		if share := covered[name] / replicates; math.Abs(share-0.9) > 3.5*math.Sqrt(0.9*0.1/replicates) {
			t.Errorf("90%% intervals of %s cover in %.3f of the replicates", name, share)
		}
	}
}
