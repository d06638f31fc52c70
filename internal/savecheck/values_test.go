package savecheck_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
	"github.com/geohier/geohier/mcml"
)

// values are the numbers that a user gets from a result, by what they are.
type values map[string][]float64

func (v values) add(name string, numbers ...float64) { v[name] = append(v[name], numbers...) }

func (k kind) valuesOf(ctx context.Context, result savecheck.Saver) values {
	v := values{}
	switch r := result.(type) {
	case *mcmc.Draws:
		v.addDraws(r)
	case interface{ Draws() *mcmc.Draws }:
		v.addDraws(r.Draws())
	case interface{ Summary() glm.Summary }:
		summary := r.Summary()
		v.add("likelihood", summary.LogLikelihood, summary.AIC, summary.Level)
		for _, e := range summary.Estimates {
			v.add("estimate "+e.Name, e.Value, e.SE, e.Lower, e.Upper)
		}
	}
	switch r := result.(type) {
	case interface {
		Risks(level float64) ([]disease.Risk, error)
	}:
		for _, risk := range must(r.Risks(0))[:4] {
			v.add("risks", risk.Mean, risk.SD, risk.Lower, risk.Upper)
		}
	case *car.Fit:
		v.add("predictions", r.Fitted[0], r.Predictions[0].Mean, r.Predictions[0].SD)
	case *glm.Fit:
		for _, p := range must(r.Predict(k.targets.Design, nil)) {
			v.add("predictions", p.Mean, p.SE, p.Lower, p.Upper)
		}
	case *mcml.Result:
		v.add("errors", r.Covariance.At(0, 0), r.Estimates[0].MonteCarloError, r.LogLikelihoodError)
	case *kriging.Prediction:
		v.add("predictions", slices.Concat(r.Mean, r.SD, r.Lower, r.Upper, r.Quantiles[0], r.Exceedance[0], []float64{float64(r.First), float64(r.Total)})...)
	case *gp.Fit:
		addKriged(ctx, v, r, k.targets)
	case *gp.Posterior:
		addKriged(ctx, v, r, k.targets)
	case *glm.Posterior:
		v.add("fitted", must(r.Fitted(2))...)
		addKriged(ctx, v, r, k.targets)
	}
	return v
}

func (v values) addDraws(d *mcmc.Draws) {
	for _, e := range d.Summary().Estimates {
		v.add("estimate "+e.Name, e.Mean, e.SD, e.Lower, e.Upper)
	}
	rows, columns := d.Dims()
	v.add("last draw", float64(rows), float64(columns), d.At(rows-1, columns-1))
}

func addKriged[F kriging.Fit](ctx context.Context, v values, fit F, targets *kriging.Targets) {
	if targets != nil {
		p := must(kriging.Predict(ctx, fit, *targets, kriging.Options{}))
		v.add("predictions", slices.Concat(p.Mean, p.SD)...)
	}
}

// String has a line for each name. Unlike JSON, it can hold NaN.
func (v values) String() string {
	var lines []string
	for name, numbers := range v {
		lines = append(lines, name+": "+strings.Trim(fmt.Sprint(numbers), "[]")+"\n")
	}
	slices.Sort(lines)
	return strings.Join(lines, "")
}

// check compares v with the values in a file. The tolerance is for the rounding of other processors.
func (v values) check(t *testing.T, path string) {
	t.Helper()
	text := string(must(os.ReadFile(path)))
	if text == "" {
		t.Fatalf("%s is empty", path)
	}
	for line := range strings.Lines(text) {
		name, numbers, _ := strings.Cut(line, ": ")
		if !slices.EqualFunc(v[name], strings.Fields(numbers), func(got float64, word string) bool {
			want := must(strconv.ParseFloat(word, 64))
			return got == want || math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= 1e-7*math.Abs(got)+1e-10
		}) {
			t.Errorf("%s: got %v, want %s", name, v[name], numbers)
		}
	}
}
