package gp

import (
	"fmt"
	"math"

	"github.com/geohier/geohier/mcmc"
)

// RangePrior is a prior on how far correlation reaches, together with the
// quantity that it is stated on: the range, or the decay 1/range.
//
// The zero value asks for the default, which is log-normal. For the exponential
// kernel it puts about 95% of its mass between the [Domain]'s Spacing and its
// Extent, and other kernels shift it to give a similar reach.
type RangePrior struct {
	prior   mcmc.Prior
	onDecay bool
}

// OnRange puts a prior on the range.
func OnRange(prior mcmc.Prior) RangePrior { return RangePrior{prior: prior} }

// OnDecay puts a prior on the decay φ = 1/range, as spBayes does. The fit then
// reports the decay too.
func OnDecay(prior mcmc.Prior) RangePrior { return RangePrior{prior, prior != nil} }

// String gives the prior as it was stated, such as "decay ~ Uniform(0.1, 3)".
func (r RangePrior) String() string {
	switch {
	case r.prior == nil:
		return "default"
	case r.onDecay:
		return fmt.Sprint("decay ~ ", r.prior)
	}
	return fmt.Sprint("range ~ ", r.prior)
}

// onRange returns the equivalent prior on the range, or nil if none is stated.
func (r RangePrior) onRange() mcmc.Prior {
	switch {
	case r.prior == nil:
		return nil
	case r.onDecay:
		return mcmc.Power(r.prior, -1)
	}
	return mcmc.Power(r.prior, 1)
}

// defaultRange returns the default prior and a typical value for a kernel whose
// range must be stretch times an exponential's to reach as far.
func defaultRange(domain Domain, stretch float64) (prior mcmc.Prior, typical float64) {
	longest := domain.Extent
	if !(longest > 0) {
		longest = 1 // at a single site the range has no effect
	}
	// Sites in close pairs must not pull the prior to nothing, nor a handful of
	// sites make it narrow.
	shortest := min(max(domain.Spacing, longest/1e4), longest/20)
	return mcmc.LogNormal{
		MeanLog: math.Log(stretch * math.Sqrt(shortest*longest)),
		SDLog:   math.Log(longest/shortest) / 4,
	}, stretch * longest / 10
}
