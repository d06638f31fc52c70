package glm_test

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/posteriorcheck"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

// groupedRecords simulates groups whose effects have a standard deviation of sd.
func groupedRecords(family glm.Family, groups, each int, sd float64, respond func(eta, uniform float64) float64) glm.Hierarchical {
	rng, m, effect := stream.New(1), glm.Hierarchical{Family: family}, glm.IID{}
	for group := range groups {
		eta := sd * rng.NormFloat64()
		for range each {
			m.Y, effect.Groups = append(m.Y, respond(eta, rng.Float64())), append(effect.Groups, strconv.Itoa(group))
		}
	}
	m.Effects = []glm.Effect{effect}
	return m
}

func approximateOrFail(t *testing.T, m glm.Hierarchical, options mcmc.Options) *glm.Posterior {
	t.Helper()
	fit, err := m.Approximate(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

func TestApproximateMatchesTheSampler(t *testing.T) {
	counts := stream.New(2)
	for name, m := range map[string]glm.Hierarchical{
		"Gaussian": groupedRecords(glm.Gaussian{}, 30, 3, 1, func(eta, u float64) float64 { return eta + distuv.UnitNormal.Quantile(u) }),
		// Here the plain mode puts the intercept most of a standard deviation too high.
		"Poisson": groupedRecords(glm.Poisson{}, 200, 1, 0.6, func(eta, _ float64) float64 { return distuv.Poisson{Lambda: 3 * math.Exp(eta), Src: counts}.Rand() }),
	} {
		t.Run(name, func(t *testing.T) {
			options := mcmc.Options{Seed: 1}
			exact, approximate := sampleOrFail(t, m, options), approximateOrFail(t, m, options)
			for j, name := range exact.Draws().Names()[:10] {
				e := mcmc.Summarise(name, exact.Draws().Column(nil, j), 4, 0)
				posteriorcheck.Moments{Name: name, Mean: e.Mean, SD: e.SD, MCSE: e.MCSE}.CompareDraws(t, approximate.Draws())
			}
			if summary := approximate.Summary(); !strings.Contains(summary.String(), "approximate posterior") || len(summary.Warnings) > 0 {
				t.Error(summary)
			}
		})
	}
}

func TestApproximateWarnsOfBinaryData(t *testing.T) {
	m := groupedRecords(glm.Binomial{}, 400, 2, 2, func(eta, u float64) float64 { return math.Floor(u + 1/(1+math.Exp(-eta))) })
	if warnings := approximateOrFail(t, m, mcmc.Options{Seed: 1, Draws: 200}).Warnings(); !strings.Contains(strings.Join(warnings, ""), "understates") {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestApproximateDrawsDoNotDependOnWorkers(t *testing.T) {
	one := approximateOrFail(t, fewCounts(), mcmc.Options{Seed: 5, Workers: 1, Draws: 300}).Draws()
	if !mat.Equal(one, approximateOrFail(t, fewCounts(), mcmc.Options{Seed: 5, Workers: 3, Draws: 300}).Draws()) {
		t.Error("the draws differ")
	}
}

func TestApproximateWithNoHyperparameter(t *testing.T) {
	// The rate's posterior is Gamma(70, 3).
	fit := approximateOrFail(t, glm.Hierarchical{Family: glm.Poisson{}, Y: []float64{20, 28, 22}, Coefficients: mcmc.Flat{}}, mcmc.Options{Seed: 1})
	rates, err := fit.Fitted(0)
	if err != nil {
		t.Fatal(err)
	}
	posteriorcheck.Moments{Name: "rate", Mean: 70.0 / 3, SD: math.Sqrt(70) / 3}.Compare(t, rates, 4)
}

func TestApproximateRefusesWhatItCannotIntegrate(t *testing.T) {
	m := fewCounts()
	m.Effects = slices.Repeat(m.Effects, 7)
	if _, err := m.Approximate(t.Context(), mcmc.Options{}); !errors.Is(err, glm.ErrTooLarge) {
		t.Errorf("seven hyperparameters: %v", err)
	}
	m.Effects = []glm.Effect{glm.IID{Scale: glm.OnSD(mcmc.Discrete{Values: []float64{1, 2}})}}
	if _, err := m.Approximate(t.Context(), mcmc.Options{}); !errors.Is(err, glm.ErrInput) || !strings.Contains(err.Error(), "nugget") {
		t.Errorf("a discrete prior: %v", err)
	}
}
