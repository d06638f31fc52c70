package gp_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/posteriorcheck"
	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/mcmc"
)

var (
	conjugateVariance = mcmc.InverseGamma{Shape: 3, Scale: 2}
	conjugateRanges   = []float64{0.02, 0.2, 1}
	conjugateRatios   = []float64{0, 0.2, 2}
)

func conjugateOf(m gp.Marginal, neighbours int) gp.Conjugate {
	m.Kernel = gp.Exponential{VariancePrior: glm.OnVariance(conjugateVariance), RangePrior: gp.OnRange(mcmc.Discrete{Values: conjugateRanges})}
	return gp.Conjugate{Marginal: withNeighbours(m, neighbours), NuggetRatios: conjugateRatios}
}

// The restricted likelihood is that with β integrated out under a flat prior.
func TestConjugateMatchesQuadrature(t *testing.T) {
	s := simulatedSurvey(25, 0.2)
	book, names := newTextbook(s, s.model()), []string{"variance", "range", "nugget", "x"}
	first, second, total := make([]float64, 4), make([]float64, 4), 0.0
	for _, scale := range conjugateRanges {
		for _, ratio := range conjugateRatios {
			for variance := 0.02; variance < 50; variance *= 1.15 {
				value, beta, covariance := book.likelihood(gp.REML, variance, scale, ratio*variance)
				mass := variance * math.Exp(value+conjugateVariance.LogDensity(variance))
				for k, x := range []float64{variance, scale, ratio * variance, beta.At(1, 0)} {
					first[k], second[k] = first[k]+mass*x, second[k]+mass*x*x
				}
				second[3], total = second[3]+mass*covariance.At(1, 1), total+mass
			}
		}
	}
	for _, neighbours := range []int{0, 24} {
		p := orPanic(conjugateOf(s.model(), neighbours).Sample(t.Context(), mcmc.Options{Seed: 1, Draws: 5000}))
		for k, name := range names {
			mean := first[k] / total
			posteriorcheck.Moments{Name: name, Mean: mean, SD: math.Sqrt(second[k]/total - mean*mean)}.CompareDraws(t, p.Draws())
		}
	}
}

func TestConjugateChoosesItsPoint(t *testing.T) {
	m := simulatedSurvey(400, 0.2).model()
	c := conjugateOf(m, 10)
	for i := range m.Y {
		c.Folds = append(c.Folds, i%5)
	}
	expectMention(t, orPanic(c.Sample(t.Context(), mcmc.Options{})).Summary().Notes, "in 5 folds and then taken as known: range 0.2, nugget ratio 0.2")

	summary := orPanic(gp.Conjugate{Marginal: withNeighbours(m, 10)}.Sample(t.Context(), mcmc.Options{})).Summary()
	expectMention(t, summary.Notes, "chosen by REML")
	got, _ := summary.Lookup("range")
	expectRelative(t, "range", got.Mean, estimateOf(fitted(t, withNeighbours(m, 10), gp.FitOptions{Method: gp.REML}), "range").Value, 1e-9)

	c.Folds, c.NuggetRatios = nil, []float64{5, 10, 20}
	expectMention(t, orPanic(c.Sample(t.Context(), mcmc.Options{})).Warnings(), "nugget ratio is at an end of its grid")
}

func TestConjugateSavesAndMerges(t *testing.T) {
	c := conjugateOf(simulatedSurvey(25, 0.2).model(), 5)
	savecheck.Merge(t, mcmc.Options{Draws: 10}, func(o mcmc.Options, _ func()) (savecheck.Saver, error) { return c.Sample(t.Context(), o) },
		func(paths ...string) (savecheck.Saver, error) { return c.MergePosterior(paths...) })
	p := orPanic(c.Sample(t.Context(), mcmc.Options{Draws: 10}))
	path := savecheck.Path(t, p)
	if !mat.Equal(orPanic(c.LoadPosterior(path)).Draws(), p.Draws()) {
		t.Error("the loaded draws differ")
	}
	c.NuggetRatios = []float64{1}
	_, err := c.LoadPosterior(path)
	savecheck.Refused(t, err, gp.ErrInput, "NuggetRatios")
}

// recordingKernel reports each draw that is recorded.
type recordingKernel tickingKernel

func (k recordingKernel) Bind(domain gp.Domain) (gp.Parametric, error) {
	p, err := k.Kernel.Bind(domain)
	p.Derived = []glm.Derived{{Name: "sd", Value: func(theta []float64) float64 { k.tick(); return math.Sqrt(theta[0]) }}}
	return p, err
}

func TestKilledConjugateResumes(t *testing.T) {
	savecheck.Resume(t, mcmc.Options{Seed: 1, Chains: 2, Draws: 300}, func(o mcmc.Options, tick func()) (savecheck.Saver, error) {
		c := conjugateOf(simulatedSurvey(25, 0.2).model(), 5)
		c.Marginal.Kernel = recordingKernel{c.Marginal.Kernel, tick}
		return c.Sample(t.Context(), o)
	})
}

func TestConjugateRefusals(t *testing.T) {
	for phrase, change := range map[string]func(*gp.Conjugate){
		"give NuggetRatios instead": func(c *gp.Conjugate) { c.Marginal.Nugget = 1 },
		"set only one":              func(c *gp.Conjugate) { c.Marginal.NoNugget = true },
		"ErrorVariances":            func(c *gp.Conjugate) { c.Marginal.ErrorVariances = make([]float64, 25) },
		"flat prior":                func(c *gp.Conjugate) { c.Marginal.Coefficients = mcmc.Normal{SD: 1} },
		"not negative":              func(c *gp.Conjugate) { c.NuggetRatios = []float64{-1} },
		"3 labels":                  func(c *gp.Conjugate) { c.Folds = make([]int, 3) },
		"one fold":                  func(c *gp.Conjugate) { c.Folds = make([]int, 25) },
		"needs Marginal.Neighbours": func(c *gp.Conjugate) { c.Folds, c.Marginal.Neighbours = sequenceTo(25), 0 },
		"one variance":              func(c *gp.Conjugate) { c.Marginal.Kernel = gp.Exponential{Variance: 1, Range: 1} },
		"not for the range":         func(c *gp.Conjugate) { c.Marginal.Kernel = nil },
		"not for the nugget ratio":  func(c *gp.Conjugate) { c.NuggetRatios = nil },
	} {
		c := conjugateOf(simulatedSurvey(25, 0.2).model(), 5)
		change(&c)
		_, err := c.Sample(t.Context(), mcmc.Options{})
		wantRefusal(t, err, gp.ErrInput, phrase)
	}
}
