package mcml_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/mcml"
)

// must returns a function that fails the test on the call's error.
func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func estimate(t testing.TB, r *mcml.Result, name string) mcml.Estimate {
	t.Helper()
	e, ok := r.Lookup(name)
	if !ok {
		t.Fatalf("no estimate of %s in\n%v", name, r.Summary())
	}
	return e
}

func wantNear(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.8g, want %.8g within %.3g", what, got, want, tolerance)
	}
}

func wantClean(t testing.TB, r *mcml.Result) {
	t.Helper()
	if !r.Converged || len(r.Warnings()) > 0 {
		t.Errorf("the fit is in doubt:\n%v", r.Summary())
	}
}

func wantMention(t testing.TB, lines []string, words string) {
	t.Helper()
	if !strings.Contains(strings.Join(lines, "\n"), words) {
		t.Errorf("nothing says %q in %q", words, lines)
	}
}

func wantRefusal(t testing.TB, err error, words string) {
	t.Helper()
	if !errors.Is(err, mcml.ErrInput) || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want bad input that says %q", err, words)
	}
}

func wantFinite(t testing.TB, estimates []mcml.Estimate) {
	t.Helper()
	for _, e := range estimates {
		if sum := e.Value + e.SE + e.Lower + e.Upper + e.WorkingSE + e.MonteCarloError; math.IsNaN(sum) || math.IsInf(sum, 0) {
			t.Errorf("not finite: %+v", e)
		}
	}
}

// columnsOf reads an external table, and returns its columns by name.
func columnsOf(t testing.TB, file string) func(name string) []float64 {
	table := must(geo.ReadFile(testfiles.External(t, file)))(t)
	return func(name string) []float64 { return must(table.Numbers(name))(t) }
}

func logs(values []float64) (result []float64) {
	for _, value := range values {
		result = append(result, math.Log(value))
	}
	return result
}

func process(t testing.TB, x, y []float64) []glm.Effect {
	return []glm.Effect{gp.Process{Sites: must(geo.NewSites(x, y))(t)}}
}

func loaloa(t testing.TB) glm.Hierarchical {
	column := columnsOf(t, "loaloa.csv")
	return glm.Hierarchical{Family: glm.Binomial{Trials: column("tested")}, Y: column("positive"), Effects: process(t, column("lon"), column("lat"))}
}

func liberia(t testing.TB) glm.Hierarchical {
	column := columnsOf(t, "liberia.csv")
	return glm.Hierarchical{
		Family: glm.Binomial{Trials: column("tested")}, Y: column("positive"), Effects: process(t, column("x_km"), column("y_km")),
		Design: must(glm.NewDesign(glm.Covariate("height", logs(column("elevation")))))(t),
	}
}

func rongelap(t testing.TB) glm.Hierarchical {
	column := columnsOf(t, "rongelap.csv")
	return glm.Hierarchical{Family: glm.Poisson{}, Y: column("count"), Offset: logs(column("seconds")), Effects: process(t, column("x"), column("y"))}
}
