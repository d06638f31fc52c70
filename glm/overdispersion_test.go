package glm_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/stream"
)

func testDispersion(t *testing.T, m glm.Model, options glm.OverdispersionOptions) glm.Overdispersion {
	t.Helper()
	o, err := m.Overdispersion(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func TestEmpiricalLogits(t *testing.T) {
	logits, variances, err := glm.EmpiricalLogits([]float64{0, 14, 9, math.NaN(), 0}, []float64{40, 50, 9, 10, 0})
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []float64{1.0 / 81, 29.0 / 73, 19} {
		wantClose(t, "logit", logits[i], math.Log(want), 1e-14)
	}
	wantClose(t, "variance", variances[1], 2.0/29+2.0/73, 1e-14)
	if !math.IsNaN(logits[3]) || !math.IsNaN(logits[4]) || !math.IsNaN(variances[4]) {
		t.Errorf("records without a result have logits %v", logits[3:])
	}
	_, _, err = glm.EmpiricalLogits([]float64{1, 7}, []float64{5, 5})
	wantRefusal(t, err, "row 2", "more positives")
	_, _, err = glm.EmpiricalLogits([]float64{1, 0}, nil)
	wantRefusal(t, err, "0 numbers tested")
}

func TestOverdispersionStatistic(t *testing.T) {
	// The pooled share is 0.3, so X² is the sum of (y − 0.3 m)²/(0.21 m).
	m := glm.Model{Family: glm.Binomial{Trials: []float64{100, 100, 200, 100, 50}}, Y: []float64{30, 20, 65, 35, math.NaN()}}
	o := testDispersion(t, m, glm.OverdispersionOptions{Simulations: 2000, Workers: 1})
	wantClose(t, "X²", o.Statistic, (100+12.5+25)/21.0, 1e-9)
	wantClose(t, "χ² p", o.ChiSquaredP, 0.0878, 1e-3)
	wantClose(t, "simulated p", o.P, o.ChiSquaredP, 4*math.Sqrt(0.08/2000))
	if again := testDispersion(t, m, glm.OverdispersionOptions{Simulations: 2000, Workers: 3}); o.DF != 3 || again.P != o.P {
		t.Errorf("with one worker %v, with three %v", o, again)
	}
}

// In groups of two the χ² distribution is far too wide, and that test hardly ever rejects.
func TestOverdispersionHoldsItsLevelInSmallGroups(t *testing.T) {
	const groups, surveys = 30, 300
	family := glm.Binomial{Trials: slices.Repeat([]float64{2}, groups)}
	y, rejected := make([]float64, groups), 0.0
	likelihood := bindFamily(t, family, y...)
	for k := range uint64(surveys) {
		likelihood.Simulate(stream.New(2, k), nil, slices.Repeat([]float64{-0.5}, groups), y)
		if testDispersion(t, glm.Model{Family: family, Y: y}, glm.OverdispersionOptions{Simulations: 29, Seed: k}).P <= 0.2 {
			rejected++
		}
	}
	wantClose(t, "share rejected at 20%", rejected/surveys, 0.2, 3*math.Sqrt(0.16/surveys))
}

// Fixed unequal probabilities within a group make its count vary less than a
// binomial. It varies more if the group shares one random probability.
func TestHeterogeneityAndExtraBinomialVariation(t *testing.T) {
	const groups, members = 400, 20
	rng, chances := stream.New(3), []float64{0.1, 0.7}
	unequal, shared := make([]float64, groups), make([]float64, groups)
	for g := range groups {
		common := chances[rng.IntN(2)]
		for member := range members {
			unequal[g] += math.Floor(rng.Float64() + chances[member%2])
			shared[g] += math.Floor(rng.Float64() + common)
		}
	}
	const binomial, between = members * 0.4 * 0.6, 0.09
	wantClose(t, "variance with unequal probabilities", stat.Variance(unequal, nil), binomial-members*between, 4*math.Sqrt(2.0/groups))
	wantClose(t, "variance with a shared probability", stat.Variance(shared, nil), binomial+members*(members-1)*between, 0.1)
	family, options := glm.Binomial{Trials: slices.Repeat([]float64{members}, groups)}, glm.OverdispersionOptions{Simulations: 99}
	if o := testDispersion(t, glm.Model{Family: family, Y: unequal}, options); o.Dispersion > 0.8 || o.P < 0.9 {
		t.Errorf("unequal probabilities: %v", o)
	}
	if o := testDispersion(t, glm.Model{Family: family, Y: shared}, options); o.Dispersion < 7 || o.P != 0.01 {
		t.Errorf("a shared probability: %v", o)
	}
}

func TestOverdispersionRefusals(t *testing.T) {
	for word, m := range map[string]glm.Model{
		"0 or 1":             {Family: glm.Binomial{}, Y: []float64{0, 1, 1}},
		"Gaussian":           {Family: glm.Gaussian{}, Y: []float64{0, 1, 1}},
		"degrees of freedom": {Family: glm.Poisson{}, Y: []float64{4}},
	} {
		_, err := m.Overdispersion(t.Context(), glm.OverdispersionOptions{})
		wantRefusal(t, err, word)
	}
}
