package mcmc

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/geohier/geohier/internal/bijection"
	"github.com/geohier/geohier/internal/fault"
)

// Model is a posterior given by its log density. Nothing needs tuning, and
// bounds need no transformation or Jacobian.
//
// Its functions receive x, the values of all parameters in order, with vectors
// laid out in place. They must not change or keep x, and are called
// concurrently by different chains.
type Model struct {
	Parameters []Parameter
	// LogDensity is the log-likelihood plus any log priors that Parameters does
	// not give, up to a constant. It may be −Inf. It may be nil if [Gibbs]
	// blocks draw every parameter.
	LogDensity func(x []float64) float64
	// Gradient, if not nil, adds the gradient of LogDensity to dst, which
	// arrives zeroed. It is checked against differences at the start.
	Gradient func(dst, x []float64)
	// Blocks are applied in turn in each iteration. Continuous parameters that
	// none of them covers get [HMC] if there is a Gradient, and otherwise [Slice]
	// and, for 2 to 50 values, [Metropolis] too. Those with a [DiscretePrior] are
	// drawn from their full conditionals by enumeration.
	Blocks []Block
	// Start, if not nil, may change x, a random start. Few models need it: those
	// with integer parameters, or whose density is zero almost everywhere.
	Start func(x []float64, rng *rand.Rand)
}

// Parameter is a scalar or a vector of a [Model].
type Parameter struct {
	Name string
	// Size is the length of a vector, whose draws are named Name[1], Name[2]
	// and so on. Zero means a scalar.
	Size int
	// Prior, if not nil, applies to each element and bounds it.
	Prior Prior
	// Support bounds each element, truncating the prior if there is one.
	Support Support
}

// Support is an open interval, whose ends may be infinite. The zero value is the whole line.
type Support struct{ Lower, Upper float64 }

// Positive returns the support of a scale or a rate.
func Positive() Support { return Support{0, math.Inf(1)} }

// Sample draws from the posterior, as [Sampler.Run] does.
func (m Model) Sample(ctx context.Context, options Options) (*Draws, error) {
	l, err := newLayout(m.Parameters)
	if err != nil {
		return nil, err
	}
	plan, err := m.plan(l)
	if err != nil {
		return nil, err
	}
	return Sampler{
		Names: l.names, Method: modelMethod, Inputs: m.inputs(l, plan), Priors: l.priors, Warnings: l.warnings,
		NewChain: func(rng *rand.Rand) (Chain, error) { return newModelChain(&m, l, plan, rng) },
	}.Run(ctx, options)
}

// coordinate is one element of x.
type coordinate struct {
	prior  Prior // Flat if none was given
	bounds bijection.Interval
	atoms  []float64 // nil if continuous
}

// layout flattens the parameters.
type layout struct {
	names            []string
	coordinates      []coordinate
	byName           map[string][]int
	priors, warnings []string
}

const maxCoordinates = 1 << 24

func newLayout(parameters []Parameter) (*layout, error) {
	if len(parameters) == 0 {
		return nil, fault.Input("mcmc: Model.Parameters is empty; give at least one")
	}
	l := &layout{byName: make(map[string][]int)}
	for i, p := range parameters {
		switch {
		case p.Name == "":
			return nil, fault.Input("mcmc: parameter %d has no Name; give it one", i+1)
		case l.byName[p.Name] != nil:
			return nil, fault.Input("mcmc: two parameters are named %q; rename one", p.Name)
		case p.Size < 0:
			return nil, fault.Input("mcmc: parameter %q has Size %d; give its length, or 0 for a scalar", p.Name, p.Size)
		case p.Size > maxCoordinates-len(l.names):
			return nil, fault.TooLarge("mcmc: parameter %q has Size %d; a model holds at most %d values", p.Name, p.Size, maxCoordinates)
		}
		if err := l.add(p); err != nil {
			return nil, err
		}
	}
	return l, nil
}

func (l *layout) add(p Parameter) error {
	c := coordinate{prior: Flat{}, bounds: bijection.Interval(p.Support)}
	if p.Support == (Support{}) {
		c.bounds = bijection.Interval{Lower: math.Inf(-1), Upper: math.Inf(1)}
	}
	if !(c.bounds.Lower < c.bounds.Upper) {
		return fault.Input("mcmc: parameter %q has Support (%g, %g); Lower must be below Upper, which may be math.Inf(1)", p.Name, c.bounds.Lower, c.bounds.Upper)
	}
	if p.Prior != nil {
		warning, err := CheckPrior(p.Prior)
		if err != nil {
			return fmt.Errorf("%w (parameter %q)", err, p.Name)
		}
		if warning != "" {
			l.warnings = append(l.warnings, p.Name+": "+warning)
		}
		if !c.restrictTo(p.Prior) {
			return fault.Input("mcmc: parameter %q: prior %v has no mass in Support (%g, %g); widen one of them", p.Name, p.Prior, p.Support.Lower, p.Support.Upper)
		}
		line := fmt.Sprintf("%s ~ %v", p.Name, p.Prior)
		if p.Support != (Support{}) {
			line += fmt.Sprintf(" on (%g, %g)", p.Support.Lower, p.Support.Upper)
		}
		l.priors = append(l.priors, line)
	}
	l.byName[p.Name] = sequence(len(l.names), len(l.names)+max(p.Size, 1))
	for i := range l.byName[p.Name] {
		name := p.Name
		if p.Size > 0 {
			name = fmt.Sprintf("%s[%d]", p.Name, i+1)
		}
		l.names, l.coordinates = append(l.names, name), append(l.coordinates, c)
	}
	return nil
}

// restrictTo gives c a prior, and reports whether any support is left.
func (c *coordinate) restrictTo(prior Prior) bool {
	c.prior = prior
	if discrete, ok := prior.(DiscretePrior); ok {
		values, _ := discrete.Atoms()
		for _, value := range values {
			if c.bounds.Contains(value) {
				c.atoms = append(c.atoms, value)
			}
		}
		return c.atoms != nil
	}
	c.bounds.Lower, c.bounds.Upper = max(c.bounds.Lower, prior.Quantile(0)), min(c.bounds.Upper, prior.Quantile(1))
	return c.bounds.Lower < c.bounds.Upper
}

// constrain maps a free value to x, and returns the log prior density of the free value.
func (c *coordinate) constrain(free float64) (x, logPrior float64) {
	x, logJacobian := c.bounds.Constrain(free)
	if !c.bounds.Contains(x) {
		return x, math.Inf(-1)
	}
	return x, c.prior.LogDensity(x) + logJacobian
}

// freeSlope turns the slope of Model.LogDensity in x into that of the whole
// density in the free value. A prior without a formula here is differenced: any
// fixed approximation leaves HMC exact.
func (c *coordinate) freeSlope(free, x, slope float64) float64 {
	scale, jacobianSlope := c.bounds.Slopes(free)
	switch prior := c.prior.(type) {
	case Flat, Uniform:
	case Normal:
		slope -= (x - prior.Mean) / (prior.SD * prior.SD)
	default:
		step := 1e-6 * (1 + math.Abs(free))
		_, above := c.constrain(free + step)
		_, below := c.constrain(free - step)
		jacobianSlope = (above - below) / (2 * step)
	}
	return slope*scale + jacobianSlope
}
