package disease

import (
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
)

// areaCounts is a Poisson family whose exposure is required.
type areaCounts struct {
	glm.Poisson
	exposureName string
}

func (f areaCounts) Bind(data glm.Data) (glm.Likelihood, error) {
	if len(f.Exposure) != len(data.Y) {
		return glm.Likelihood{}, fault.Input("disease: %s has %d values and Cases has %d; give one an area", f.exposureName, len(f.Exposure), len(data.Y))
	}
	return f.Poisson.Bind(data)
}

func intervalsOf(suppressed []geo.Suppressed) []glm.Interval {
	var intervals []glm.Interval
	for _, s := range suppressed {
		intervals = append(intervals, glm.Interval(s))
	}
	return intervals
}
