package latent

import (
	"cmp"
	"encoding/binary"
	"math/rand/v2"
	"slices"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/stream"
)

// batchValues bounds the numbers that a chain holds in a batch, to 128 MB.
const batchValues = 16 << 20

// IndependentChain draws from an [Approximation]. It works in batches, within
// which the draws of one cell share a factorisation.
type IndependentChain struct {
	approximation *Approximation
	shaper        *shaper
	batch         []independentDraw
	seed          uint64 // of the batch
	used          int
}

type independentDraw struct {
	cell   int
	theta  []float64
	point  *Point
	jitter float64
}

// NewChain returns a chain whose draws are independent.
func (a *Approximation) NewChain() *IndependentChain {
	m := a.start.model
	c := &IndependentChain{approximation: a, shaper: m.newShaper()}
	c.batch = make([]independentDraw, max(8, min(batchValues/len(m.NewPoint().all), 250)))
	for k := range c.batch {
		c.batch[k].point = m.NewPoint()
	}
	return c
}

// Step moves to the next draw.
func (c *IndependentChain) Step(rng *rand.Rand) error {
	if c.used %= len(c.batch); c.used == 0 {
		c.seed = rng.Uint64()
		if err := c.fill(); err != nil {
			return err
		}
	}
	c.used++
	return nil
}

func (c *IndependentChain) fill() error {
	a, rng, state := c.approximation, stream.New(c.seed), c.shaper.State
	byCell := make([]*independentDraw, len(c.batch))
	for k := range c.batch {
		d := &c.batch[k]
		for valid := false; !valid; {
			var u []float64
			u, d.cell = a.table.Draw(rng)
			d.theta, valid = a.thetaAt(u)
		}
		byCell[k] = d
	}
	slices.SortStableFunc(byCell, func(x, y *independentDraw) int { return cmp.Compare(x.cell, y.cell) })
	z := make([]float64, state.model.size())
	for k, d := range byCell {
		if k == 0 || d.cell != byCell[k-1].cell {
			if err := c.enter(d.cell); err != nil {
				return err
			}
		}
		for j := range z {
			z[j] = rng.NormFloat64()
		}
		state.place(d.point, z)
		d.jitter = state.Jitter
	}
	return nil
}

// enter factorises a cell's Gaussian.
func (c *IndependentChain) enter(cell int) error {
	a, state := c.approximation, c.shaper.State
	shape := a.shapeOf(cell, c.shaper)
	theta, _ := a.thetaAt(a.table.Centre(cell))
	if err := cmp.Or(shape.err, state.SetParameters(theta)); err != nil {
		return err
	}
	copy(state.weight, shape.weight)
	copy(state.linear, shape.linear)
	return state.condition()
}

// Theta returns a view of the current hyperparameters.
func (c *IndependentChain) Theta() []float64 { return c.batch[c.used-1].theta }

// Point returns a view of the current latent values.
func (c *IndependentChain) Point() *Point { return c.batch[c.used-1].point }

// Jitter returns the current [State.Jitter].
func (c *IndependentChain) Jitter() float64 { return c.batch[c.used-1].jitter }

// MarshalBinary saves the chain's place in its batch.
func (c *IndependentChain) MarshalBinary() ([]byte, error) {
	return binary.Append(nil, binary.LittleEndian, [2]uint64{c.seed, uint64(c.used)})
}

// UnmarshalBinary makes the batch again.
func (c *IndependentChain) UnmarshalBinary(data []byte) error {
	var saved [2]uint64
	if _, err := binary.Decode(data, binary.LittleEndian, &saved); err != nil || saved[1] > uint64(len(c.batch)) {
		return fault.Format("the saved state is not that of this chain")
	}
	c.seed, c.used = saved[0], int(saved[1])
	return c.fill()
}
