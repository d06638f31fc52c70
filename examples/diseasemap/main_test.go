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
)

func runIn(ctx context.Context, out string, args ...string) (string, error) {
	var report strings.Builder
	err := run(ctx, cli.New("diseasemap", &report, io.Discard), append(args, "-out", out))
	return report.String(), err
}

func readColumn(t *testing.T, path, name string) (*geo.Table, []float64) {
	t.Helper()
	table, err := geo.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	values, err := table.Numbers(name)
	if err != nil {
		t.Fatal(err)
	}
	return table, values
}

func TestDefaultRun(t *testing.T) {
	out := t.TempDir()
	if report, err := runIn(t.Context(), out); err != nil || strings.Contains(strings.ToLower(report), "warning") {
		t.Fatal(err, report)
	}
	for file, header := range map[string]string{
		"parameters.csv": "name,estimate,sd,lower,upper,rhat,ess", "areas.csv": "id,smr,risk,sd,lower,upper,exceedance",
		"risk.png": "\x89PNG", "exceedance.png": "\x89PNG", "trace.png": "\x89PNG", "areas.geojson": "{",
	} {
		if content, err := os.ReadFile(filepath.Join(out, file)); err != nil || !strings.HasPrefix(string(content), header) {
			t.Errorf("%s does not start with %q: %v", file, header, err)
		}
	}
	table, risks := readColumn(t, filepath.Join(out, "areas.csv"), "risk")
	ids, _ := table.Text("id")
	const anson = "37007"
	if highest := ids[slices.Index(risks, slices.Max(risks))]; len(risks) != 100 || highest != anson {
		t.Errorf("%d areas, of which %s is highest", len(risks), highest)
	}
}

// The table is in another order than the graph, has lost a leading zero, and has a suppressed and a missing count.
const (
	smallTable = "code,cases,people\n3,<5,1000\n1,40,1000\n4,,1000\n2,20,1000\n"
	smallGraph = "0 4 small code\n01 1\n02\n02 2\n01 03\n03 2\n02 04\n04 1\n03\n"
)

func smallFiles(t *testing.T, table string) []string {
	t.Helper()
	folder := t.TempDir()
	tablePath, graphPath := filepath.Join(folder, "counts.csv"), filepath.Join(folder, "map.gal")
	if err := errors.Join(os.WriteFile(tablePath, []byte(table), 0o666), os.WriteFile(graphPath, []byte(smallGraph), 0o666)); err != nil {
		t.Fatal(err)
	}
	return []string{"-table", tablePath, "-graph", graphPath, "-id", "code", "-cases", "cases", "-population", "people"}
}

func TestEveryModelOnATableAndAGraph(t *testing.T) {
	for _, model := range []string{"bym2", "bym", "icar", "leroux", "lognormal", "gamma", "generative"} {
		out := t.TempDir()
		if _, err := runIn(t.Context(), out, append(smallFiles(t, smallTable), "-model", model)...); err != nil {
			t.Fatal(model, err)
		}
		_, risks := readColumn(t, filepath.Join(out, "areas.csv"), "risk")
		if !(risks[0] < risks[3] && risks[3] < risks[1]) || math.IsNaN(risks[2]) {
			t.Errorf("%s: risks %v", model, risks)
		}
	}
}

func TestErrorsNameTheirCause(t *testing.T) {
	for want, args := range map[string][]string{
		"-model":    {"-model", "best"},
		"DEATHS":    {"-cases", "DEATHS"},
		"absent":    {"-areas", "absent.shp", "-cases", "y", "-expected", "e"},
		"-cases":    {"-areas", "data/sids.shp"},
		"-40":       smallFiles(t, strings.Replace(smallTable, "40", "-40", 1)),
		"77":        smallFiles(t, strings.Replace(smallTable, "\n4,", "\n77,", 1)),
		"-expected": {"-areas", "data/sids.shp", "-cases", "SID74"},
	} {
		if _, err := runIn(t.Context(), t.TempDir(), args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want an error with %q", args, err, want)
		}
	}
}

func TestInterruption(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := runIn(ctx, t.TempDir()); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
