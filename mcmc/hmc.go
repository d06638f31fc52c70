package mcmc

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geohier/geohier/internal/fault"
)

const (
	defaultAcceptance = 0.8
	checkedSlopes     = 100 // elements of the gradient that are compared with differences
)

// HMC is a [Block] that moves its parameters together by Hamiltonian Monte
// Carlo, with the no-U-turn rule for the length of each path (Hoffman and
// Gelman 2014). Warm-up sets the step size and a diagonal mass matrix. It needs
// [Model.Gradient], and suits smooth densities in many dimensions.
type HMC struct {
	Parameters []string
	// Acceptance is the rate that the step size aims for; zero means 0.8.
	// Raise it if there are divergences.
	Acceptance float64
}

func (b HMC) parameters() []string { return b.Parameters }

func (b HMC) check(m *Model) error {
	if m.Gradient == nil {
		return fault.Input("mcmc: an HMC block needs Model.Gradient; give it, or use Metropolis or Slice")
	}
	if !(b.Acceptance >= 0 && b.Acceptance < 1) {
		return fault.Input("mcmc: HMC.Acceptance is %g; give a rate below 1, or 0 for %g", b.Acceptance, defaultAcceptance)
	}
	return nil
}

func (b HMC) start(s *state, indices []int) (updater, error) {
	h := &hamiltonian{state: s, indices: indices, slopes: make([]float64, len(s.x)), acceptance: cmp.Or(b.Acceptance, defaultAcceptance)}
	h.nuts = newNUTS(len(indices), h.density)
	if err := h.checkGradient(); err != nil {
		return nil, err
	}
	h.window = newMassWindow(len(indices))
	return h, nil
}

// hamiltonian runs the no-U-turn sampler on the free scale of a block.
type hamiltonian struct {
	*state
	indices    []int
	slopes     []float64 // of Model.LogDensity, in x
	nuts       *nuts
	acceptance float64
	tuner      dualAveraging
	window     massWindow

	transitions, divergent, truncated int // after warm-up
}

// density fills in the log density and gradient at p's position.
func (h *hamiltonian) density(p *point) {
	logPrior := h.place(p.position, h.indices)
	p.modelDensity = h.evaluateIf(logPrior)
	if p.logDensity = p.modelDensity + logPrior; !isFinite(p.logDensity) {
		return
	}
	clear(h.slopes)
	h.model.Gradient(h.slopes, h.x)
	for n, i := range h.indices {
		p.gradient[n] = h.coordinates[i].freeSlope(p.position[n], h.x[i], h.slopes[i])
	}
}

// transition makes one move from the chain's current point.
func (h *hamiltonian) transition(rng *rand.Rand) (outcome, error) {
	if err := h.refresh(); err != nil {
		return outcome{}, err
	}
	at := &h.nuts.tree.chosen
	h.free(at.position, h.indices)
	h.density(at)
	if h.nuts.stepSize == 0 {
		h.retune(rng)
	}
	result := h.nuts.transition(rng)
	h.place(at.position, h.indices)
	h.current = at.modelDensity
	return result, nil
}

func (h *hamiltonian) retune(rng *rand.Rand) {
	h.nuts.findStepSize(rng)
	h.tuner = dualAveraging{anchor: math.Log(2 * h.nuts.stepSize), average: math.Log(h.nuts.stepSize)}
}

func (h *hamiltonian) step(rng *rand.Rand) error {
	result, err := h.transition(rng)
	h.transitions++
	if result.divergent {
		h.divergent++
	} else if result.truncated {
		h.truncated++
	}
	return err
}

func (h *hamiltonian) adapt(rng *rand.Rand, iteration, total int) error {
	result, err := h.transition(rng)
	if err != nil {
		return err
	}
	h.nuts.stepSize = h.tuner.update(h.acceptance - result.acceptance)
	h.window.add(&h.nuts.tree.chosen)
	if endsWindow(iteration+1, h.window.count, total) {
		h.window.flush(h.nuts.scales)
		h.nuts.stepSize = 0 // found afresh for the new mass
	}
	if iteration+1 == total {
		h.nuts.stepSize = math.Exp(h.tuner.average)
	}
	return nil
}

func (h *hamiltonian) warnings() (warnings []string) {
	if h.divergent > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %d HMC paths diverged, so the draws may be biased; raise HMC.Acceptance, or write hierarchical effects in non-centred form", h.divergent, h.transitions))
	}
	if h.truncated > h.transitions/20 {
		warnings = append(warnings, fmt.Sprintf("%d of %d HMC paths reached the length limit, which is slow; centre the covariates, or use Metropolis", h.truncated, h.transitions))
	}
	return warnings
}

// checkGradient compares Model.Gradient with central differences at the start.
// A wrong gradient leaves HMC exact but hopelessly slow, which is hard to trace.
func (h *hamiltonian) checkGradient() error {
	h.model.Gradient(h.slopes, h.x)
	stride := (len(h.indices) + checkedSlopes - 1) / checkedSlopes
	for n, i := range h.indices {
		if !isFinite(h.slopes[i]) {
			return fault.Input("mcmc: Model.Gradient is %g for %s at %s; it must be finite where the density is", h.slopes[i], h.names[i], h.describe())
		}
		if n%stride != 0 && n < len(h.indices)-checkedSlopes/10 {
			continue
		}
		var estimate float64
		agrees := func(step float64) (ok bool) {
			estimate, ok = h.difference(i, step)
			return ok
		}
		if !slices.ContainsFunc([]float64{1e-3, 1e-7, 1e-9, 1e-5}, agrees) {
			return fault.Input("mcmc: Model.Gradient is %.6g for %s but differences of LogDensity give %.6g, at %s; correct it, leaving out the priors given in Parameters",
				h.slopes[i], h.names[i], estimate, h.describe())
		}
	}
	return nil
}

// difference estimates one slope, and reports whether the given one is within its error.
func (h *hamiltonian) difference(i int, step float64) (estimate float64, agrees bool) {
	bounds, from := h.coordinates[i].bounds, h.x[i]
	defer func() { h.x[i] = from }()
	free := bounds.Free(from)
	step *= 1 + math.Abs(free)
	var x, density [2]float64
	for side, sign := range [...]float64{-1, 1} {
		if x[side], _ = bounds.Constrain(free + sign*step); !bounds.Contains(x[side]) {
			return 0, true
		}
		h.x[i] = x[side]
		density[side] = h.model.LogDensity(h.x)
	}
	estimate = (density[1] - density[0]) / (x[1] - x[0])
	rounding := 1e-14 * (1 + math.Abs(density[0])) / (x[1] - x[0])
	return estimate, !(math.Abs(estimate-h.slopes[i]) > 0.01*math.Abs(estimate)+rounding)
}
