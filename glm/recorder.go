package glm

import (
	"encoding"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/latent"
	"github.com/geohier/geohier/internal/recordwise"
	"github.com/geohier/geohier/mcmc"
)

// engineChain is a source of draws in the engine's terms. It may be [mcmc.Adaptive].
// To be checkpointed it has a Transfer method, or marshals itself to bytes.
type engineChain interface {
	Step(rng *rand.Rand) error
	Theta() []float64
	// Point must have its Predictor set.
	Point() *latent.Point
	Jitter() float64
}

// identity returns a sampler that has only the model's inputs, and the names that a recorder writes.
func (b *bound) identity() mcmc.Sampler {
	n := len(b.model.Y)
	s := mcmc.Sampler{Inputs: b.posteriorInputs(), Names: b.names(), Reported: b.reported(), DerivedFields: indexed(recordwise.Predictor, n)}
	if _, ok := b.model.Family.(recordwise.Standardised); ok {
		s.DerivedFields = append(s.DerivedFields, indexed(recordwise.LogRelative, n)...)
		s.DerivedScalars = []string{recordwise.Overall}
	}
	return s
}

// recorder writes the engine's state under the model's names.
type recorder struct {
	engineChain
	model    *prepared
	jittered bool
}

func (c *recorder) Adapt(rng *rand.Rand, iteration, total int) error {
	if adaptive, ok := c.engineChain.(mcmc.Adaptive); ok {
		return adaptive.Adapt(rng, iteration, total)
	}
	return c.Step(rng)
}

func (c *recorder) Record(dst []float64) {
	p, coefficients := c.model, len(c.model.coefficients)
	p.basis.restore(dst[:coefficients], p.engine.Coefficients(c.Point()))
	dst = dst[coefficients+copy(dst[coefficients:], c.Theta()):]
	for k, derived := range p.derived {
		dst[k] = derived.Value(c.Theta())
	}
	dst = dst[len(p.derived):]
	p.engine.FieldValues(c.Point(), dst)
	for _, f := range p.fields {
		dst = dst[f.Size:]
	}
	if len(dst) > 0 {
		p.recordwise(dst, c.Point().Predictor)
	}
	c.jittered = c.jittered || c.Jitter() > 0
}

// recordwise writes the sampler's DerivedFields and DerivedScalars.
func (b *bound) recordwise(dst, eta []float64) {
	dst = dst[copy(dst, eta):]
	family, ok := b.model.Family.(recordwise.Standardised)
	if !ok {
		return
	}
	means := dst[:len(eta)]
	for i := range means {
		means[i] = b.likelihood.Link.Mean(eta[i])
	}
	overall := floats.Dot(family.Weights(), means) / floats.Sum(family.Weights())
	for i, mean := range means {
		dst[i] = math.Log(max(mean/overall, 1e-300)) // a mean may underflow
	}
	dst[len(eta)] = overall
}

const recorderKind = "glm chain"

func (c *recorder) MarshalBinary() ([]byte, error) {
	return container.Marshal(recorderKind, c.transfer)
}

func (c *recorder) UnmarshalBinary(data []byte) error {
	return container.Unmarshal(data, recorderKind, c.transfer)
}

func (c *recorder) transfer(s container.Section) {
	s.Bool("jittered", &c.jittered)
	switch chain := c.engineChain.(type) {
	case interface{ Transfer(container.Section) }:
		chain.Transfer(s.In("engine"))
	case interface {
		encoding.BinaryMarshaler
		encoding.BinaryUnmarshaler
	}:
		state, err := chain.MarshalBinary()
		s.Fail(err)
		if s.Bytes("engine", &state); s.Reading() && s.OK() {
			s.Fail(chain.UnmarshalBinary(state))
		}
	default:
		s.Fail(fault.Input("glm: this method of sampling has no checkpoints; leave Options.Checkpoint empty"))
	}
}

func (c *recorder) Warnings() []string {
	if c.jittered {
		return []string{jitterWarning}
	}
	return nil
}

const jitterWarning = "a covariance was singular to rounding, and its diagonal was raised by at most 1e-8 of itself; " +
	"sites nearly coincide or the kernel is very smooth, so consider a nugget"
