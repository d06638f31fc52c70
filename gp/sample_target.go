package gp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/bijection"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/internal/maximise"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/proposal"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

// collapsed is the posterior of theta with β and the process integrated out. All
// chains share it.
type collapsed struct {
	*boundMarginal
	basis *meanBasis
	// space has the continuous parameters, and each sheet sets the discrete ones.
	space    *hyper.Space
	discrete []int
	sheets   []sheet
	// logVariances are the axes of space that toTotal changes.
	logVariances []int
	// tailored is nil where it would not pay. It depends on the model alone.
	tailored *proposal.Tailored
}

// sheet is one combination of the discrete parameters' values, with a normal
// approximation to the rest. A model with no discrete prior has one sheet.
type sheet struct {
	atoms    []float64
	logPrior float64
	whitener whitener
	mode     []float64
	root     dense.Matrix // of the covariance
	// chance is the probability of proposing the sheet.
	chance float64
}

// place writes the coordinates mode + root z.
func (s *sheet) place(x, z []float64) {
	copy(x, z)
	dense.MulLower(s.root, x)
	floats.Add(x, s.mode)
}

// logVolume is the log Jacobian of place.
func (s *sheet) logVolume() float64 { return dense.LogDet(s.root) / 2 }

// standardise undoes place.
func (s *sheet) standardise(x []float64) {
	floats.Sub(x, s.mode)
	dense.Solve(s.root, x)
}

// maxSheets bounds the combinations that get a sheet. A finer grid moves as a
// continuous parameter does.
const maxSheets = 1000

func (b *boundMarginal) newCollapsed(ctx context.Context, options mcmc.Options) (*collapsed, error) {
	basis, err := b.priorBasis()
	if err != nil {
		return nil, err
	}
	c := &collapsed{boundMarginal: b, basis: basis, sheets: []sheet{{}}}
	parameters := hyperOf(b.parameters)
	for _, i := range b.free() {
		if prior, ok := parameters[i].Prior.(mcmc.DiscretePrior); ok && c.split(i, prior) {
			parameters[i].Prior = mcmc.Fixed{Value: prior.Quantile(0.5)}
		}
	}
	if c.space, err = hyper.Posterior(parameters); err != nil {
		return nil, fmt.Errorf("gp: %w", err)
	}
	for k := range c.space.Dim() {
		i, interval := c.space.Axis(k)
		// A prior that pins one variance would bend the total's coordinates instead.
		pinned := parameters[i].Prior.Quantile(0.84) < 1.6*parameters[i].Prior.Quantile(0.16)
		if slices.Contains(b.variances(), i) && interval == (bijection.Interval{Upper: math.Inf(1)}) && !pinned {
			c.logVariances = append(c.logVariances, k)
		}
	}
	// Cores that no chain takes go to the factorisations.
	w, err := b.newWhitener(ctx, basis, max(1, parallel.Workers(options.Workers)/max(1, cmp.Or(options.Chains, 4))))
	if err != nil {
		return nil, err
	}
	if err := c.approximate(ctx, w, options.Workers); err != nil {
		return nil, err
	}
	return c, c.tailor(ctx, options.Workers)
}

// split gives each sheet one for each value of parameter i, unless that makes too many.
func (c *collapsed) split(i int, prior mcmc.DiscretePrior) bool {
	values, probabilities := prior.Atoms()
	if len(c.sheets)*len(values) > maxSheets {
		return false
	}
	var sheets []sheet
	for _, s := range c.sheets {
		for k, value := range values {
			sheets = append(sheets, sheet{atoms: append(slices.Clone(s.atoms), value), logPrior: s.logPrior + math.Log(probabilities[k])})
		}
	}
	c.discrete, c.sheets = append(c.discrete, i), sheets
	return true
}

// approximate finds each sheet's mode, and weighs the sheets by Laplace's method.
func (c *collapsed) approximate(ctx context.Context, w whitener, workers int) error {
	evidence, failures := make([]float64, len(c.sheets)), make([]error, len(c.sheets))
	err := parallel.For(ctx, workers, len(c.sheets), func(_, k int) (err error) {
		s := &c.sheets[k]
		if s.whitener = w; c.hasFixedShape() {
			if s.whitener, err = w.(*exactWhitener).reduce(ctx, c.typical(s)); err != nil {
				return err
			}
		}
		evidence[k], failures[k] = c.findMode(ctx, s)
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	highest, total := floats.Max(evidence), 0.0
	for k, failure := range failures {
		if failure != nil {
			return failure // leaving its sheet out would change the prior
		}
		// The floor covers a sheet that Laplace's method underrates.
		c.sheets[k].chance = math.Exp(evidence[k]-highest) + 0.05*math.Exp((evidence[k]-highest)/4) + 0.01/float64(len(evidence))
		total += c.sheets[k].chance
	}
	for k := range c.sheets {
		c.sheets[k].chance /= total
	}
	return nil
}

// hasFixedShape reports whether, within a sheet, Σ is variance × C + (nugget + known) × I for one C.
func (c *collapsed) hasFixedShape() bool {
	return c.model.Neighbours == 0 && len(c.kernel.Variances) == 1 && slices.Min(c.data.Known) == slices.Max(c.data.Known) &&
		len(without(without(c.free(), c.discrete...), c.variances()...)) == 0
}

// typical returns a plausible theta on a sheet.
func (c *collapsed) typical(s *sheet) []float64 {
	theta := typicalValues(c.parameters)
	c.setAtoms(theta, s)
	return theta
}

func (c *collapsed) setAtoms(theta []float64, s *sheet) {
	for k, i := range c.discrete {
		theta[i] = s.atoms[k]
	}
}

func (c *collapsed) findMode(ctx context.Context, s *sheet) (logEvidence float64, err error) {
	at := c.newPosition()
	problem := maximise.Problem{Tolerance: 0.005, Value: func(x []float64) float64 {
		if ctx.Err() != nil {
			return math.Inf(-1)
		}
		return c.evaluate(at, s, x)
	}}
	starts := c.rankedStarts(c.typical(s), without(c.free(), c.discrete...), c.basis.variance, func(theta []float64) float64 {
		return problem.Value(c.coordinates(theta))
	})
	// The priors' medians serve when the priors are far from the data.
	candidates := c.space.Starts()
	for _, u := range candidates {
		c.toTotal(u)
	}
	if len(starts) > 0 {
		candidates = append(candidates, c.coordinates(starts[0].theta))
	}
	best, err := problem.From(ctx, problem.Highest(candidates))
	if err != nil {
		return 0, cmp.Or(ctx.Err(), at.failure, fault.Numerical("gp: the posterior density is not finite at any start; check the priors"))
	}
	dim := len(best.X)
	s.mode, s.root = best.X, dense.New(dim, dim)
	if dim > 0 {
		covariance, _ := maximise.Covariance(problem.Curvature(best.X), 4)
		mat.NewDense(dim, dim, s.root.Data).Copy(covariance)
		if new(dense.Work).Cholesky(s.root) != nil {
			return 0, fault.Numerical("gp: the posterior is too narrow to sample; give a parameter with a very tight prior a value instead")
		}
	}
	return best.Value + s.logVolume(), nil
}

// warmup is the number of iterations that a chain needs to fit its proposal.
func (c *collapsed) warmup() int {
	if c.tailored != nil {
		return 25
	}
	return max(200, 150*c.space.Dim())
}

// tailor learns a proposal from a few hundred evaluations, if they are costly
// enough to repay its arithmetic and the parameters are few enough to be covered.
func (c *collapsed) tailor(ctx context.Context, workers int) (err error) {
	dim := c.space.Dim()
	if len(c.sheets) > 1 || c.hasFixedShape() || len(c.data.Observed) < 100 || dim == 0 || dim > 4 {
		return nil
	}
	s := &c.sheets[0]
	c.tailored, err = proposal.Tailor(stream.New(0), dim, func(points [][]float64, values []float64) error {
		return parallel.For(ctx, workers, len(points), func(_, k int) error {
			x := make([]float64, dim)
			s.place(x, points[k])
			values[k] = c.evaluate(c.newPosition(), s, x) + s.logVolume()
			return nil
		})
	})
	return err
}
