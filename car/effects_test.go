package car_test

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

func recordsOf(n int) glm.Data { return glm.Data{Y: make([]float64, n), Scale: 1} }

func effectsOn(graph *car.Graph, areas []int) []glm.Effect {
	return []glm.Effect{
		car.ICAR{Graph: graph, Areas: areas}, car.BYM{Graph: graph, Areas: areas}, car.BYM2{Graph: graph, Areas: areas},
		car.Proper{Graph: graph, Areas: areas}, car.Leroux{Graph: graph, Areas: areas}, car.Simultaneous{Weights: car.RowStandardised(graph), Areas: areas},
	}
}

func densePrecision(field glm.Field, theta ...float64) (q *mat.SymDense, logDet float64) {
	p := field.Precision
	q, values := mat.NewSymDense(field.Size, nil), make([]float64, len(p.Rows))
	logDet = must(p.Fill(theta, values))
	for e, v := range values {
		q.SetSym(p.Rows[e], p.Cols[e], q.At(p.Rows[e], p.Cols[e])+v)
	}
	return q, logDet
}

// pseudoInverse returns the variances under the constraints, and the log determinant there.
func pseudoInverse(q mat.Symmetric) (variances []float64, logDet float64) {
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(q, true)
	eigen.VectorsTo(&vectors)
	variances = make([]float64, q.SymmetricDim())
	for k, value := range eigen.Values(nil) {
		if value > 1e-9 {
			logDet += math.Log(value)
			for i := range variances {
				variances[i] += vectors.At(i, k) * vectors.At(i, k) / value
			}
		}
	}
	return variances, logDet
}

func TestEffectsMatchDenseAlgebra(t *testing.T) {
	graph := archipelago()
	n, components := graph.Len(), graph.Components()
	degree := func(i int) float64 { return float64(len(graph.Neighbours(i))) }
	// structure has the given diagonal, and −link between neighbours, times tau.
	structure := func(tau, link float64, diagonal func(i int) float64) *mat.Dense {
		return elementwise(car.Binary(graph), func(i, j int, v float64) float64 {
			if i == j {
				return tau * diagonal(i)
			}
			return -tau * link * v
		})
	}
	atLeastOne, one := func(i int) float64 { return max(degree(i), 1) }, func(int) float64 { return 1 }
	variances, _ := pseudoInverse(mat.NewSymDense(n, structure(1, 1, atLeastOne).RawMatrix().Data))
	logScales := make([]float64, n)
	for _, areas := range components {
		for _, i := range areas {
			for _, j := range areas {
				logScales[i] += math.Log(variances[j]) / float64(len(areas))
			}
		}
	}
	scales, filter := diagonal(n, func(i int) float64 { return math.Exp(logScales[i]) }), identityLess(0.2, car.RowStandardised(graph))
	// In the order of effectsOn, at theta = (0.5, 0.2).
	wanted := [][]mat.Matrix{
		{structure(0.5, 1, atLeastOne)},
		{structure(0.5, 1, atLeastOne), structure(0.2, 0, one)},
		{product(scales, structure(4/0.2, 1, atLeastOne)), structure(4/0.8, 0, one)},
		{structure(4, 0.2, atLeastOne)},
		{structure(4, 0.2, func(i int) float64 { return 0.2*degree(i) + 0.8 })},
		{product(filter.T(), structure(4, 0, one), filter)},
	}
	for k, effect := range effectsOn(graph, nil) {
		t.Run(reflect.TypeOf(effect).Name(), func(t *testing.T) {
			latent := must(effect.Bind(recordsOf(n)))
			for f, want := range wanted[k] {
				q, logDet := densePrecision(latent.Fields[f], 0.5, 0.2)
				wantMatrix(t, "precision", q, want, 1e-10)
				var constraints [][]int
				if k < 3 { // intrinsic: the others leave the determinant to the engine
					_, dense := pseudoInverse(q)
					wantClose(t, "log determinant", logDet, dense, 1e-10)
					if f == 0 {
						constraints = components[:3]
					}
				} else if !math.IsNaN(logDet) {
					t.Errorf("unchecked log determinant %v", logDet)
				}
				if got := latent.Fields[f].Precision.SumToZero; !reflect.DeepEqual(got, constraints) {
					t.Errorf("constraints %v, want %v", got, constraints)
				}
			}
			if notes := strings.Join(latent.Notes, "\n"); !strings.Contains(notes, "5 components") || !strings.Contains(notes, "effect: row 26, row 27") {
				t.Errorf("the notes do not list the components and the islands:\n%s", notes)
			}
		})
	}
}

func TestEffectsMatchByID(t *testing.T) {
	ids, order := numberedIDs(27), reversed(slices.Concat(archipelago().Components()...))
	graph := must(archipelago().WithIDs(ids))
	for _, effect := range effectsOn(graph, nil) {
		data := recordsOf(27)
		want, _ := densePrecision(must(effect.Bind(data)).Fields[0], 0.5, 0.2)
		data.IDs = reversed(ids)
		got, _ := densePrecision(must(effect.Bind(data)).Fields[0], 0.5, 0.2)
		wantMatrix(t, "precision", got, submatrix(want, order, order), 1e-10)
		data.IDs[0] = "elsewhere"
		wantInputError(t, errorOf(effect.Bind(data)), "elsewhere")
		data.IDs[0] = "a3"
		wantInputError(t, errorOf(effect.Bind(data)), "a3")
		wantInputError(t, errorOf(effect.Bind(recordsOf(26))), "27 areas", "26 records")
	}
	for _, effect := range effectsOn(graph, []int{5, 5, 26}) {
		if field := must(effect.Bind(recordsOf(3))).Fields[0]; field.Size != 27 || !slices.Equal(field.Loadings, glm.LoadingsOf([]int{5, 5, 26})) {
			t.Errorf("%T has %d values and the loadings %v", effect, field.Size, field.Loadings)
		}
		wantInputError(t, errorOf(effect.Bind(recordsOf(4))), "Areas has 3 values")
	}
	for _, effect := range effectsOn(graph, []int{27}) {
		wantInputError(t, errorOf(effect.Bind(recordsOf(1))), "from 0 to 26")
	}
	for _, effect := range effectsOn(nil, nil) {
		wantInputError(t, errorOf(effect.Bind(recordsOf(1))), "not set")
	}
}

func TestOnlyTheSAREffectTakesNearestNeighbours(t *testing.T) {
	graph := columbusNearest()
	for _, effect := range effectsOn(graph, nil) {
		latent, err := effect.Bind(recordsOf(49))
		if sar, ok := effect.(car.Simultaneous); ok {
			q, _ := densePrecision(must(latent, err).Fields[0], 2, 0.7)
			filter := identityLess(0.7, sar.Weights)
			wantMatrix(t, "precision", q, product(filter.T(), diagonal(49, func(int) float64 { return 0.25 }), filter), 1e-12)
		} else {
			wantInputError(t, err, "asymmetric", "Symmetrise")
		}
	}
	for _, effect := range effectsOn(graph.Symmetrise(), nil) {
		must(effect.Bind(recordsOf(49)))
	}
}

func TestEffectDependenceAtOrPastItsBound(t *testing.T) {
	graph := archipelago()
	sample := func(effect glm.Effect) error {
		model := glm.Hierarchical{Family: glm.Poisson{}, Y: slices.Repeat([]float64{3, 5, 9}, 9), Effects: []glm.Effect{effect}}
		return errorOf(model.Sample(t.Context(), mcmc.Options{}))
	}
	for _, prior := range []mcmc.Prior{mcmc.Fixed{Value: 1}, mcmc.Fixed{Value: -1}, mcmc.Uniform{Min: 0, Max: 1.2}} {
		wantInputError(t, sample(car.Proper{Graph: graph, Dependence: prior}), "strictly between -1 and 1")
		wantInputError(t, sample(car.Simultaneous{Weights: car.RowStandardised(graph), Dependence: prior}), "strictly between -1 and 1")
		wantInputError(t, sample(car.Leroux{Graph: graph, Dependence: prior}), "strictly between 0 and 1")
	}
	triangle := must(car.FromEdges(3, [][2]int{{0, 1}, {1, 2}, {0, 2}}))
	wantClose(t, "lower bound", must(car.Proper{Graph: triangle}.Bind(recordsOf(3))).Parameters[1].Lower, -2, 1e-9)
}

func TestSAREffectPosteriorMatchesQuadrature(t *testing.T) {
	const noise = 0.3
	w := car.RowStandardised(scatteredNearest(30, 3, 1))
	y := simulatedRegression(car.SARError, w).Y
	var mass, first, second float64
	for lambda := 0.0025; lambda < 1; lambda += 0.005 {
		covariance := elementwise(must(must(w.SAR(lambda, 1)).Covariance()), func(i, j int, v float64) float64 {
			if i == j {
				v += noise
			}
			return v + 1e6 // a flat intercept
		})
		density := math.Exp(normalLogDensity(mat.NewVecDense(30, y), covariance))
		mass, first, second = mass+density, first+lambda*density, second+lambda*lambda*density
	}
	posterior := must(glm.Hierarchical{
		Family: glm.Gaussian{Noise: glm.OnVariance(mcmc.Fixed{Value: noise})}, Y: y, Coefficients: mcmc.Flat{},
		Effects: []glm.Effect{car.Simultaneous{Weights: w, Scale: glm.OnSD(mcmc.Fixed{Value: 1})}},
	}.Sample(t.Context(), mcmc.Options{Seed: 1}))
	got, _ := posterior.Summary().Lookup("lambda")
	mean := first / mass
	if math.Abs(got.Mean-mean) > 4*got.SD/math.Sqrt(got.BulkESS) {
		t.Errorf("the posterior mean is %v, want %v", got.Mean, mean)
	}
	wantClose(t, "posterior sd", got.SD, math.Sqrt(second/mass-mean*mean), 0.1)
}
