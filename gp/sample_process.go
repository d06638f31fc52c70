package gp

import (
	"context"
	"math"
	"math/rand/v2"
	"strconv"
	"sync"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/records"
)

// processDrawer draws the process at every record, given β, theta and the data.
// Records that measure the same thing share one value. It is safe for concurrent use.
type processDrawer struct {
	*boundMarginal
	pairs   *records.Pairs // of the distinct records
	index   []int          // of each record among them
	scratch sync.Pool      // of *processScratch
}

type processScratch struct {
	work dense.Work
	// root is zero above the diagonal.
	root, sigma               dense.Matrix
	normal, values, residuals []float64
}

func (b *boundMarginal) newProcessDrawer(ctx context.Context) (*processDrawer, error) {
	distinct, index := b.data.All.Distinct()
	m, n := distinct.Len(), len(b.data.Observed)
	if max(m, n) > maxSampleRecords {
		return nil, fault.TooLarge("gp: the process can be drawn at up to %d records, and there are %d; predict it with package kriging", maxSampleRecords, max(m, n))
	}
	pairs, err := b.newPairs(ctx, distinct)
	d := &processDrawer{boundMarginal: b, pairs: pairs, index: index}
	d.scratch.New = func() any {
		return &processScratch{root: paddedSquare(m), sigma: paddedSquare(n),
			normal: make([]float64, m), values: make([]float64, m), residuals: make([]float64, n)}
	}
	return d, err
}

// draw writes the process w at each record. It returns the rank of C, and wᵀC⁻¹w.
//
// With C = L Lᵀ, it draws data from the model and corrects w = Lz by kriging their
// gap from the real data. That never inverts C, which may be singular.
func (d *processDrawer) draw(rng *rand.Rand, dst, beta, theta []float64) (rank int, squares float64, err error) {
	s := d.scratch.Get().(*processScratch)
	defer d.scratch.Put(s)
	root, transposed, err := d.factorise(s, theta)
	if err != nil {
		return 0, 0, err
	}
	z := s.normal[:root.Rows]
	for k := range z {
		z[k] = rng.NormFloat64()
	}
	dense.MulVec(transposed, 1, root, z, 0, s.values)
	d.meanResiduals(s.residuals, beta)
	for k, i := range d.data.Observed {
		s.residuals[k] -= s.values[d.index[i]] + math.Sqrt(theta[d.nugget()]+d.data.Known[k])*rng.NormFloat64()
	}
	dense.Solve(s.sigma, s.residuals)
	dense.SolveT(s.sigma, s.residuals)
	clear(s.values)
	for k, i := range d.data.Observed {
		s.values[d.index[i]] += s.residuals[k]
	}
	dense.MulVec(!transposed, 1, root, s.values, 1, z)
	dense.MulVec(transposed, 1, root, z, 0, s.values)
	for i, k := range d.index {
		dst[i] = s.values[k]
	}
	return len(z), dense.Dot(z, z), nil
}

// factorise leaves the factor of Σ in s, and returns an L or its transpose.
func (d *processDrawer) factorise(s *processScratch, theta []float64) (root dense.Matrix, transposed bool, err error) {
	c, err := d.covariance(theta)
	if err != nil {
		return root, false, err
	}
	d.pairs.Lower(covmat.Function(c), s.root)
	for k, i := range d.data.Observed {
		row := s.sigma.Row(k)
		for l, j := range d.data.Observed[:k+1] {
			row[l] = s.root.At(max(d.index[i], d.index[j]), min(d.index[i], d.index[j]))
		}
		row[k] += theta[d.nugget()] + d.data.Known[k]
	}
	if err := s.work.Cholesky(s.sigma); err != nil {
		return root, false, d.singular(err)
	}
	if s.work.Cholesky(s.root) == nil {
		return s.root, false, nil
	}
	d.pairs.Lower(covmat.Function(c), s.root)
	return dense.PivotedRoot(s.root, 1e-12), true, nil
}

// meanResiduals writes the observed responses less their means.
func (b *boundMarginal) meanResiduals(dst, beta []float64) {
	for k, y := range b.data.Response {
		dst[k] = y - dense.Dot(beta, b.data.X.Row(k))
	}
}

// recordNames returns name[1] to name[n], for the n records.
func (b *boundMarginal) recordNames(name string) []string {
	names := make([]string, len(b.data.Y))
	for i := range names {
		names[i] = name + "[" + strconv.Itoa(i+1) + "]"
	}
	return names
}
