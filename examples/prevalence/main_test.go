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

// outcome is what a run printed and wrote.
type outcome struct {
	report, folder string
	err            error
}

func runWith(ctx context.Context, t *testing.T, args ...string) outcome {
	var report strings.Builder
	folder := t.TempDir()
	err := run(ctx, cli.New("prevalence", &report, io.Discard), append([]string{"-out", folder, "-cells", "300"}, args...))
	return outcome{report.String(), folder, err}
}

func (o outcome) column(file, name string) []float64 {
	return must(must(geo.ReadFile(filepath.Join(o.folder, file))).Numbers(name))
}

func (o outcome) wantParameters(t *testing.T, share float64, want ...float64) {
	t.Helper()
	estimates, errors := o.column("parameters.csv", "estimate"), o.column("parameters.csv", "sd")
	for k, value := range want {
		if !(math.Abs(estimates[k]-value) < share*errors[k]) {
			t.Errorf("parameter %d is %g ± %g, want %g", k+1, estimates[k], errors[k], value)
		}
	}
}

func csvOf(t *testing.T, lines ...string) string {
	file := must(os.CreateTemp(t.TempDir(), "*.csv"))
	if _, err := file.WriteString(strings.Join(lines, "\n")); errors.Join(err, file.Close()) != nil {
		t.Fatal("cannot write", file.Name())
	}
	return file.Name()
}

func TestSimulatedSurvey(t *testing.T) {
	o := runWith(t.Context(), t)
	if o.err != nil || !strings.HasPrefix(o.report, "A simulated survey") || strings.Contains(strings.ToLower(o.report), "warning") {
		t.Fatal(o)
	}
	o.wantParameters(t, 3, trueIntercept, trueVariance, trueRange)
	starts := map[string]string{"parameters.csv": "name,estimate,sd,lower,upper,rhat,ess\n", "predictions.csv": "x,y,mean,sd,exceedance\n", "exceedance.asc": "ncols"}
	for _, picture := range []string{"exceedance", "prevalence", "sd", "variogram", "survey"} {
		starts[picture+".png"] = "\x89PNG"
	}
	for file, start := range starts {
		if !strings.HasPrefix(string(must(os.ReadFile(filepath.Join(o.folder, file)))), start) {
			t.Errorf("%s does not start with %q", file, start)
		}
	}
}

// riverside has made-up villages across the date line, where prevalence is 10%
// away from the river and 50% beside it. One count is missing and one is withheld.
func riverside(t *testing.T) []string {
	lines := []string{"lon,lat,river,seen,ill", "179,-17,1,50,NA", "179,-18,0,40,<5"}
	for i := range 24 {
		lines = append(lines, fmt.Sprintf("%g,%d,%d,100,%d", math.Remainder(178+float64(i%5), 360), -19+i/5, i%2, 8+40*(i%2)+i*i%5))
	}
	return []string{"-data", csvOf(t, lines...), "-x", "lon", "-y", "lat", "-lonlat", "-tested", "seen", "-positive", "ill", "-covariates", "river", "-threshold", "0.3"}
}

func TestBayesPredictsAtTargets(t *testing.T) { predictAtTargets(t, "bayes") }

func predictAtTargets(t *testing.T, methods ...string) {
	targets := csvOf(t, "river,lat,lon", "0,-17.3,179.5", "1,-16.1,-179.2")
	for _, method := range methods {
		o := runWith(t.Context(), t, append(riverside(t), "-targets", targets, "-method", method, "-nugget")...)
		if o.err != nil || !strings.Contains(o.report, "nugget") {
			t.Fatal(method, o)
		}
		mean, above := o.column("predictions.csv", "mean"), o.column("predictions.csv", "exceedance")
		if len(mean) != 2 || math.Abs(mean[0]-0.1) > 0.02 || math.Abs(mean[1]-0.5) > 0.02 || above[0] > 0.01 || above[1] < 0.99 {
			t.Errorf("%s: means %v, exceedance %v", method, mean, above)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for word, args := range map[string][]string{
		"-method":        {"-method", "best"},
		"0.2 for 20%":    {"-threshold", "20"},
		"-positive":      {"-positive", "cases"},
		"-tested":        {"-data", csvOf(t, "x,y,positive", "0,0,3", "1,1,0")},
		"more positives": {"-data", csvOf(t, "x,y,positive,tested", "0,0,3,9", "1,0,5,4", "1,1,0,9")},
		"river":          append(riverside(t), "-targets", csvOf(t, "lon,lat", "179,-17")),
	} {
		if o := runWith(t.Context(), t, args...); o.err == nil || !strings.Contains(o.err.Error(), word) {
			t.Errorf("%v: got %v, want an error with %q", args, o.err, word)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if o := runWith(ctx, t); !errors.Is(o.err, context.Canceled) {
		t.Errorf("an interrupted run gives %v", o.err)
	}
}
