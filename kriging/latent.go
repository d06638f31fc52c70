package kriging

import (
	"context"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
)

// latentMixture returns the predictive distribution of a hierarchical GLM. The
// targets have passed their own check, and the options are resolved but for Draws.
func latentMixture(context.Context, *glm.Posterior, Targets, Options) (*mixture, error) {
	return nil, fault.Input("kriging: prediction from a glm.Posterior is not available")
}
