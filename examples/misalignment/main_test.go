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

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func runIn(ctx context.Context, out string, args ...string) (string, error) {
	var report strings.Builder
	err := run(ctx, cli.New("misalignment", &report, io.Discard), append(args, "-out", out))
	return report.String(), err
}

// checkResults wants every file, and an interval for the second parameter that holds slope but not 0.
func checkResults(t *testing.T, out string, slope float64) {
	t.Helper()
	for file, header := range map[string]string{
		"parameters.csv": "name,estimate,sd,lower,upper,rhat,ess", "areas.csv": "id,exposure,exposure_sd,risk,sd,lower,upper,exceedance",
		"surface.png": "\x89PNG", "exposure.png": "\x89PNG", "exposure_sd.png": "\x89PNG", "risk.png": "\x89PNG", "slopes.png": "\x89PNG",
	} {
		if content, err := os.ReadFile(filepath.Join(out, file)); err != nil || !strings.HasPrefix(string(content), header) {
			t.Errorf("%s does not start with %q: %v", file, header, err)
		}
	}
	parameters := must(geo.ReadFile(filepath.Join(out, "parameters.csv")))
	if lower, upper := must(parameters.Numbers("lower"))[1], must(parameters.Numbers("upper"))[1]; !(0 < lower && lower < slope && slope < upper) {
		t.Errorf("the slope is from %g to %g, want about %g", lower, upper, slope)
	}
}

// smallFiles has twelve squares in metres, each with a monitor, and a risk of exp(0.3 ozone).
func smallFiles(t *testing.T, more ...string) []string {
	t.Helper()
	areas, monitors := "", "east,north,ozone\n"
	for i := range 12 {
		x, y := 500_000+1000*(i%4), 4_000_000+1000*(i/4)
		ozone := float64(i%4+i/4) + 0.1*math.Sin(float64(i))
		areas += fmt.Sprintf(`{"type":"Feature","properties":{"y":%.0f,"e":50},"geometry":{"type":"Polygon","coordinates":[[[%d,%d],[%d,%[3]d],[%d,%d],[%[2]d,%[5]d],[%[2]d,%d]]]}}`+"\n",
			50*math.Exp(0.3*ozone), x, y, x+1000, y+1000)
		monitors += fmt.Sprintf("%d,%d,%g\n", x+500, y+500, ozone)
	}
	folder := t.TempDir()
	areaPath, monitorPath := filepath.Join(folder, "areas.geojson"), filepath.Join(folder, "monitors.csv")
	must(0, errors.Join(os.WriteFile(areaPath, []byte(areas), 0o666), os.WriteFile(monitorPath, []byte(monitors), 0o666)))
	return append([]string{"-areas", areaPath, "-cases", "y", "-expected", "e", "-data", monitorPath, "-x", "east", "-y", "north", "-value", "ozone", "-nodes", "4"}, more...)
}

func TestOwnFiles(t *testing.T) {
	out := t.TempDir()
	if report, err := runIn(t.Context(), out, smallFiles(t)...); err != nil || strings.Contains(report, "imulated") {
		t.Fatal(err, report)
	}
	checkResults(t, out, 0.3)
}

func TestErrorsNameTheirCause(t *testing.T) {
	for want, args := range map[string][]string{
		"-nodes":            {"-nodes", "0"},
		"-data":             {"-areas", "data/sids.shp"},
		"-value":            {"-areas", "data/sids.shp", "-data", "monitors.csv"},
		"smoke":             smallFiles(t, "-value", "smoke"),
		"positive readings": smallFiles(t, "-log"),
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
