package disease

import (
	"github.com/geohier/geohier/glm"
)

// areaCounts is a Poisson family whose exposure is required, and whose errors use the models' field names.
type areaCounts struct {
	glm.Poisson
	exposureName string
}

func (f areaCounts) Bind(data glm.Data) (glm.Likelihood, error) {
	if _, err := checkCounts(data.Y, f.exposureName, f.Exposure, data.IDs, nil); err != nil {
		return glm.Likelihood{}, err
	}
	return f.Poisson.Bind(data)
}
