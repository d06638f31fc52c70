package mcmc

import (
	"math/rand/v2"
	"slices"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fault"
)

// maxJoint is the most values that get a Metropolis block by default.
const maxJoint = 50

// Block updates some parameters of a [Model] given the rest. It is a [Gibbs],
// [Metropolis], [Slice] or [HMC]. Each lists the names of its parameters; an
// empty list means all continuous parameters that no other block names.
type Block interface {
	parameters() []string
	code() float64
	check(m *Model) error
	start(s *state, indices []int) (updater, error)
}

// updater is one chain's copy of a block.
type updater interface {
	step(rng *rand.Rand) error
	adapt(rng *rand.Rand, iteration, total int) error
	// transfer writes or reads what it carries from one iteration to the next.
	transfer(s container.Section)
}

// plannedBlock is a block with the elements of x that it moves.
type plannedBlock struct {
	Block
	indices []int
}

// plan resolves the blocks, and adds the defaults.
func (m *Model) plan(l *layout) ([]plannedBlock, error) {
	var plan []plannedBlock
	covered := make([]bool, len(l.names))
	for b, block := range m.Blocks {
		if block == nil {
			return nil, fault.Input("mcmc: block %d is nil; remove it", b+1)
		}
		indices, err := l.resolve(block, b+1)
		if err != nil {
			return nil, err
		}
		for _, i := range indices {
			covered[i] = true
		}
		plan = append(plan, plannedBlock{block, indices})
	}
	var continuous, discrete []int
	for i, c := range l.coordinates {
		if !covered[i] && c.atoms == nil {
			continuous = append(continuous, i)
		} else if !covered[i] && len(c.atoms) > 1 {
			discrete = append(discrete, i)
		}
	}
	rest := continuous
	for b := range plan {
		if len(plan[b].parameters()) == 0 {
			plan[b].indices, rest = continuous, nil
		}
	}
	for _, block := range m.defaultBlocks(len(rest)) {
		plan = append(plan, plannedBlock{block, rest})
	}
	plan = append(plan, plannedBlock{enumeration{}, discrete})
	plan = slices.DeleteFunc(plan, func(p plannedBlock) bool { return len(p.indices) == 0 })
	for _, p := range plan {
		if !isGibbs(p.Block) && m.LogDensity == nil {
			return nil, fault.Input("mcmc: Model.LogDensity is nil, but %q needs it; give it, or a Gibbs block for every parameter", l.names[p.indices[0]])
		}
		if err := p.check(m); err != nil {
			return nil, err
		}
	}
	return plan, nil
}

func (m *Model) defaultBlocks(size int) []Block {
	switch {
	case m.Gradient != nil:
		return []Block{HMC{}}
	case size > 1 && size <= maxJoint:
		// Slices cope with any shape, and joint moves with correlation.
		return []Block{Slice{}, Metropolis{}}
	}
	return []Block{Slice{}}
}

// resolve lists the elements that a block names.
func (l *layout) resolve(block Block, number int) ([]int, error) {
	var indices []int
	names := block.parameters()
	for n, name := range names {
		elements := l.byName[name]
		switch {
		case elements == nil:
			return nil, fault.Input("mcmc: block %d names %q, which is not in Model.Parameters; check the spelling", number, name)
		case slices.Contains(names[:n], name):
			return nil, fault.Input("mcmc: block %d names %q twice; remove one", number, name)
		case l.coordinates[elements[0]].atoms != nil && !isGibbs(block):
			return nil, fault.Input("mcmc: block %d cannot move %q, which has a discrete prior; leave it out, and it is drawn exactly", number, name)
		}
		indices = append(indices, elements...)
	}
	return indices, nil
}

func isGibbs(block Block) bool {
	switch block.(type) {
	case Gibbs, *Gibbs:
		return true
	}
	return false
}
