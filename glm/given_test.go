package glm_test

import (
	"math"
	"testing"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

// Given the variances, a normal effect shrinks its residual by nugget/(nugget + noise).
func TestSampleGivenHoldsTheEstimates(t *testing.T) {
	model := glm.Hierarchical{
		Family: glm.Gaussian{Noise: glm.OnVariance(mcmc.Fixed{Value: 1})}, Y: []float64{7, 1, math.NaN()},
		Offset: []float64{1, 0, 0}, Effects: []glm.Effect{glm.IID{}},
	}
	estimates := []glm.Estimate{{Name: "nugget", Value: 3}, {Name: "intercept", Value: 2}, {Name: "unused"}}
	posterior, err := model.SampleGiven(t.Context(), estimates, mcmc.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string][2]float64{
		"intercept": {2, 0}, "nugget": {3, 0}, "noise": {1, 0},
		"nugget_effect[1]": {3, math.Sqrt(0.75)}, "nugget_effect[2]": {-0.75, math.Sqrt(0.75)}, "nugget_effect[3]": {0, math.Sqrt(3)},
	} {
		values, err := posterior.Draws().Values(name)
		if err != nil {
			t.Fatal(err)
		}
		if e := mcmc.Summarise(name, values, 4, 0); !(math.Abs(e.Mean-want[0]) <= 0.07*want[1] && math.Abs(e.SD-want[1]) <= 0.05*want[1]) {
			t.Errorf("%s has mean %v and sd %v, want %v", name, e.Mean, e.SD, want)
		}
	}
	_, err = model.SampleGiven(t.Context(), estimates[1:], mcmc.Options{})
	wantRefusal(t, err, `"nugget"`)
	_, err = model.SampleGiven(t.Context(), estimates[:1], mcmc.Options{})
	wantRefusal(t, err, `"intercept"`)
}
