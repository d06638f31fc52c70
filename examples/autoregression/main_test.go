package main

import (
	"context"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/testfiles"
)

// results runs the program, and returns what it printed and the folder that it wrote to.
func results(ctx context.Context, t *testing.T, args ...string) (report, out string, err error) {
	var printed strings.Builder
	out = t.TempDir()
	err = run(ctx, cli.New("autoregression", &printed, io.Discard), append(args, "-out", out))
	return printed.String(), out, err
}

// cell reads the number in a column of a result, in the row whose first cell is key.
func cell(t *testing.T, out, file, key, column string) float64 {
	t.Helper()
	table, err := geo.ReadFile(filepath.Join(out, file))
	if err != nil {
		t.Fatal(err)
	}
	keys, _ := table.Text(table.Columns()[0])
	values, err := table.Numbers(column)
	if err != nil || !slices.Contains(keys, key) {
		t.Fatalf("%s has no %s for %s: %v", file, column, key, err)
	}
	return values[slices.Index(keys, key)]
}

func TestDefaultRunMapsColumbus(t *testing.T) {
	report, out, err := results(t.Context(), t)
	if err != nil || !strings.Contains(report, "118 edges") || !strings.Contains(report, "Moran's I") || strings.Contains(report, "arning") {
		t.Fatal(report, err)
	}
	for _, start := range [][2]string{{"parameters.csv", "name,estimate,sd,lower,upper,rhat,ess\nintercept,"}, {"fitted.png", "\x89PNG"}, {"residuals.png", "\x89PNG"}} {
		if written, _ := os.ReadFile(filepath.Join(out, start[0])); !strings.HasPrefix(string(written), start[1]) {
			t.Errorf("%s should start with %q", start[0], start[1])
		}
	}
}

func TestModelsMatchReference(t *testing.T) {
	reference := testfiles.Reference[struct {
		Error struct{ Loglik float64 } `json:"columbus_sar_error_row_standardised"`
		Lag   struct{ Loglik float64 } `json:"columbus_sar_lag_row_standardised"`
		CAR   struct{ Loglik float64 } `json:"columbus_car_binary"`
	}](t, "autoregression.json")
	for model, want := range map[string]float64{"sar-error": reference.Error.Loglik, "sar-lag": reference.Lag.Loglik, "car": reference.CAR.Loglik} {
		_, out, err := results(t.Context(), t, "-model", model, "-value", "CRIME", "-covariates", "INC,HOVAL",
			"-table", "data/columbus.dbf", "-graph", testfiles.Public("columbus.gal"))
		if err != nil {
			t.Fatal(err)
		}
		if got := cell(t, out, "parameters.csv", "loglik", "estimate"); math.Abs(got-want) > 1e-6 {
			t.Errorf("%s: log-likelihood %v, want %v", model, got, want)
		}
		if model == "sar-lag" && !(cell(t, out, "impacts.csv", "INC", "upper") < 0) {
			t.Error("the impact of income should be negative")
		}
	}
}

// ringFiles has a table out of order with one gap, and a graph whose links run one way.
func ringFiles(t *testing.T) []string {
	table, graph := filepath.Join(t.TempDir(), "values.csv"), filepath.Join(t.TempDir(), "ring.gal")
	for path, text := range map[string]string{
		table: "code,y\nc,3\na,1\nb,2.5\nf,1.5\ne,\nd,4\n",
		graph: "0 6 ring code\na 1\nb\nb 1\nc\nc 1\nd\nd 1\ne\ne 1\nf\nf 1\na\n",
	} {
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return []string{"-table", table, "-graph", graph, "-id", "code", "-value", "y"}
}

func TestMissingValueIsPredicted(t *testing.T) {
	_, out, err := results(t.Context(), t, ringFiles(t)...)
	if err != nil {
		t.Fatal(err)
	}
	if mean, sd := cell(t, out, "areas.csv", "e", "fitted"), cell(t, out, "areas.csv", "e", "sd"); !(mean > 1 && mean < 4 && sd > 0) {
		t.Errorf("the prediction is %v with sd %v", mean, sd)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range [][]string{
		{"sar-error, sar-lag or car", "-model", "sem"},
		{"-value must", "-areas", "data/columbus.shp"},
		{"THEFT", "-value", "THEFT"},
		{"no polygons", "-table", "data/columbus.dbf", "-value", "CRIME"},
		append([]string{"asymmetric", "-model", "car"}, ringFiles(t)...),
	} {
		if _, _, err := results(t.Context(), t, c[1:]...); err == nil || !strings.Contains(err.Error(), c[0]) {
			t.Errorf("%v gave %v", c, err)
		}
	}
	interrupted, interrupt := context.WithCancel(t.Context())
	interrupt()
	if _, _, err := results(interrupted, t); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupted run gave %v", err)
	}
}
