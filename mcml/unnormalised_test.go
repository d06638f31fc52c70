package mcml_test

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/mcml"
)

// A 4 × 4 lattice of zeros and ones is a uint16, with cell 4r + c in bit 4r + c.
func latticeStatistics(y uint16) (ones, pairs float64) {
	return float64(bits.OnesCount16(y)), float64(bits.OnesCount16(y&(y>>1)&0x7777) + bits.OnesCount16(y&(y>>4)))
}

func autologistic(data uint16) mcml.Unnormalised[uint16] {
	return mcml.Unnormalised[uint16]{
		Parameters: []mcml.Parameter{{Name: "level"}, {Name: "attraction"}},
		Data:       data,
		LogDensity: func(theta []float64, y uint16) float64 {
			ones, pairs := latticeStatistics(y)
			return theta[0]*ones + theta[1]*pairs
		},
		Simulate: func(rng *rand.Rand, theta []float64, y uint16) uint16 {
			for cell := range 16 {
				_, with := latticeStatistics(y | 1<<cell)
				_, without := latticeStatistics(y &^ (1 << cell))
				if y &^= 1 << cell; rng.Float64() < 1/(1+math.Exp(-theta[0]-theta[1]*(with-without))) {
					y |= 1 << cell
				}
			}
			return y
		},
	}
}

// enumerate runs Newton's method on the sum over all 65,536 lattices.
func enumerate(data uint16) (theta *mat.VecDense, covariance *mat.Dense) {
	statistics, weights := mat.NewDense(1<<16, 2, nil), make([]float64, 1<<16)
	for y := range weights {
		ones, pairs := latticeStatistics(uint16(y))
		statistics.SetRow(y, []float64{ones, pairs})
	}
	theta, covariance = mat.NewVecDense(2, nil), new(mat.Dense)
	for range 12 {
		for y := range weights {
			weights[y] = 1e12 * math.Exp(mat.Dot(theta, statistics.RowView(y))) // large, as gonum takes them for counts
		}
		var information mat.SymDense
		stat.CovarianceMatrix(&information, statistics, weights)
		if err := covariance.Inverse(&information); err != nil {
			panic(err)
		}
		step := mat.VecDenseCopyOf(statistics.RowView(int(data)))
		for j := range 2 {
			step.SetVec(j, step.AtVec(j)-stat.Mean(mat.Col(nil, j, statistics), weights))
		}
		step.MulVec(covariance, step)
		theta.AddScaledVec(theta, 1/max(1, step.Norm(2)), step)
	}
	return theta, covariance
}

const patchy = 0b0011_0111_0011_1000

func TestAutologisticMatchesEnumeration(t *testing.T) {
	theta, covariance := enumerate(patchy)
	differenced, analytic, far := autologistic(patchy), autologistic(patchy), autologistic(patchy)
	analytic.Gradient = func(dst, _ []float64, y uint16) { dst[0], dst[1] = latticeStatistics(y) }
	far.Parameters = []mcml.Parameter{{Name: "level", Start: 3}, {Name: "attraction", Start: -2}}
	for name, model := range map[string]mcml.Unnormalised[uint16]{"differenced": differenced, "analytic": analytic, "far": far} {
		r := must(model.Fit(t.Context(), mcml.Options{Draws: 20_000}))(t)
		wantClean(t, r)
		for j, e := range r.Estimates {
			se := math.Sqrt(covariance.At(j, j))
			wantNear(t, name+" "+e.Name, e.Value, theta.AtVec(j), 4*e.MonteCarloError)
			wantNear(t, name+" standard error", e.SE, se, 0.05*se)
			wantNear(t, name+" Monte Carlo error", e.MonteCarloError, 0, 0.03*se)
		}
		if r.Rounds < 2 || r.ESS < 10_000 || !math.IsNaN(r.LogLikelihood) {
			t.Errorf("%s: %d rounds, ESS %v, log-likelihood %v", name, r.Rounds, r.ESS, r.LogLikelihood)
		}
	}
}

// A normal sample is kept as its sum and its sum of squares. The mean and the
// variance are not natural parameters, are bounded and unbounded, and differ in scale.
func TestUnnormalisedNormalMatchesClosedForm(t *testing.T) {
	const n, mean, variance = 20, 3000.0, 250_000.0
	model := mcml.Unnormalised[[2]float64]{
		Parameters: []mcml.Parameter{{Name: "mean", Start: 2000}, {Name: "variance", Start: 1e6, Upper: math.Inf(1)}},
		Data:       [2]float64{n * mean, n * (variance + mean*mean)},
		LogDensity: func(theta []float64, y [2]float64) float64 { return (theta[0]*y[0] - y[1]/2) / theta[1] },
		Simulate: func(rng *rand.Rand, theta []float64, _ [2]float64) (y [2]float64) {
			for range n {
				value := theta[0] + math.Sqrt(theta[1])*rng.NormFloat64()
				y[0], y[1] = y[0]+value, y[1]+value*value
			}
			return y
		},
	}
	r := must(model.Fit(t.Context(), mcml.Options{Draws: 10_000}))(t)
	wantClean(t, r)
	for j, want := range [][2]float64{{mean, math.Sqrt(variance / n)}, {variance, math.Sqrt(2.0 / n)}} {
		e := r.Estimates[j]
		wantNear(t, e.Name, e.Value, want[0], 4*e.MonteCarloError)
		wantNear(t, e.Name+"'s standard error", e.WorkingSE, want[1], 0.05*want[1])
	}
}

func TestUnnormalisedWithoutAMaximumSaysSo(t *testing.T) {
	for name, data := range map[string]uint16{"empty": 0, "full": 0xffff, "no pairs": 0b1010_0000_0101_0000} {
		r := must(autologistic(data).Fit(t.Context(), mcml.Options{Draws: 400}))(t)
		if r.Converged {
			t.Errorf("%s converged:\n%v", name, r.Summary())
		}
		wantMention(t, r.Warnings(), "did not converge")
		wantFinite(t, r.Estimates)
	}
}

func TestUnnormalisedIsTheSameAtAnyWorkerCount(t *testing.T) {
	one := must(autologistic(patchy).Fit(t.Context(), mcml.Options{Seed: 5, Draws: 1000, Workers: 1}))(t)
	three := must(autologistic(patchy).Fit(t.Context(), mcml.Options{Seed: 5, Draws: 1000, Workers: 3}))(t)
	if !reflect.DeepEqual(one.Estimates, three.Estimates) {
		t.Errorf("%v\n%v", one.Summary(), three.Summary())
	}
}

func TestUnnormalisedRefusesBadInput(t *testing.T) {
	type model = mcml.Unnormalised[uint16]
	for words, spoil := range map[string]func(*model){
		"Parameters is empty":     func(m *model) { m.Parameters = nil },
		"LogDensity and Simulate": func(m *model) { m.Simulate = nil },
		"Warmup is -1":            func(m *model) { m.Warmup = -1 },
		"a name of its own":       func(m *model) { m.Parameters[1].Name = "level" },
		"Start of level is 0":     func(m *model) { m.Parameters[0].Upper = 1 },
		"LogDensity is NaN":       func(m *model) { m.LogDensity = func([]float64, uint16) float64 { return math.NaN() } },
		"Gradient gives 1 for":    func(m *model) { m.Gradient = func(dst, _ []float64, _ uint16) { dst[0] = 1 } },
		"that Simulate moves":     func(m *model) { m.Simulate = func(*rand.Rand, []float64, uint16) uint16 { return 7 } },
		"its own effect":          func(m *model) { m.Parameters = append(m.Parameters, mcml.Parameter{Name: "idle"}) },
	} {
		m := autologistic(patchy)
		spoil(&m)
		_, err := m.Fit(t.Context(), mcml.Options{})
		wantRefusal(t, err, words)
	}
	_, err := mcml.Unnormalised[[]float64]{
		Parameters: []mcml.Parameter{{Name: "mean", Start: 1}}, Data: []float64{2},
		LogDensity: func(theta, y []float64) float64 { return theta[0]*y[0] - y[0]*y[0]/2 },
		Simulate: func(rng *rand.Rand, theta, y []float64) []float64 {
			y[0] = theta[0] + rng.NormFloat64()
			return y
		},
	}.Fit(t.Context(), mcml.Options{Workers: 1})
	wantRefusal(t, err, "must copy previous")

	r := must(autologistic(patchy).Fit(t.Context(), mcml.Options{Draws: 200}))(t)
	_, err = r.Conditional(t.Context())
	wantRefusal(t, err, "glm.Hierarchical")
}

func TestUnnormalisedStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := autologistic(patchy).Fit(ctx, mcml.Options{Progress: func(mcml.Progress) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
