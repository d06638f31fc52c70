package gp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/records"
)

// whitener is all that fitting and sampling need of the covariance Σ of the
// observed records. It is safe for concurrent use.
type whitener interface {
	// whiten fills dst at theta. An error marks theta as impossible.
	whiten(theta []float64, dst *whitened) error
}

// whitened describes Σ at one theta.
type whitened struct {
	logDet float64
	// cross holds the lower triangle of ZᵀΣ⁻¹Z, where Z has a meanBasis's columns.
	cross dense.Matrix
	// leastShare is the least share of a record's variance that the records
	// before it leave unexplained, or a bound below that. Rounding errors grow as its reciprocal.
	leastShare float64
}

// nearlySingular is the leastShare below which a result gets a warning.
const nearlySingular = 1e-10

const singularWarning = "the covariance matrix is nearly singular, so rounding may have affected the result: " +
	"sites nearly coincide or the kernel is very smooth; allow a nugget, or hold it at a larger value"

var errSingular = fault.Numerical("gp: the covariance matrix is singular: sites nearly coincide or the kernel is very smooth; allow a nugget, or a larger one")

// exactWhitener factorises the whole of Σ.
type exactWhitener struct {
	bound   *boundMarginal
	columns dense.Matrix
	pairs   *records.Pairs
	scratch sync.Pool // of *exactScratch: one a worker serves any number of chains
}

type exactScratch struct {
	work     dense.Work
	bordered dense.Matrix
	diagonal []float64
}

func (b *boundMarginal) newExactWhitener(ctx context.Context, basis *meanBasis, threads int) (*exactWhitener, error) {
	pairs, err := b.newPairs(ctx, b.data.Support)
	e := &exactWhitener{bound: b, columns: basis.columns, pairs: pairs}
	e.scratch.New = func() any {
		n := e.columns.Cols
		return &exactScratch{work: dense.Work{Threads: threads}, bordered: paddedSquare(n + e.columns.Rows), diagonal: make([]float64, n)}
	}
	return e, err
}

// paddedSquare returns a matrix whose rows are an odd number of cache lines apart.
func paddedSquare(n int) dense.Matrix { return dense.New(n, ((n+7)/8|1)*8).View(0, 0, n, n) }

// whiten factorises Σ bordered by Zᵀ, whose rows the factorisation turns into L⁻¹Z.
func (e *exactWhitener) whiten(theta []float64, dst *whitened) error {
	s := e.scratch.Get().(*exactScratch)
	defer e.scratch.Put(s)
	n, width := e.columns.Cols, e.columns.Rows
	sigma := s.bordered.View(0, 0, n, n)
	if err := e.bound.fillRecords(e.pairs, theta, sigma); err != nil {
		return err
	}
	for i := range n {
		s.diagonal[i] = sigma.At(i, i)
	}
	for j := range width {
		row := s.bordered.Row(n + j)
		clear(row[copy(row, e.columns.Row(j)):])
		row[n+j] = 1e250 // keeps the corner positive definite
	}
	if err := s.work.Cholesky(s.bordered); err != nil {
		return e.bound.singular(err)
	}
	s.work.RankK(false, 1, s.bordered.View(n, 0, width, n), 0, dst.cross)
	dst.logDet, dst.leastShare = dense.LogDet(sigma), 1
	for i, variance := range s.diagonal {
		dst.leastShare = min(dst.leastShare, sigma.At(i, i)*sigma.At(i, i)/variance)
	}
	return nil
}

// fillRecords fills the lower triangle of Σ.
func (b *boundMarginal) fillRecords(pairs *records.Pairs, theta []float64, sigma dense.Matrix) error {
	c, err := b.covariance(theta)
	if err != nil {
		return err
	}
	pairs.Lower(covmat.Function(c), sigma)
	for i, known := range b.data.Known {
		sigma.Row(i)[i] += theta[b.nugget()] + known
	}
	return nil
}

// singular explains a failure to factorise Σ.
func (b *boundMarginal) singular(err error) error {
	var pivot dense.NotPositiveError
	errors.As(err, &pivot)
	return fmt.Errorf("gp: %w", b.data.Singular(min(pivot.Index, len(b.data.Observed)-1)))
}

// trendFit is the generalised least-squares fit of the mean at one theta,
// penalised by the prior of β if there is one.
type trendFit struct {
	whitened
	basis *meanBasis
	work  dense.Work
	// root is the Cholesky factor L of γ's precision, and score is Lᵀ times γ's
	// mean. Both are views of cross.
	root  dense.Matrix
	score []float64
	// squares is the weighted sum of squared residuals.
	squares float64
}

func newTrendFit(basis *meanBasis) *trendFit {
	p := len(basis.centre)
	cross := dense.New(p+1, p+1)
	return &trendFit{whitened: whitened{cross: cross}, basis: basis, root: cross.View(0, 0, p, p), score: cross.Row(p)[:p]}
}

func (t *trendFit) at(w whitener, theta []float64) error {
	if err := w.whiten(theta, &t.whitened); err != nil {
		return err
	}
	p := len(t.score)
	for j := range p + 1 {
		dense.Axpy(1, t.basis.penalty.Row(j)[:j+1], t.cross.Row(j))
	}
	err := t.work.Cholesky(t.root)
	dense.Solve(t.root, t.score)
	t.squares = t.cross.At(p, p) - dense.Dot(t.score, t.score)
	if sum := t.squares + t.logDet; err != nil || math.IsNaN(sum) || math.IsInf(sum, 0) {
		return errSingular
	}
	t.squares = max(t.squares, 0)
	return nil
}

// logMarginal is the log density of the data with β integrated out, up to a constant.
func (t *trendFit) logMarginal() float64 { return -(t.logDet + dense.LogDet(t.root) + t.squares) / 2 }

// coefficients writes the estimate of β or, given a generator, a draw of it.
func (t *trendFit) coefficients(dst []float64, rng *rand.Rand) {
	copy(dst, t.score)
	if rng != nil {
		for j := range dst {
			dst[j] += rng.NormFloat64()
		}
	}
	dense.SolveT(t.root, dst)
	t.basis.toCoefficients(dst)
}

// coefficientCovariance returns the covariance of β, row after row.
func (t *trendFit) coefficientCovariance() []float64 {
	p := len(t.score)
	factor, covariance := dense.New(p, p), dense.New(p, p)
	for j := range p {
		factor.Set(j, j, 1)
		dense.Solve(t.basis.root, factor.Row(j))
		dense.Solve(t.root, factor.Row(j))
		for k := range j + 1 {
			covariance.Set(j, k, dense.Dot(factor.Row(j), factor.Row(k)))
			covariance.Set(k, j, covariance.At(j, k))
		}
	}
	return covariance.Data
}
