package mcmc

import (
	"math"
	"strconv"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/proposal"
	"github.com/geohier/geohier/internal/stream"
)

// modelMethod must change with the transitions of any block, or the state that it saves.
const modelMethod = "mcmc blocks 1"

// inputs describes a model, whose data are hidden in its functions, by what
// those give at one fixed start. Errors are left for the chains to report.
func (m *Model) inputs(l *layout, plan []plannedBlock) []Input {
	const tolerance = 1e-9
	rng, s := stream.New(0, math.MaxUint64), state{layout: l, model: m, x: make([]float64, len(l.names))}
	if s.initialise(rng) != nil {
		return nil
	}
	var priors, density, blocks, drawn []float64
	for i, c := range l.coordinates {
		priors = append(priors, c.prior.LogDensity(s.x[i]), s.x[i])
	}
	if m.LogDensity != nil {
		density = []float64{m.LogDensity(s.x)}
	}
	for _, p := range plan {
		blocks = append(blocks, p.code())
		for _, i := range p.indices {
			blocks = append(blocks, float64(i))
		}
		if !isGibbs(p.Block) {
			continue
		}
		if u, err := p.start(&s, p.indices); err == nil && u.step(rng) == nil {
			drawn = s.x
		}
	}
	return []Input{{"the priors, supports or start", priors, 1e-6}, {"LogDensity or its data", density, tolerance},
		{"Blocks", blocks, 0}, {"Gibbs.Draw or its data", drawn, tolerance}}
}

// The codes of the blocks are negative, unlike the indices among which they are listed.
func (Gibbs) code() float64       { return -1 }
func (Metropolis) code() float64  { return -2 }
func (Slice) code() float64       { return -3 }
func (enumeration) code() float64 { return -4 }
func (b HMC) code() float64       { return -5 - b.Acceptance }

// MarshalBinary lets the chain be checkpointed.
func (c *modelChain) MarshalBinary() ([]byte, error) {
	return container.Marshal(modelMethod, c.transfer)
}

// UnmarshalBinary restores what MarshalBinary gave.
func (c *modelChain) UnmarshalBinary(data []byte) error {
	return container.Unmarshal(data, modelMethod, c.transfer)
}

func (c *modelChain) transfer(s container.Section) {
	s.Fill("x", c.x)
	s.Float("current", &c.current)
	s.Bool("stale", &c.stale)
	s.Int("undefined", &c.undefined)
	for k, u := range c.updaters {
		u.transfer(s.In(strconv.Itoa(k)))
	}
}

func (untuned) transfer(container.Section) {}

func (u *slicer) transfer(s container.Section) { s.Fill("widths", u.widths) }

func (m *metropolis) transfer(s container.Section) {
	m.scout.transfer(s)
	container.Optional(s, "walk", &m.walk, func(s container.Section, w *proposal.Walk) { w.Transfer(s, len(m.indices)) })
	s.Floats("visited", &m.visited)
	m.mover.Transfer(s.In("mover"))
}

func (h *hamiltonian) transfer(s container.Section) {
	s.Fill("scales", h.nuts.scales)
	s.Float("step_size", &h.nuts.stepSize)
	s.Float("anchor", &h.tuner.anchor)
	s.Float("average", &h.tuner.average)
	s.Float("count", &h.tuner.count)
	s.Float("shortfall", &h.tuner.shortfall)
	s.Int("window", &h.window.count)
	transferVariances(s, "positions", h.window.positions)
	transferVariances(s, "gradients", h.window.gradients)
	s.Int("transitions", &h.transitions)
	s.Int("divergent", &h.divergent)
	s.Int("truncated", &h.truncated)
}

func transferVariances(s container.Section, name string, variances []runningVariance) {
	var flat []float64
	for _, v := range variances {
		flat = append(flat, v.mean, v.scatter)
	}
	s.Fill(name, flat)
	for n := range variances {
		variances[n] = runningVariance{flat[2*n], flat[2*n+1]}
	}
}
