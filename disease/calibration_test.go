//go:build slow

package disease_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/calibration"
	"github.com/geohier/geohier/mcmc"
)

// archipelago is a 4 × 4 lattice, a chain of three areas and an island. Its
// fields are simulated from eigenvectors, which the sampler never uses.
type archipelago struct {
	graph      *car.Graph
	components [][]int
	values     [][]float64 // of each component's Laplacian, in increasing order
	vectors    []*mat.Dense
}

const archipelagoAreas = 20

func newArchipelago() archipelago {
	edges, lattice := [][2]int{{16, 17}, {17, 18}}, orPanic(car.Lattice(4, 4, car.Rook))
	for i := range lattice.Len() {
		for _, j := range lattice.Neighbours(i) {
			edges = append(edges, [2]int{i, j})
		}
	}
	a := archipelago{graph: orPanic(car.FromEdges(archipelagoAreas, edges))}
	a.components = a.graph.Components()
	for _, areas := range a.components {
		laplacian := mat.NewSymDense(len(areas), nil)
		for k, i := range areas {
			laplacian.SetSym(k, k, float64(len(a.graph.Neighbours(i))))
			for _, j := range a.graph.Neighbours(i) {
				laplacian.SetSym(k, slices.Index(areas, j), -1)
			}
		}
		var eigen mat.EigenSym
		var vectors mat.Dense
		eigen.Factorize(laplacian, true)
		eigen.VectorsTo(&vectors)
		a.values, a.vectors = append(a.values, eigen.Values(nil)), append(a.vectors, &vectors)
	}
	return a
}

// draw returns a field whose variance along the eigenvector of rank k is variance(k, its eigenvalue).
func (a archipelago) draw(rng *rand.Rand, scaled bool, variance func(k, size int, eigenvalue float64) float64) []float64 {
	field := make([]float64, archipelagoAreas)
	for c, areas := range a.components {
		values, variances := make([]float64, len(areas)), make([]float64, len(areas))
		for k, eigenvalue := range a.values[c] {
			sd, z := math.Sqrt(variance(k, len(areas), eigenvalue)), rng.NormFloat64()
			for i := range areas {
				loading := sd * a.vectors[c].At(i, k)
				values[i], variances[i] = values[i]+loading*z, variances[i]+loading*loading
			}
		}
		for i, area := range areas {
			if field[area] = values[i]; scaled {
				field[area] /= math.Pow(floats.Prod(variances), 0.5/float64(len(areas)))
			}
		}
	}
	return field
}

func intrinsicVariance(k, size int, eigenvalue float64) float64 {
	switch {
	case size == 1:
		return 1
	case k == 0:
		return 0
	}
	return 1 / eigenvalue
}

// simulatedMap holds one replicate's true effect, and gives its model the counts.
type simulatedMap struct {
	truth  map[string]float64
	effect []float64
	model  func(cases, sizes []float64, coefficients mcmc.GaussianPrior) glm.Hierarchical
	mean   func(eta float64) float64
}

func drawFrom(rng *rand.Rand, prior mcmc.Prior) float64 { return prior.Quantile(rng.Float64()) }

func mixed(rng *rand.Rand, field []float64, fieldSD, noiseSD float64) []float64 {
	for i := range field {
		field[i] = fieldSD*field[i] + noiseSD*rng.NormFloat64()
	}
	return field
}

var precisionPrior = mcmc.Gamma{Shape: 2, Rate: 0.5}

func (a archipelago) bym(rng *rand.Rand) simulatedMap {
	tauC, tauH, prior := drawFrom(rng, precisionPrior), drawFrom(rng, precisionPrior), glm.OnPrecision(precisionPrior)
	return simulatedMap{map[string]float64{"tau_c": tauC, "tau_h": tauH},
		mixed(rng, a.draw(rng, false, intrinsicVariance), 1/math.Sqrt(tauC), 1/math.Sqrt(tauH)),
		func(cases, sizes []float64, coefficients mcmc.GaussianPrior) glm.Hierarchical {
			return disease.BYM{Graph: a.graph, Cases: cases, Expected: sizes, Coefficients: coefficients, Clustering: prior, Heterogeneity: prior}.Hierarchical()
		}, math.Exp}
}

// bym2 and leroux have the default priors.
func (a archipelago) bym2(rng *rand.Rand) simulatedMap {
	sigma, mixing := rng.ExpFloat64()/math.Log(100), rng.Float64()
	return simulatedMap{map[string]float64{"sigma": sigma, "mixing": mixing},
		mixed(rng, a.draw(rng, true, intrinsicVariance), sigma*math.Sqrt(mixing), sigma*math.Sqrt(1-mixing)),
		func(cases, sizes []float64, coefficients mcmc.GaussianPrior) glm.Hierarchical {
			return disease.BYM2{Graph: a.graph, Cases: cases, Expected: sizes, Coefficients: coefficients}.Hierarchical()
		}, math.Exp}
}

func (a archipelago) leroux(rng *rand.Rand) simulatedMap {
	sigma, lambda := rng.ExpFloat64()/math.Log(100), rng.Float64()
	return simulatedMap{map[string]float64{"sigma": sigma, "lambda": lambda},
		a.draw(rng, false, func(_, _ int, eigenvalue float64) float64 { return sigma * sigma / (lambda*eigenvalue + 1 - lambda) }),
		func(cases, sizes []float64, coefficients mcmc.GaussianPrior) glm.Hierarchical {
			return disease.Leroux{Graph: a.graph, Cases: cases, Expected: sizes, Coefficients: coefficients}.Hierarchical()
		}, math.Exp}
}

func (a archipelago) generative(rng *rand.Rand) simulatedMap {
	tau := drawFrom(rng, precisionPrior)
	return simulatedMap{map[string]float64{"tau_c": tau},
		mixed(rng, a.draw(rng, false, intrinsicVariance), 1/math.Sqrt(tau), 0),
		func(cases, sizes []float64, coefficients mcmc.GaussianPrior) glm.Hierarchical {
			return disease.Generative{Graph: a.graph, Cases: cases, Population: sizes, Coefficients: coefficients, Scale: glm.OnPrecision(precisionPrior)}.Hierarchical()
		}, func(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) }}
}

// calibrateMap fits counts whose sizes the model takes to be misstated by a factor; 1 is honest.
func calibrateMap(simulate func(*rand.Rand) simulatedMap, replicates int, size, misstated float64) calibration.Report {
	const missing = 5
	intercept, watched := mcmc.Normal{Mean: -0.5, SD: 0.5}, []int{0, missing, 17, 19}
	return calibration.Run(replicates, 1, func(rng *rand.Rand) (map[string]float64, *mcmc.Draws, error) {
		m := simulate(rng)
		m.truth["intercept"] = drawFrom(rng, intercept)
		cases, sizes := make([]float64, archipelagoAreas), make([]float64, archipelagoAreas)
		logLikelihood := func(i int, eta float64) float64 {
			if i == missing {
				return 0
			}
			return cases[i]*math.Log(m.mean(eta)) - sizes[i]*m.mean(eta)
		}
		for i := range cases {
			eta := m.truth["intercept"] + m.effect[i]
			sizes[i] = size * float64(1+i%3) / 2
			cases[i] = distuv.Poisson{Lambda: misstated * sizes[i] * m.mean(eta), Src: rng}.Rand()
			m.truth["loglik"] += logLikelihood(i, eta)
			if slices.Contains(watched, i) {
				m.truth[fmt.Sprint("eta", i)] = eta
			}
		}
		cases[missing] = math.NaN()
		fit, err := m.model(cases, sizes, intercept).Sample(context.Background(), mcmc.Options{Seed: rng.Uint64(), Chains: 1, Draws: 1000, Workers: 1})
		if err != nil {
			return nil, nil, err
		}
		var names []string
		var columns [][]float64
		for name := range m.truth {
			if values, err := fit.Draws().Values(name); err == nil {
				names, columns = append(names, name), append(columns, values)
			}
		}
		total := make([]float64, fit.Draws().Len())
		for i := range cases {
			etas := orPanic(fit.Predictor(i))
			for k, eta := range etas {
				total[k] += logLikelihood(i, eta)
			}
			if slices.Contains(watched, i) {
				names, columns = append(names, fmt.Sprint("eta", i)), append(columns, etas)
			}
		}
		byQuantity := mat.NewDense(len(names)+1, len(total), slices.Concat(append(columns, total)...))
		draws, err := mcmc.NewDraws(append(names, "loglik"), [][]float64{mat.DenseCopyOf(byQuantity.T()).RawMatrix().Data})
		return m.truth, draws, err
	})
}

func TestMapsAreCalibrated(t *testing.T) {
	a := newArchipelago()
	for name, simulate := range map[string]func(*rand.Rand) simulatedMap{"BYM": a.bym, "BYM2": a.bym2, "Leroux": a.leroux, "generative": a.generative} {
		// At the smaller size most counts are zero.
		for _, size := range []float64{0.5, 40} {
			t.Run(fmt.Sprint(name, " of size ", size), func(t *testing.T) {
				if report := calibrateMap(simulate, 1000, size, 1); report.Err() != nil {
					t.Errorf("%v\n%v", report.Err(), report)
				}
			})
		}
	}
}

func TestCalibrationCatchesMisstatedExpectedCounts(t *testing.T) {
	if report := calibrateMap(newArchipelago().bym2, 300, 40, 1.05); report.Err() == nil {
		t.Errorf("an error of 5%% passed:\n%v", report)
	}
}
