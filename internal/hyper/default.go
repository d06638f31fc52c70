package hyper

import (
	"math"

	"github.com/geohier/geohier/mcmc"
)

// DefaultSD is the default prior of an effect's standard deviation: exponential,
// with probability 0.01 of exceeding scale. A scale of zero means 1.
func DefaultSD(scale float64) mcmc.Prior {
	if scale == 0 {
		scale = 1
	}
	return mcmc.Exponential{Rate: -math.Log(0.01) / scale}
}
