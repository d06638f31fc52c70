package mcml

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/internal/fault"
)

// RatioTest is a likelihood-ratio test of one model within another.
type RatioTest struct {
	// Statistic is twice the gain in log-likelihood, and MonteCarloError its standard error over seeds.
	Statistic, MonteCarloError float64
	// DF is the number of extra coefficients and parameters.
	DF int
	P  float64
	// Boundary says that the smaller model lacks an effect or a parameter of the
	// family, and so lies on the boundary of the larger. P then comes from an equal
	// mixture of χ² with DF − 1 and DF degrees of freedom, not from χ² with DF.
	Boundary bool
	Warnings []string
}

// String gives the test in a line, and its warnings.
func (t RatioTest) String() string {
	line := fmt.Sprintf("likelihood ratio %.4g", t.Statistic)
	if t.MonteCarloError > 0 {
		line += fmt.Sprintf(" (Monte Carlo error %.2g)", t.MonteCarloError)
	}
	line += fmt.Sprintf(", df %d, p = %.3g", t.DF, t.P)
	if t.Boundary {
		line += ", allowing for a parameter on its boundary"
	}
	return strings.Join(append([]string{line}, t.Warnings...), "\nWarning: ")
}

// LikelihoodRatio tests the smaller of two nested models against the larger.
// Both must be fitted to the same responses and by the same method, except that
// a model without effects is exact under either.
func LikelihoodRatio(smaller, larger *Result) (RatioTest, error) {
	if err := cmp.Or(smaller.needHierarchical("LikelihoodRatio"), larger.needHierarchical("LikelihoodRatio")); err != nil {
		return RatioTest{}, err
	}
	t := RatioTest{
		Statistic: 2 * (larger.LogLikelihood - smaller.LogLikelihood), DF: larger.Estimated - smaller.Estimated,
		MonteCarloError: 2 * math.Hypot(smaller.LogLikelihoodError, larger.LogLikelihoodError),
	}
	switch {
	case slices.Compare(smaller.model.Y, larger.model.Y) != 0:
		return RatioTest{}, fault.Input("mcml: the two fits have different responses; fit both models to the same records")
	case t.DF < 1:
		return RatioTest{}, fault.Input("mcml: the smaller model estimates %d values and the larger %d; give the smaller first, or compare models that are not nested by AIC", smaller.Estimated, larger.Estimated)
	case len(smaller.model.Effects) > 0 && (smaller.Rounds == 0) != (larger.Rounds == 0):
		return RatioTest{}, fault.Input("mcml: one fit is by Laplace and the other by Monte Carlo; fit both in the same way")
	}
	if err := t.findBoundary(smaller, larger); err != nil {
		return RatioTest{}, err
	}
	if !smaller.Converged || !larger.Converged {
		t.Warnings = append(t.Warnings, "a fit did not converge")
	}
	if t.Statistic < -0.01-4*t.MonteCarloError {
		t.Warnings = append(t.Warnings, "the larger model fits worse, so the two are not nested or its fit is not at the highest peak")
	}
	t.Statistic = max(t.Statistic, 0)
	t.P = distuv.ChiSquared{K: float64(t.DF)}.Survival(t.Statistic)
	switch {
	case t.Statistic < 2*flatness:
		t.P = 1
	case t.Boundary && t.DF == 1:
		t.P /= 2
	case t.Boundary:
		t.P = (t.P + distuv.ChiSquared{K: float64(t.DF - 1)}.Survival(t.Statistic)) / 2
	}
	return t, nil
}

// findBoundary compares the models' parts, and warns where the theory is in doubt.
func (t *RatioTest) findBoundary(smaller, larger *Result) error {
	few, err := smaller.model.Parts()
	if err != nil {
		return err
	}
	many, err := larger.model.Parts()
	if err != nil {
		return err
	}
	t.Boundary = len(many.Latent.Fields) > len(few.Latent.Fields) || len(many.Likelihood.Parameters) > len(few.Likelihood.Parameters)
	var extra, unmatched []string
	for _, p := range slices.Concat(many.Latent.Parameters, many.Likelihood.Parameters) {
		_, shared := smaller.Lookup(p.Name)
		if e, _ := larger.Lookup(p.Name); !shared && e.WorkingSE > 0 {
			extra = append(extra, p.Name)
		}
	}
	// With nothing estimated in addition but coefficients, an extra part is a known one.
	if t.Boundary = t.Boundary && extra != nil; t.Boundary && len(extra) > 1 {
		t.Warnings = append(t.Warnings, fmt.Sprintf("the smaller model lacks %s; with several parameters on a boundary or without meaning there, p is only a guide", strings.Join(extra, ", ")))
	}
	for _, name := range smaller.model.Design.Names() {
		if _, shared := larger.Lookup(name); !shared {
			unmatched = append(unmatched, name)
		}
	}
	for _, p := range slices.Concat(few.Latent.Parameters, few.Likelihood.Parameters) {
		if _, shared := larger.Lookup(p.Name); !shared {
			unmatched = append(unmatched, p.Name)
		}
	}
	if unmatched != nil {
		t.Warnings = append(t.Warnings, fmt.Sprintf("the larger model has nothing named %s, so check that it contains the smaller", strings.Join(unmatched, ", ")))
	}
	return nil
}
