package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/geo"
)

func runIn(ctx context.Context, out string, args ...string) (string, error) {
	var report strings.Builder
	err := run(ctx, cli.New("kriging", &report, io.Discard), append(args, "-out", out))
	return report.String(), err
}

func TestDefaultRun(t *testing.T) {
	out := t.TempDir()
	if report, err := runIn(t.Context(), out); err != nil || strings.Contains(strings.ToLower(report), "warning") || !strings.Contains(report, "Ten spatial folds: RMSE") {
		t.Fatal(err, report)
	}
	for file, header := range map[string]string{
		"parameters.csv": "name,estimate,sd,lower,upper,rhat,ess", "predictions.csv": "x,y,mean,sd\n",
		"variogram.png": "\x89PNG", "surface.png": "\x89PNG", "sd.png": "\x89PNG", "surface.asc": "ncols", "sd.asc": "ncols",
	} {
		if content, err := os.ReadFile(filepath.Join(out, file)); err != nil || !strings.HasPrefix(string(content), header) {
			t.Errorf("%s does not start with %q: %v", file, header, err)
		}
	}
}

func fileOf(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "table.csv")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// pacific has made-up records on both sides of the date line, where v is close
// to 10 + 3 depth, and one of them is missing.
func pacific(t *testing.T) []string {
	table := "lon,lat,depth,v\n179,-17,1,NA\n"
	for i := range 30 {
		k, longitude := float64(i), math.Remainder(178+float64(i%6), 360)
		table += fmt.Sprintf("%g,%d,%d,%g\n", longitude, -19+i/6, i%4, 10+3*float64(i%4)+0.2*math.Sin(k*k))
	}
	return []string{"-data", fileOf(t, table), "-x", "lon", "-y", "lat", "-lonlat", "-value", "v", "-covariates", "depth"}
}

func predicted(t *testing.T, out, column string) []float64 {
	t.Helper()
	table, err := geo.ReadFile(filepath.Join(out, "predictions.csv"))
	if err != nil {
		t.Fatal(err)
	}
	values, err := table.Numbers(column)
	if err != nil {
		t.Fatal(err)
	}
	return values
}

func TestTargetsBringTheirCovariates(t *testing.T) {
	targets := fileOf(t, "depth,lat,lon\n0,-17.3,179.5\n2,-16.1,-179.2\n")
	for _, args := range [][]string{{"-method", "bayes"}, {"-method", "reml", "-log", "-kernel", "matern", "-smoothness", "1.5"}, {"-neighbours", "5", "-signal"}} {
		out := t.TempDir()
		if _, err := runIn(t.Context(), out, append(append(pacific(t), "-targets", targets), args...)...); err != nil {
			t.Fatal(args, err)
		}
		if mean := predicted(t, out, "mean"); len(mean) != 2 || math.Abs(mean[0]-10) > 0.6 || math.Abs(mean[1]-16) > 0.6 {
			t.Errorf("%v: means %v, want about 10 and 16", args, mean)
		}
	}
}

func TestAGridHoldsCovariatesAtTheirMean(t *testing.T) {
	out := t.TempDir()
	report, err := runIn(t.Context(), out, append(pacific(t), "-cells", "50")...)
	if err != nil || !strings.Contains(report, "depth = 1.419") {
		t.Fatal(err, report)
	}
	longitudes := predicted(t, out, "x")
	for i, mean := range predicted(t, out, "mean") {
		if away := math.Abs(longitudes[i]); math.Abs(mean-14.26) > 0.5 || away < 177 || away > 180 {
			t.Fatalf("mean %g at longitude %g", mean, longitudes[i])
		}
	}
}

func TestNeighboursApproximateTheFit(t *testing.T) {
	exact, out := t.TempDir(), t.TempDir()
	if _, err := runIn(t.Context(), exact, "-cells", "50"); err != nil {
		t.Fatal(err)
	}
	if report, err := runIn(t.Context(), out, "-cells", "50", "-neighbours", "30"); err != nil || !strings.Contains(report, "approximation with 30 neighbours") {
		t.Fatal(err, report)
	}
	got, sd := predicted(t, out, "mean"), predicted(t, exact, "sd")
	for i, want := range predicted(t, exact, "mean") {
		if math.Abs(got[i]-want) > 0.1*sd[i] {
			t.Errorf("mean %d is %g, and exactly %g", i, got[i], want)
		}
	}
}

func TestErrorsNameTheirCause(t *testing.T) {
	for want, args := range map[string][]string{
		"-kernel":     {"-kernel", "best"},
		"-method":     {"-method", "best"},
		"-smoothness": {"-smoothness", "2"},
		"-value":      {"-data", "data/baltimore.csv"},
		"COST":        {"-value", "COST"},
		"-x and -y":   {"-x", "east"},
		"positive":    {"-value", "GAR", "-log"},
		"depth":       append(pacific(t), "-targets", fileOf(t, "lon,lat\n179,-17\n")),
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
