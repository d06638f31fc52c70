package kriging

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/stream"
)

// maxJoint is the most points that are drawn together. Their covariance matrix takes 800 MB.
const maxJoint = 10_000

// simulator is the scratch space of joint draws.
type simulator struct {
	means, covariance, diagonal, noise, values []float64
}

// deviations returns count rows, in scratch space, that are normal with mean
// zero and the covariance in the lower triangle of c, which it overwrites.
// The covariance may be singular, as at a repeated target or on a record.
func deviations(w *scratch, rng *rand.Rand, c dense.Matrix, count int) dense.Matrix {
	noise := shaped(&w.simulation.noise, count, c.Rows)
	for k := range noise.Data {
		noise.Data[k] = rng.NormFloat64()
	}
	// The upper triangle keeps a copy, in case the factorisation fails.
	diagonal := sized(&w.simulation.diagonal, c.Rows)
	for i := range diagonal {
		diagonal[i] = c.At(i, i)
		for j, value := range c.Row(i)[:i] {
			c.Set(j, i, value)
		}
	}
	if w.dense.Cholesky(c) == nil {
		w.dense.MulRows(c, noise)
		return noise
	}
	for i, variance := range diagonal {
		c.Set(i, i, variance)
		for j := range i {
			c.Set(i, j, c.At(j, i))
		}
	}
	root := dense.PivotedRoot(c, 1e-12)
	draws := dense.New(count, c.Rows)
	w.dense.Mul(false, false, 1, noise.View(0, 0, count, root.Rows), root, 0, draws)
	return draws
}

// pairs is the number of antithetic pairs that each component gives a block.
func (r *run) pairs() int {
	count := r.laws * r.shared
	return (r.options.Simulations + count - 1) / count
}

// simulateBlocks fills each target's column with law k's draws of its sum on the
// scale. Every target gets the same random numbers, so none depends on another.
func (r *run) simulateBlocks(w *scratch, l law, k int, b *batch, draws dense.Matrix) error {
	for i := range b.len() {
		block := b.slice(i, i+1)
		n, s := block.points.Len(), &w.simulation
		if n > maxJoint {
			return fault.TooLarge("kriging: %s has %d sites, and at most %d are simulated together; give it fewer", b.name(i), n, maxJoint)
		}
		means, covariance := shaped(&s.means, r.shared, n), shaped(&s.covariance, n, n)
		if err := r.joint(w, l, block.nodes(), means, covariance); err != nil {
			return err
		}
		noise := deviations(w, stream.New(r.options.Seed, uint64(k)), covariance, draws.Rows/2)
		for j := range draws.Rows {
			pair, sign := j/2, float64(1-j%2*2)
			r.transform(w, &block, k*r.shared+pair%r.shared, means.Row(pair%r.shared), sign, noise.Row(pair), draws.Row(j)[i:i+1])
		}
	}
	return nil
}

// transform writes a draw of the targets on the scale, from one of the
// predictor: mean + sign × noise. That is at the points if the run is simulated.
func (r *run) transform(w *scratch, b *batch, component int, mean []float64, sign float64, noise, dst []float64) {
	values := floats.AddScaledTo(sized(&w.simulation.values, len(mean)), mean, sign, noise)
	for j, eta := range values {
		values[j] = r.scale.Mean(eta)
		if r.keep != nil {
			values[j] *= r.keep(component, b.rows[j])
		}
	}
	if r.simulated() {
		b.sum(dst, values)
	} else {
		copy(dst, values)
	}
}
