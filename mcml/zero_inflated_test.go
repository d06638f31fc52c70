package mcml_test

import (
	"encoding/json"
	"os"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcml"
)

// The likelihood of an extra zero is not log-concave in η.
func TestZeroInflatedProcessMatchesGlmmTMB(t *testing.T) {
	var reference struct {
		Data map[string][]float64
		Fits map[string]struct {
			Beta, SE, Zero, Process []float64
			LogLik                  float64
		}
	}
	if err := json.Unmarshal(must(os.ReadFile("../glm/testdata/zero_inflated.json"))(t), &reference); err != nil {
		t.Fatal(err)
	}
	data, want := reference.Data, reference.Fits["spatial"]
	zero := must(glm.NewDesign(glm.Covariate("height", data["height"]), glm.Covariate("dry", data["dry"])))(t)
	model := glm.Hierarchical{
		Family: glm.ZeroInflated{Family: glm.Binomial{Trials: data["size"]}, Design: zero}, Y: data["spatial"],
		Design: must(glm.NewDesign(glm.Covariate("x", data["x"])))(t), Effects: process(t, data["east"], data["north"]),
	}
	laplace, exact := must(mcml.Laplace(t.Context(), model, mcml.Options{}))(t), must(mcml.Fit(t.Context(), model, mcml.Options{Seed: 1}))(t)
	wantClean(t, laplace)
	wantClean(t, exact)
	wantNear(t, "log-likelihood", laplace.LogLikelihood, want.LogLik, 1e-3)
	wantNear(t, "standard error of x", estimate(t, laplace, "x").SE, want.SE[1], 0.01*want.SE[1])
	for name, value := range map[string]float64{
		"intercept": want.Beta[0], "x": want.Beta[1], "variance": want.Process[0], "range": want.Process[1],
		"zero_height_per_sd": want.Zero[1] * stat.StdDev(data["height"], nil) / 1000, "zero_dry": want.Zero[2],
	} {
		e := estimate(t, laplace, name)
		wantNear(t, name, e.Value, value, 0.01*e.SE)
		wantNear(t, name+" by Monte Carlo", estimate(t, exact, name).Value, value, 0.3*e.SE)
	}
}
