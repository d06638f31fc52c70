//go:build slow

package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/geohier/geohier/internal/testfiles"
)

// The wanted values are PrevMap's.
func TestLoaLoa(t *testing.T) {
	o := runWith(t.Context(), t, "-data", testfiles.External(t, "loaloa.csv"), "-x", "lon", "-y", "lat")
	if o.err != nil || strings.Contains(o.report, "simulated survey") {
		t.Fatal(o)
	}
	o.wantParameters(t, 0.1, -2.29, 2.53, 0.68)
}

func TestLikelihoodPredictsAtTargets(t *testing.T) { predictAtTargets(t, "mcml", "laplace") }

func TestIndividualResultsOnAGridWithoutCovariates(t *testing.T) {
	lines := []string{"x,y,age,positive"}
	for i := range 120 {
		lines = append(lines, fmt.Sprintf("%d,%d,%d,%d", i%4, i/4%3, 10+i%5, min(i*i%7/(1+i%4), 1)))
	}
	o := runWith(t.Context(), t, "-data", csvOf(t, lines...), "-covariates", "age", "-method", "laplace")
	for _, said := range []string{"one person", "age = 12", "no test"} {
		if o.err != nil || !strings.Contains(o.report, said) {
			t.Errorf("want %q in %v", said, o)
		}
	}
}
