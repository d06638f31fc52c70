package mcml_test

import (
	"testing"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/mcml"
)

// On Rongelap a climb from the start ends on a lower peak with either kernel.
func TestTheFitIsNoLowerThanOneWithLessFreedom(t *testing.T) {
	model := rongelap(t)
	sites := model.Effects[0].(gp.Process).Sites
	logLikelihood := func(kernel gp.Kernel, more ...glm.Effect) float64 {
		return must(mcml.Laplace(t.Context(), with(model, append(more, gp.Process{Sites: sites, Kernel: kernel})...), mcml.Options{}))(t).LogLikelihood
	}
	spherical := logLikelihood(gp.Spherical{})
	for held := 100.0; held < 1000; held *= 1.5 {
		if other := logLikelihood(gp.Spherical{Range: held}); other > spherical {
			t.Errorf("the log-likelihood is %v, but %v at the range %v", spherical, other, held)
		}
	}
	// A process of no range is a nugget.
	if two, nugget := logLikelihood(gp.Sum{gp.Exponential{}, gp.Exponential{}}), logLikelihood(nil, glm.IID{}); two < nugget-1e-3 {
		t.Errorf("two processes give %v, but one with a nugget gives %v", two, nugget)
	}
}
