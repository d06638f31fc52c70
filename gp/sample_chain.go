package gp

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/proposal"
)

// marginalChain samples theta as a sheet and standardised coordinates z, which
// mean mode + root z. Since z is nearly standard normal on every sheet, the chain
// can change sheet while z stays.
//
// Its state is sheet, mover and nearlySingular; the rest follows from them.
type marginalChain struct {
	target *collapsed
	sheet  int
	mover  *proposal.Mover // holds z, and moves it unless a proposal is tailored; nil if no parameter is continuous
	// beta is drawn afresh in each step.
	beta           []float64
	nearlySingular bool

	current, trial        *position
	logDensity            float64
	trialDensity          float64
	x, candidate, scratch []float64
}

// newChain starts a chain at a point that is more dispersed than the posterior.
func (c *collapsed) newChain(rng *rand.Rand) (*marginalChain, error) {
	dim := c.space.Dim()
	chain := &marginalChain{target: c, sheet: c.drawSheet(rng), beta: make([]float64, len(c.data.Names)),
		current: c.newPosition(), trial: c.newPosition(), x: make([]float64, dim), candidate: make([]float64, dim)}
	if c.tailored != nil {
		chain.scratch = c.tailored.Scratch()
	}
	z := make([]float64, dim)
	for spread := 1.5; spread > 1e-9; spread /= 2 {
		for k := range z {
			z[k] = spread * rng.NormFloat64()
		}
		if math.IsInf(chain.tryOn(chain.sheet, z), -1) {
			continue
		}
		chain.Accept()
		if dim > 0 {
			identity := mat.NewSymDense(dim, nil)
			for k := range dim {
				identity.SetSym(k, k, 1)
			}
			chain.mover = proposal.NewMover(z, make([]float64, dim), identity)
		}
		return chain, nil
	}
	return nil, fault.Numerical("gp: the posterior density is not finite near its mode; allow a nugget, or a larger one")
}

func (c *collapsed) drawSheet(rng *rand.Rand) int {
	u := rng.Float64()
	for k := range c.sheets {
		if u -= c.sheets[k].chance; u < 0 {
			return k
		}
	}
	return len(c.sheets) - 1
}

// tryOn evaluates the trial position, and returns its log density less the current one.
func (c *marginalChain) tryOn(sheet int, z []float64) float64 {
	s := &c.target.sheets[sheet]
	s.place(c.x, z)
	c.trialDensity = c.target.evaluate(c.trial, s, c.x) + s.logVolume()
	return c.trialDensity - c.logDensity
}

// Try implements [proposal.Target].
func (c *marginalChain) Try(z []float64) float64 { return c.tryOn(c.sheet, z) }

// Accept implements [proposal.Target].
func (c *marginalChain) Accept() {
	c.current, c.trial, c.logDensity = c.trial, c.current, c.trialDensity
}

// Step implements [mcmc.Chain].
func (c *marginalChain) Step(rng *rand.Rand) error {
	c.move(rng)
	c.nearlySingular = c.nearlySingular || c.current.trend.leastShare < nearlySingular
	return nil
}

// Adapt implements [mcmc.Adaptive].
func (c *marginalChain) Adapt(rng *rand.Rand, iteration, total int) error {
	if c.mover == nil || c.target.tailored != nil {
		c.move(rng)
		return nil
	}
	c.mover.Adapt(rng, c, iteration, total)
	c.finishStep(rng)
	return nil
}

func (c *marginalChain) move(rng *rand.Rand) {
	if t := c.target.tailored; t != nil {
		t.Step(rng, c, c.mover.X, c.logDensity, c.candidate, c.scratch)
	} else if c.mover != nil {
		c.mover.Step(rng, c)
	}
	c.finishStep(rng)
}

func (c *marginalChain) finishStep(rng *rand.Rand) {
	if len(c.target.sheets) > 1 {
		c.changeSheet(rng)
	}
	c.current.trend.coefficients(c.beta, rng)
}

func (c *marginalChain) changeSheet(rng *rand.Rand) {
	sheets, next := c.target.sheets, c.target.drawSheet(rng)
	if next == c.sheet {
		return
	}
	var z []float64
	if c.mover != nil {
		z = c.mover.X
	}
	if rng.Float64() < proposal.Acceptance(c.tryOn(next, z)+math.Log(sheets[c.sheet].chance/sheets[next].chance)) {
		c.sheet = next
		c.Accept()
	}
}

// Record implements [mcmc.Chain].
func (c *marginalChain) Record(dst []float64) { c.target.record(dst, c.beta, c.current.theta) }

// Warnings is called at the end of a run.
func (c *marginalChain) Warnings() []string {
	if c.nearlySingular {
		return []string{singularWarning}
	}
	return nil
}
