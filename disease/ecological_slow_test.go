//go:build slow

package disease_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/calibration"
	"github.com/geohier/geohier/mcmc"
)

// The naive model, and the mean surface in place of its draws, are the planted errors.
func TestEcologicalIsCalibrated(t *testing.T) {
	const areas = 12
	known, graph := normalExposure(areas, 6, 1), succeed(car.Lattice(1, areas, car.Rook))
	intercept, slope, variance := mcmc.Normal{SD: 0.5}, mcmc.Normal{Mean: 0.5, SD: 0.3}, mcmc.Uniform{Min: 0.001, Max: 0.02}
	for _, c := range []struct {
		name                     string
		uncertain, naive, plugIn bool
		replicates               int
	}{{"known", false, false, false, 300}, {"uncertain", true, false, false, 300}, {"naive", false, true, false, 60}, {"plug-in", true, false, true, 60}} {
		report := calibration.Run(c.replicates, 37, func(rng *rand.Rand) (map[string]float64, *mcmc.Draws, error) {
			truth := map[string]float64{"intercept": drawFrom(rng, intercept), "exposure": drawFrom(rng, slope)}
			tau := drawFrom(rng, variance)
			m := disease.Ecological{Exposure: known, Naive: c.naive, Coefficients: intercept, Slope: slope, Effects: []glm.Effect{car.ICAR{Graph: graph, Scale: glm.OnVariance(variance)}}}
			values := known.Values
			if c.uncertain {
				values = mat.Row(nil, 0, uncertainly(rng, known, 1, 0.3).Draws)
			}
			if c.uncertain && !c.plugIn {
				m.Exposure = uncertainly(rng, known, 500, 0.3)
			}
			// On a line the intrinsic CAR is a centred random walk.
			walk, mean := make([]float64, areas), 0.0
			for i := 1; i < areas; i++ {
				walk[i] = walk[i-1] + math.Sqrt(tau)*rng.NormFloat64()
				mean += walk[i] / areas
			}
			for i, term := range meansOf(areas, known.Loadings, values, func(x float64) float64 { return math.Exp(truth["exposure"] * x) }) {
				truth["risk[12]"] = term * math.Exp(truth["intercept"]+walk[i]-mean)
				m.Expected, m.Cases = append(m.Expected, 50), append(m.Cases, distuv.Poisson{Lambda: 50 * truth["risk[12]"], Src: rng}.Rand())
			}
			truth["tau_c"] = 1 / tau
			fit, err := m.Sample(t.Context(), mcmc.Options{Seed: rng.Uint64(), Chains: 1, Draws: 500})
			if err != nil {
				return nil, nil, err
			}
			return truth, fit.Draws(), nil
		})
		t.Logf("%s:\n%v", c.name, report)
		if err := report.Err(); (err != nil) != (c.naive || c.plugIn) {
			t.Errorf("%s: %v", c.name, err)
		}
	}
}
