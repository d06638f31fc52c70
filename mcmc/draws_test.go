package mcmc_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/mcmc"
)

func TestDrawsAccess(t *testing.T) {
	chains := [][]float64{{1, 2, 3, 4}, {5, 6, 7, 0.1}}
	draws := must(mcmc.NewDraws([]string{"a[1,2]", "=b"}, chains))
	chains[0][0] = 99
	want := mat.NewDense(4, 2, []float64{1, 2, 3, 4, 5, 6, 7, 0.1})
	if !mat.Equal(draws, want) || !mat.Equal(draws.T(), want.T()) || !slices.Equal(draws.Row(nil, 2), []float64{5, 6}) ||
		!mat.Equal(must(draws.Select([]string{"=b"})), want.ColView(1)) || !slices.Equal(must(draws.Values("a[1,2]")), []float64{1, 3, 5, 7}) {
		t.Errorf("draws are\n%v", mat.Formatted(draws))
	}
	var text strings.Builder
	if err := draws.WriteCSV(&text); err != nil || text.String() != ".chain,.iteration,.draw,\"a[1,2]\",'=b\n1,1,1,1,2\n1,2,2,3,4\n2,1,3,5,6\n2,2,4,7,0.1\n" {
		t.Errorf("CSV %q, error %v", text.String(), err)
	}
	if _, err := draws.Values("c"); !errors.Is(err, mcmc.ErrInput) {
		t.Errorf("unknown name: %v", err)
	}
	for _, bad := range [][][]float64{nil, {{}}, {{1, 2, 3}}, {{1, 2}, {1, 2, 3, 4}}, {{1, math.NaN()}}} {
		if _, err := mcmc.NewDraws([]string{"a", "b"}, bad); !errors.Is(err, mcmc.ErrInput) {
			t.Errorf("%v: got %v", bad, err)
		}
	}
}

func TestComposeAddsIndependentNoiseAtAnyWorkerCount(t *testing.T) {
	draws := must(samplerOf(1, independent).Run(t.Context(), mcmc.Options{Seed: 1}))
	composition := mcmc.Composition{Names: []string{"y"}, Seed: 1, Workers: 1, Draw: func(dst, row []float64, rng *rand.Rand) error {
		dst[0] = row[0] + rng.NormFloat64()
		return nil
	}}
	one := must(draws.Compose(t.Context(), composition))
	composition.Workers = 3
	if !mat.Equal(one, must(draws.Compose(t.Context(), composition))) || one.Chains() != 4 || !one.Converged() {
		t.Error("workers, or composing, change the draws' structure")
	}
	checkClose(t, "sd", one.Summary().Estimates[0].SD, math.Sqrt2, 4/math.Sqrt(2*4000))
}

func TestSummariseEdgeCases(t *testing.T) {
	if e := mcmc.Summarise("", slices.Repeat([]float64{0.1}, 40), 4, 0); e.Mean != 0.1 || e.SD != 0 || e.Upper != 0.1 || !math.IsNaN(e.RHat) {
		t.Errorf("constant: %+v", e)
	}
	if e := mcmc.Summarise("", []float64{3, 1, 2}, 2, 0.5); e.Lower != 1.5 || e.Upper != 2.5 || !math.IsNaN(e.BulkESS) {
		t.Errorf("ragged: %+v", e)
	}
	if e := mcmc.Summarise("", nil, 4, 0); !math.IsNaN(e.Mean) {
		t.Errorf("empty: %+v", e)
	}
	overflowing := must(mcmc.NewDraws([]string{"a"}, [][]float64{{1, 5, 2, math.Inf(1), 4, 3, 8, 0}}))
	if !mentions(overflowing.Warnings(), "overflow") {
		t.Errorf("infinite: %v", overflowing.Summary())
	}
}

// With a flat prior on a normal mean, the posterior and every leave-one-out
// predictive are known, and there is one effective parameter.
func TestCriteriaOfANormalMean(t *testing.T) {
	y := []float64{-1.2, 0.3, 0.9, -0.4, 1.7, 0.1, -0.8, -0.6} // mean zero
	n := float64(len(y))
	const draws = 20000
	logLikelihood, plugIn := mat.NewDense(draws, len(y), nil), make([]float64, len(y))
	var exactLOO, deviance float64
	means := must(samplerOf(1, independent).Run(t.Context(), mcmc.Options{Draws: draws / 4}))
	for j, value := range y {
		for i := range draws {
			logLikelihood.Set(i, j, mcmc.Normal{Mean: means.At(i, 0) / math.Sqrt(n), SD: 1}.LogDensity(value))
		}
		plugIn[j] = mcmc.Normal{SD: 1}.LogDensity(value)
		deviance -= 2 * plugIn[j]
		exactLOO -= 2 * mcmc.Normal{Mean: -value / (n - 1), SD: math.Sqrt(n / (n - 1))}.LogDensity(value)
	}
	loo := must(mcmc.LOO(logLikelihood, 4))
	checkClose(t, "LOOIC", loo.Value, exactLOO, 0.005)
	for _, plugIn := range [][]float64{plugIn, nil} {
		dic := must(mcmc.DIC(logLikelihood, plugIn))
		checkClose(t, "DIC", dic.Value, deviance+2, 0.005)
		checkClose(t, "DIC parameters", dic.Parameters, 1, 4*math.Sqrt(14.0/draws)) // the error of a chi-square's variance
	}

	logLikelihood.Apply(func(_, _ int, value float64) float64 { return value - 1000 }, logLikelihood)
	difference, se, err := loo.Difference(must(mcmc.LOO(logLikelihood, 4)))
	if checkClose(t, "difference", difference, -2000*n, 1e-12); se > 1e-9 || err != nil {
		t.Errorf("se %g, error %v", se, err)
	}

	_, errChains := mcmc.LOO(logLikelihood, 3)
	_, errNil := mcmc.WAIC(nil)
	_, errPlugIn := mcmc.DIC(logLikelihood, plugIn[1:])
	logLikelihood.Set(5, 2, math.Inf(-1))
	_, errInfinite := mcmc.WAIC(logLikelihood)
	for i, err := range []error{errChains, errNil, errPlugIn, errInfinite} {
		if !errors.Is(err, mcmc.ErrInput) {
			t.Errorf("case %d: got %v", i, err)
		}
	}
}
