//go:build slow

package gp_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/calibration"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/internal/vecchia"
	"github.com/geohier/geohier/mcmc"
)

// approximateMatrix is the covariance of the records under the approximation.
func approximateMatrix(t *testing.T, m gp.Marginal, kernel gp.Kernel, nugget float64) *mat.SymDense {
	p := vecchia.NewPrecision(orPanic(vecchia.NewGraph(t.Context(), covmat.FromSites(m.Sites), vecchia.Metric{}, m.Neighbours, 1)))
	n, values := m.Sites.Len(), make([]float64, len(p.Rows))
	orPanic(p.Fill(vecchia.Covariance{Function: covmat.Function(orPanic(orPanic(gp.Bind(kernel, m.Sites, 1)).Known())), Nugget: nugget}, values))
	precision := mat.NewSymDense(n, nil)
	for k, value := range values {
		precision.SetSym(p.Rows[k], p.Cols[k], value)
	}
	return mat.NewSymDense(n, matrixInverse(precision).RawMatrix().Data)
}

// The data come from the approximation itself, with so few neighbours that it is far from exact.
func TestResponseModelIsCalibrated(t *testing.T) {
	variance, scale, nugget := mcmc.InverseGamma{Shape: 2, Scale: 1}, mcmc.LogNormal{MeanLog: -1.5, SDLog: 0.8}, mcmc.InverseGamma{Shape: 2, Scale: 0.3}
	replicate := func(records int, planted float64) calibration.Replicate {
		return func(rng *rand.Rand) (map[string]float64, *mcmc.Draws, error) {
			truth := map[string]float64{"intercept": rng.NormFloat64(), "x": rng.NormFloat64(),
				"variance": variance.Quantile(rng.Float64()), "range": scale.Quantile(rng.Float64()), "nugget": nugget.Quantile(rng.Float64())}
			truth["microergodic"] = truth["variance"] / truth["range"]
			s := surveyLayout(rng, records)
			m := withNeighbours(s.model(), 3)
			covariance := approximateMatrix(t, m, gp.Exponential{Variance: truth["variance"], Range: truth["range"]}, planted*truth["nugget"])
			m.Y = s.simulate(rng, covariance, truth["intercept"], truth["x"], 0).y
			m.Kernel = gp.Exponential{VariancePrior: glm.OnVariance(variance), RangePrior: gp.OnRange(scale)}
			m.NuggetPrior, m.Coefficients = glm.OnVariance(nugget), mcmc.Normal{SD: 1}
			p, err := m.Sample(t.Context(), mcmc.Options{Seed: rng.Uint64(), Chains: 1, Draws: 300, Workers: 1})
			if err != nil {
				return nil, nil, err
			}
			return truth, p.Draws(), nil
		}
	}
	// A hundred records get a tailored proposal.
	for _, records := range []int{30, 100} {
		report := calibration.Run(400, 1, replicate(records, 1))
		if t.Log(report); report.Err() != nil {
			t.Error(report.Err())
		}
	}
	if calibration.Run(200, 1, replicate(100, 1.5)).Err() == nil {
		t.Error("calibration misses a nugget that is half as large again")
	}
}

func TestResponseModelMatchesForestPosterior(t *testing.T) {
	expectForestPosterior(t, func(m gp.Marginal, ctx context.Context, options mcmc.Options) (*gp.Posterior, error) {
		return withNeighbours(m, 40).Sample(ctx, options)
	})
}

func TestNearestIntervalsCover(t *testing.T) {
	const replicates = 300
	covered := map[string]float64{}
	for k := range replicates {
		rng := stream.New(7, uint64(k))
		s := surveyLayout(rng, 600)
		m := withNeighbours(s.simulate(rng, s.exponentialMatrix(1, 0.08), 2, 0.5, 0.3).model(), 15)
		fit := fitted(t, m, gp.FitOptions{Method: gp.REML, Level: 0.9, Starts: 1})
		for name, truth := range map[string]float64{"intercept": 2, "x": 0.5, "variance": 1, "range": 0.08, "nugget": 0.3, "microergodic": 12.5} {
			if e := estimateOf(fit, name); e.Lower < truth && truth < e.Upper {
				covered[name]++
			}
		}
	}
	t.Log(covered)
	for _, name := range []string{"intercept", "x", "variance", "range", "nugget", "microergodic"} {
		if share := covered[name] / replicates; math.Abs(share-0.9) > 3.5*math.Sqrt(0.9*0.1/replicates) {
			t.Errorf("90%% intervals of %s cover in %.3f of the replicates", name, share)
		}
	}
}
