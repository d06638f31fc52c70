package mcml_test

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcml"
)

// exactCase is a model whose records fall into small independent clusters, so
// that its likelihood is a product of integrals in a few dimensions.
type exactCase struct {
	model glm.Hierarchical
	// names are the estimated values, of which the first coefficients are on their own scale and the rest logged.
	names        []string
	coefficients int
	// logLikelihood takes them on those scales.
	logLikelihood func(x []float64) float64
}

// clusterLogLikelihood integrates, by Gauss-Hermite quadrature, over effects
// root × z that every cluster has. mass is the probability of one record, given its effect.
func clusterLogLikelihood(records int, root mat.Matrix, nodes int, mass func(record int, effect float64) float64) (total float64) {
	size, dim := root.Dims()
	x, w := make([]float64, nodes), make([]float64, nodes)
	quad.Hermite{}.FixedLocations(x, w, math.Inf(-1), math.Inf(1))
	integrals := make([]float64, records/size)
	for _, at := range combin.Cartesian(slices.Repeat([]int{nodes}, dim)) {
		weight, effects := 1.0, make([]float64, size)
		for k, node := range at {
			weight *= w[node] / math.SqrtPi
			floats.AddScaled(effects, math.Sqrt2*x[node], mat.Col(nil, k, root))
		}
		for cluster := range integrals {
			product := weight
			for i, effect := range effects {
				product *= mass(cluster*size+i, effect)
			}
			integrals[cluster] += product
		}
	}
	for _, integral := range integrals {
		total += math.Log(integral)
	}
	return total
}

func logistic(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) }

func binomialMass(trials int, y, eta float64) float64 {
	p, mass := logistic(eta), 1.0
	for k := range trials {
		if float64(k) < y {
			mass *= p * float64(trials-k) / float64(k+1)
		} else {
			mass *= 1 - p
		}
	}
	return mass
}

func groupsOf(records, size int) (groups []string) {
	for i := range records {
		groups = append(groups, strconv.Itoa(i/size))
	}
	return groups
}

// binaryPairs is the textbook failure of the Laplace approximation.
func binaryPairs(t testing.TB) exactCase {
	const n = 120
	rng, x, y, effect := stream.New(1), make([]float64, n), make([]float64, n), 0.0
	for i := range y {
		if i%2 == 0 {
			effect = 2 * rng.NormFloat64()
		}
		x[i] = rng.NormFloat64()
		y[i] = distuv.Bernoulli{P: logistic(-0.5 + x[i] + effect), Src: rng}.Rand()
	}
	return exactCase{
		model: glm.Hierarchical{Family: glm.Binomial{}, Y: y, Design: must(glm.NewDesign(glm.Covariate("x", x)))(t), Effects: []glm.Effect{glm.IID{Groups: groupsOf(n, 2)}}},
		names: []string{"intercept", "x", "nugget"}, coefficients: 2,
		logLikelihood: func(v []float64) float64 {
			sd := math.Exp(v[2] / 2)
			return clusterLogLikelihood(n, mat.NewDense(2, 1, []float64{sd, sd}), 100, func(i int, effect float64) float64 {
				return binomialMass(1, y[i], v[0]+v[1]*x[i]+effect)
			})
		},
	}
}

// sitePairs has a dense process over pairs of sites 1 apart, with the pairs far from each other.
func sitePairs(t testing.TB) exactCase {
	const n, trials = 80, 4
	rng, east, north, y, effect := stream.New(2), make([]float64, n), make([]float64, n), make([]float64, n), 0.0
	for i := range y {
		east[i], north[i] = float64(i%2)+60*float64(i/2%6), 60*float64(i/12)
		if fresh := 1.5 * rng.NormFloat64(); i%2 == 0 {
			effect = fresh
		} else {
			effect = 0.6*effect + 0.8*fresh
		}
		y[i] = distuv.Binomial{N: trials, P: logistic(effect - 1), Src: rng}.Rand()
	}
	return exactCase{
		model: glm.Hierarchical{Family: glm.Binomial{Trials: slices.Repeat([]float64{trials}, n)}, Y: y, Effects: process(t, east, north)},
		names: []string{"intercept", "variance", "range"}, coefficients: 1,
		logLikelihood: func(v []float64) float64 {
			sd, rho := math.Exp(v[1]/2), math.Exp(-math.Exp(-v[2]))
			return clusterLogLikelihood(n, mat.NewDense(2, 2, []float64{sd, 0, sd * rho, sd * math.Sqrt(1-rho*rho)}), 30, func(i int, effect float64) float64 {
				return binomialMass(trials, y[i], v[0]+effect)
			})
		},
	}
}

// countGroups has a parameter in the family, an offset and missing responses.
func countGroups() exactCase {
	const n = 150
	rng, offset, y, effect := stream.New(3), make([]float64, n), make([]float64, n), 0.0
	for i := range y {
		if i%3 == 0 {
			effect = rng.NormFloat64()
		}
		offset[i] = rng.Float64()
		y[i] = distuv.Poisson{Lambda: math.Exp(offset[i]+effect) * distuv.Gamma{Alpha: 1.5, Beta: 1.5, Src: rng}.Rand(), Src: rng}.Rand()
	}
	y[4], y[30], y[31], y[32] = math.NaN(), math.NaN(), math.NaN(), math.NaN()
	return exactCase{
		model: glm.Hierarchical{Family: glm.NegativeBinomial{}, Y: y, Offset: offset, Effects: []glm.Effect{glm.IID{Groups: groupsOf(n, 3)}}},
		names: []string{"intercept", "nugget", "size"}, coefficients: 1,
		logLikelihood: func(v []float64) float64 {
			sd, size := math.Exp(v[1]/2), math.Exp(v[2])
			return clusterLogLikelihood(n, mat.NewDense(3, 1, []float64{sd, sd, sd}), 60, func(i int, effect float64) float64 {
				if math.IsNaN(y[i]) {
					return 1
				}
				mean := math.Exp(v[0] + offset[i] + effect)
				mass := math.Pow(size/(size+mean), size)
				for k := range int(y[i]) {
					mass *= (size + float64(k)) / float64(k+1) * mean / (size + mean)
				}
				return mass
			})
		},
	}
}

// areaPairs has BYM2 on a map of components of two areas. The scaled intrinsic
// effect of each is then (u, −u) for a standard normal u.
func areaPairs(t testing.TB) exactCase {
	const n = 80
	rng, y, neighbours, u := stream.New(4), make([]float64, n), make([][]int, n), 0.0
	for i := range y {
		if u = -u; i%2 == 0 {
			u = rng.NormFloat64()
		}
		neighbours[i] = []int{i ^ 1}
		y[i] = distuv.Binomial{N: 6, P: logistic(-1 + u + rng.NormFloat64()), Src: rng}.Rand()
	}
	return exactCase{
		model: glm.Hierarchical{Family: glm.Binomial{Trials: slices.Repeat([]float64{6}, n)}, Y: y, Effects: []glm.Effect{car.BYM2{Graph: must(car.NewGraph(neighbours))(t)}}},
		names: []string{"intercept", "sigma", "mixing"}, coefficients: 1,
		logLikelihood: func(v []float64) float64 {
			sigma, mixing := math.Exp(v[1]), math.Exp(v[2])
			return clusterLogLikelihood(n, mat.NewDense(2, 2, []float64{sigma, 0, -sigma * mixing, sigma * math.Sqrt(1-mixing*mixing)}), 30, func(i int, effect float64) float64 {
				return binomialMass(6, y[i], v[0]+effect)
			})
		},
	}
}

func exactCases(t testing.TB) map[string]exactCase {
	return map[string]exactCase{"binary pairs": binaryPairs(t), "site pairs": sitePairs(t), "count groups": countGroups(), "area pairs": areaPairs(t)}
}

// maximum runs Newton's method from a fit, and returns the estimates and standard errors on their own scales.
func (c exactCase) maximum(t testing.TB, start *mcml.Result) (values, errors []float64, logLikelihood float64) {
	x := make([]float64, len(c.names))
	for k, name := range c.names {
		if x[k] = estimate(t, start, name).Value; k >= c.coefficients {
			x[k] = math.Log(x[k])
		}
	}
	var covariance mat.Dense
	for moved := 1.0; moved > 1e-3; {
		var hessian mat.SymDense
		fd.Hessian(&hessian, c.logLikelihood, x, &fd.Settings{Step: 1e-4})
		if err := covariance.Inverse(&hessian); err != nil {
			t.Fatal(err)
		}
		step := mat.NewVecDense(len(x), fd.Gradient(nil, c.logLikelihood, x, &fd.Settings{Formula: fd.Central}))
		step.MulVec(&covariance, step)
		floats.Sub(x, step.RawVector().Data)
		moved = step.Norm(2)
	}
	for k, value := range x {
		se := math.Sqrt(-covariance.At(k, k))
		if k >= c.coefficients {
			value, se = math.Exp(value), math.Exp(value)*se
		}
		values, errors = append(values, value), append(errors, se)
	}
	return values, errors, c.logLikelihood(x)
}

func TestFitFindsTheMaximumOfTheExactLikelihood(t *testing.T) {
	for name, c := range exactCases(t) {
		t.Run(name, func(t *testing.T) {
			r := must(mcml.Fit(t.Context(), c.model, mcml.Options{Draws: 8000}))(t)
			wantClean(t, r)
			values, errors, logLikelihood := c.maximum(t, r)
			wantNear(t, "the log-likelihood", r.LogLikelihood, logLikelihood, 4*r.LogLikelihoodError)
			laplace, worst := must(mcml.Laplace(t.Context(), c.model, mcml.Options{}))(t), 0.0
			for k, name := range c.names {
				e := estimate(t, r, name)
				t.Logf("%s: exact %.4f (%.4f), Monte Carlo %.4f (%.4f) ± %.4f, Laplace %.4f", name, values[k], errors[k], e.Value, e.SE, e.MonteCarloError, estimate(t, laplace, name).Value)
				wantNear(t, name, e.Value, values[k], 4*e.MonteCarloError)
				wantNear(t, name+"'s standard error", e.SE, errors[k], 0.05*errors[k])
				wantNear(t, name+"'s Monte Carlo error", e.MonteCarloError, 0, 0.03*errors[k])
				worst = max(worst, math.Abs(estimate(t, laplace, name).Value-values[k])/errors[k])
			}
			if name == "binary pairs" && worst < 0.5 {
				t.Errorf("Laplace is within %.2f standard errors, so the case shows nothing", worst)
			}
		})
	}
}
