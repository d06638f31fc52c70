package kriging

import (
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/records"
)

// conditioner conditions a process on its values, which it may keep and change.
// They have a row for each component and a column for each distinct site. It is
// called concurrently, and the result must not keep w.
type conditioner func(w *scratch, f covmat.Function, values dense.Matrix) (conditional, error)

// conditional is one process given its values at the sites. Its methods are
// those of a law, but add to what their outputs hold.
type conditional interface {
	addMarginals(w *scratch, b *batch, means dense.Matrix, variances []float64) error
	addJoint(w *scratch, b *batch, means, covariance dense.Matrix) error
}

// conditionerOf serves a process that has no Neighbours. A note follows its name.
func conditionerOf(process gp.Process, options Options) (c conditioner, note string) {
	if options.Neighbours > 0 {
		note = "was fitted exactly, so it is predicted from all its sites and Options.Neighbours is not used"
	}
	distinct, _ := process.Sites.Distinct()
	return exactConditioner(covmat.FromSites(distinct)), note
}

const jitterWarning = "a covariance was singular to rounding, and its diagonal was raised by at most 1e-8 of itself for prediction; " +
	"sites nearly coincide or the kernel is very smooth"

// exactConditional conditions on all the sites.
type exactConditional struct {
	covariance covmat.Function
	sites      *records.Support
	// factor is L, the Cholesky factor of the sites' covariance, and each row of
	// whitened is L⁻¹ times a component's values.
	factor   dense.Packed
	whitened dense.Matrix
}

func exactConditioner(points covmat.Points) conditioner {
	pairs, sites := covmat.NewPairs(points), &records.Support{Points: points}
	return func(w *scratch, f covmat.Function, values dense.Matrix) (conditional, error) {
		factor := shaped(&w.whitened, points.Len(), points.Len())
		if err := factoriseSites(w, f, pairs, factor); err != nil {
			return nil, err
		}
		c := &exactConditional{covariance: f, sites: sites, whitened: values}
		c.factor.Pack(factor)
		w.dense.SolveRowsPacked(&c.factor, values)
		return c, nil
	}
}

// factoriseSites raises the diagonal if it must. A tiny pivot counts as failure
// here, though not in the sampler, which never divides by it.
func factoriseSites(w *scratch, f covmat.Function, pairs *covmat.Pairs, factor dense.Matrix) error {
	for _, jitter := range [...]float64{0, 2 * nearlySingular, 1e-8} {
		pairs.Lower(f, factor)
		sill := factor.At(0, 0)
		for i := range factor.Rows {
			factor.Row(i)[i] *= 1 + jitter
		}
		stable := w.dense.Cholesky(factor) == nil
		for i := 0; stable && i < factor.Rows; i++ {
			stable = factor.At(i, i)*factor.At(i, i) >= nearlySingular*sill
		}
		if stable {
			return nil
		}
		w.warn(jitterWarning)
	}
	return fault.Numerical("the covariance of the sites is not positive definite; check the kernel")
}

// addMeans returns, in scratch space, a row for each target whose square the
// sites take from its variance.
func (c *exactConditional) addMeans(w *scratch, b *batch, means dense.Matrix) dense.Matrix {
	explained := shaped(&w.whitened, b.len(), c.whitened.Cols)
	b.cross(w, c.covariance, c.sites, explained)
	w.dense.SolveRowsPacked(&c.factor, explained)
	if means.Rows > 1 {
		w.dense.Mul(false, true, 1, c.whitened, explained, 1, means)
		return explained
	}
	for i := range b.len() {
		means.Row(0)[i] += dense.Dot(c.whitened.Row(0), explained.Row(i))
	}
	return explained
}

// roundingShare is the share of its prior variance below which a target is known.
const roundingShare = 1e-13

func (c *exactConditional) addMarginals(w *scratch, b *batch, means dense.Matrix, variances []float64) error {
	explained, priors := c.addMeans(w, b, means), sized(&w.spread, b.len())
	b.variances(w, c.covariance, priors)
	for i, prior := range priors {
		if left := prior - dense.Dot(explained.Row(i), explained.Row(i)); !(left <= roundingShare*max(prior, 0)) {
			variances[i] += left
		}
	}
	return nil
}

func (c *exactConditional) addJoint(w *scratch, b *batch, means, covariance dense.Matrix) error {
	explained := c.addMeans(w, b, means)
	for i := range b.len() {
		_, end := b.extent(i)
		row := b.against(w, c.covariance, i, b.points.Slice(0, end))
		if b.starts != nil {
			sums := sized(&w.spread, i+1)
			b.sum(sums, row)
			row = sums
		}
		dense.Axpy(1, row, covariance.Row(i))
	}
	w.dense.RankK(false, -1, explained, 1, covariance)
	return nil
}
