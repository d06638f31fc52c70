package kriging_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
)

// surveyRows are records or targets, with all that the models of these tests use.
type surveyRows struct{ east, north, x, weight, offset []float64 }

func newSurveyRows(rng *rand.Rand, n int) (s surveyRows) {
	for range n {
		s.east, s.north = append(s.east, rng.Float64()), append(s.north, rng.Float64())
		s.x, s.weight, s.offset = append(s.x, rng.NormFloat64()), append(s.weight, float64(rng.IntN(3))/2), append(s.offset, 0.3*rng.NormFloat64())
	}
	return s
}

func (s surveyRows) sites() geo.Sites { return must(geo.NewSites(s.east, s.north)) }

func (s surveyRows) design() glm.Design { return must(glm.NewDesign(glm.Covariate("x", s.x))) }

func (s surveyRows) targets() kriging.Targets {
	return kriging.Targets{Sites: s.sites(), Design: s.design(), ZeroDesign: s.design(), Offset: s.offset, Weights: map[int][]float64{2: s.weight}}
}

// oracleSites is the number of distinct sites; the later records repeat the first.
const oracleSites, oracleDraws = 14, 40

// latentOracle predicts by the textbook formulas, one draw at a time, from a
// model with a process, a community effect and a weighted process.
type latentOracle struct {
	*glm.Posterior
	data     surveyRows
	inflated bool
}

func newLatentOracle(t *testing.T, held, inflated bool) latentOracle {
	rng := stream.New(1)
	data := newSurveyRows(rng, oracleSites+4)
	copy(data.east[oracleSites:], data.east)
	copy(data.north[oracleSites:], data.north)
	model := glm.Hierarchical{Design: data.design(), Offset: data.offset}
	var tested []float64
	for range data.x {
		tested, model.Y = append(tested, 12), append(model.Y, float64(rng.IntN(2)*rng.IntN(9)))
	}
	model.Family = glm.Binomial{Trials: tested}
	if inflated {
		model.Family = glm.ZeroInflated{Family: model.Family, Design: data.design()}
	}
	var first, second gp.Exponential
	var community glm.IID
	if held {
		first, second = gp.Exponential{Variance: 0.8, Range: 0.3}, gp.Exponential{Variance: 0.4, Range: 0.6}
		community.Scale = glm.OnVariance(mcmc.Fixed{Value: 0.2})
	}
	model.Effects = []glm.Effect{gp.Process{Sites: data.sites(), Kernel: first}, community, &gp.Process{Sites: data.sites(), Kernel: second, Weights: data.weight}}
	return latentOracle{must(model.Sample(t.Context(), mcmc.Options{Seed: 1, Chains: 1, Warmup: 100, Draws: oracleDraws})), data, inflated}
}

func (o latentOracle) value(name string, draw int) float64 { return must(o.Draws().Values(name))[draw] }

// normal returns the distribution of η at the targets in one draw, with the listed effects.
func (o latentOracle) normal(at surveyRows, draw int, effects ...int) (*mat.VecDense, *mat.Dense) {
	n := len(at.x)
	mean, covariance := mat.NewVecDense(n, nil), mat.NewDense(n, n, nil)
	for i := range n {
		mean.SetVec(i, at.offset[i]+o.value("intercept", draw)+at.x[i]*o.value("x", draw))
	}
	for _, effect := range effects {
		suffix, weights := "", mat.NewDiagDense(n, mapped(at.x, func(float64) float64 { return 1 }))
		switch effect {
		case 1:
			var noise mat.Dense
			noise.Scale(o.value("nugget", draw), weights)
			covariance.Add(covariance, &noise)
			continue
		case 2:
			suffix, weights = "_2", mat.NewDiagDense(n, at.weight)
		}
		sill, reach := o.value("variance"+suffix, draw), o.value("range"+suffix, draw)
		between := func(a surveyRows, rows int, b surveyRows, columns int) *mat.Dense {
			c := mat.NewDense(rows, columns, nil)
			c.Apply(func(i, j int, _ float64) float64 {
				return sill * math.Exp(-math.Hypot(a.east[i]-b.east[j], a.north[i]-b.north[j])/reach)
			}, c)
			return c
		}
		cross := between(o.data, oracleSites, at, n)
		var solved, left, weighted, shift mat.Dense
		if err := solved.Solve(between(o.data, oracleSites, o.data, oracleSites), cross); err != nil {
			panic(err)
		}
		shift.Product(weights, solved.T(), mat.NewVecDense(oracleSites, must(o.Field("process"+suffix)).Row(nil, draw)))
		mean.AddVec(mean, shift.ColView(0))
		left.Mul(cross.T(), &solved)
		left.Sub(between(at, n, at, n), &left)
		weighted.Product(weights, &left, weights)
		covariance.Add(covariance, &weighted)
	}
	return mean, covariance
}

// keep returns the chance that a target with covariate x is not an extra zero.
func (o latentOracle) keep(x float64, draw int) float64 {
	if !o.inflated {
		return 1
	}
	var mean, squares float64
	for _, v := range o.data.x {
		mean, squares = mean+v/float64(len(o.data.x)), squares+v*v
	}
	sd := math.Sqrt((squares - float64(len(o.data.x))*mean*mean) / float64(len(o.data.x)-1))
	p := o.value("zero_probability", draw)
	return 1 / (1 + p/(1-p)*math.Exp(o.value("zero_x_per_sd", draw)*(x-mean)/sd))
}

// marginalLaw lists one target's components.
type marginalLaw struct{ means, sds, keeps []float64 }

func (o latentOracle) marginals(at surveyRows, effects ...int) []marginalLaw {
	laws := make([]marginalLaw, len(at.x))
	for draw := range oracleDraws {
		mean, covariance := o.normal(at, draw, effects...)
		for i := range laws {
			l := &laws[i]
			l.means, l.sds, l.keeps = append(l.means, mean.AtVec(i)), append(l.sds, math.Sqrt(max(covariance.At(i, i), 1e-30))), append(l.keeps, o.keep(at.x[i], draw))
		}
	}
	return laws
}

// moments integrates keep × link.Mean(η) by a fine rule.
func (l marginalLaw) moments(link glm.Link) (mean, sd float64) {
	const step = 0.1
	var second float64
	for j, centre := range l.means {
		for z := -30.0; z < 30; z += step {
			value, weight := l.keeps[j]*link.Mean(centre+z*l.sds[j]), step*distuv.UnitNormal.Prob(z)/oracleDraws
			mean, second = mean+weight*value, second+weight*value*value
		}
	}
	return mean, math.Sqrt(second - mean*mean)
}

func (l marginalLaw) above(link glm.Link, threshold float64) (chance float64) {
	for j, centre := range l.means {
		if eta := link.Predictor(threshold / l.keeps[j]); !math.IsNaN(eta) {
			chance += distuv.Normal{Mu: centre, Sigma: l.sds[j]}.Survival(eta) / oracleDraws
		}
	}
	return chance
}
