package kriging

import (
	"errors"
	"fmt"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/records"
)

// maxExact is the most records in one kriging system, which then takes 1.2 GB.
const maxExact = 10_000

// A record whose variance given the earlier ones is below this share of its own
// leaves few correct digits in the solution.
const nearlySingular = 1e-10

const singularWarning = "the covariance matrix is nearly singular, so predictions may have lost most of their digits: " +
	"sites nearly coincide or the kernel is very smooth; allow a nugget"

// gaussian is a Gaussian model at one value of its covariance parameters.
type gaussian struct {
	data       *records.Set
	covariance covmat.Function
	nugget     float64
	// noise is the nugget if new observations are predicted, and otherwise zero.
	noise        float64
	coefficients belief
}

// system is the exact law given some of the observed records.
type system struct {
	*gaussian
	support *records.Support
	// factor is the Cholesky factor of the records' covariance.
	factor dense.Matrix
	packed dense.Packed
	trend  trend

	gathered records.Support
	space    []float64
}

// solve conditions on the given rows of the observed records, reusing s's storage.
func (s *system) solve(w *scratch, g *gaussian, rows []int) error {
	n, p, data := len(rows), g.data.X.Cols, g.data
	if n > maxExact {
		return fault.TooLarge("kriging: one system would hold %d records, and the most is %d; predict from the nearest neighbours with Options.Neighbours, such as 30", n, maxExact)
	}
	s.gaussian, s.support = g, &s.gathered
	if data.Support.HasSums() {
		s.support = data.Support.Select(rows)
	} else {
		s.gathered.Points.Gather(data.Support.Points, rows)
	}
	all := shaped(&s.space, n+p+2, n)
	s.factor = all.View(0, 0, n, n)
	whitened, variances := all.View(n, 0, p+1, n), all.Row(n+p+1)
	s.fillCovariance(w)
	for k, i := range rows {
		variances[k] = s.factor.At(k, k) + g.nugget + data.Known[i]
		s.factor.Set(k, k, variances[k])
		for j := range p {
			whitened.Set(j, k, data.X.At(i, j))
		}
		whitened.Set(p, k, data.Response[i])
	}
	if err := w.dense.Cholesky(s.factor); err != nil {
		var failure dense.NotPositiveError
		errors.As(err, &failure)
		return fmt.Errorf("kriging: %w", data.Singular(rows[failure.Index]))
	}
	for k, variance := range variances {
		if pivot := s.factor.At(k, k); pivot*pivot < nearlySingular*variance {
			w.warn(singularWarning)
		}
	}
	s.packed.Pack(s.factor)
	w.dense.SolveRowsPacked(&s.packed, whitened)
	s.trend.fit(whitened, &g.coefficients)
	return nil
}

// shortRows is the most records whose rows are too short for vector code one at a time.
const shortRows = 128

// fillCovariance writes the process's covariance between the records into s.factor.
func (s *system) fillCovariance(w *scratch) {
	n := s.factor.Rows
	if n > shortRows || s.support.HasSums() || s.covariance.OfDistance == nil {
		w.records.Lower(s.covariance, s.support, s.factor)
		return
	}
	pairs, points := sized(&w.row, n*(n+1)/2), &s.support.Points
	for i, rest := 0, pairs; i < n; i++ {
		var head covmat.Points
		var at [3]float64
		head.Dim = points.Dim
		for a := range points.Dim {
			head.Axes[a], at[a] = points.Axes[a][:i+1], points.Axes[a][i]
		}
		head.SquaredDistances(rest, at)
		rest = rest[i+1:]
	}
	dense.Sqrt(pairs, pairs)
	s.covariance.OfDistance(pairs, pairs)
	for i := range n {
		pairs = pairs[copy(s.factor.Row(i)[:i+1], pairs):]
	}
}

// condition writes the means, and returns a row for each target of two matrices
// in scratch space. The data take the first one's square from the targets'
// covariance, and the doubt about the trend adds the second one's.
func (s *system) condition(w *scratch, b *batch, means []float64) (whitened, spread dense.Matrix, err error) {
	whitened, spread = shaped(&w.whitened, b.len(), s.factor.Rows), shaped(&w.spread, b.len(), s.trend.root.Rows)
	b.cross(w, s.covariance, s.support, whitened)
	w.dense.SolveRowsPacked(&s.packed, whitened)
	for i := range means {
		if !s.trend.determines(b.x.Row(i)) {
			return whitened, spread, fault.Input("kriging: the %d records in use do not determine the trend at %s; use more neighbours or fewer covariates, or give Options.Coefficients",
				s.factor.Rows, b.name(i))
		}
		means[i] = s.trend.at(b.x.Row(i), whitened.Row(i), spread.Row(i))
	}
	return whitened, spread, nil
}

func (s *system) marginals(w *scratch, b *batch, means dense.Matrix, variances []float64) error {
	whitened, spread, err := s.condition(w, b, means.Row(0))
	if err != nil {
		return err
	}
	b.variances(w, s.covariance, variances)
	for i, prior := range variances {
		v, u := whitened.Row(i), spread.Row(i)
		variances[i] = max(prior-dense.Dot(v, v), 0) + dense.Dot(u, u) + s.noise
	}
	return nil
}

func (s *system) joint(w *scratch, b *batch, means, covariance dense.Matrix) error {
	whitened, spread, err := s.condition(w, b, means.Row(0))
	if err != nil {
		return err
	}
	b.lower(w, s.covariance, covariance)
	w.dense.RankK(false, -1, whitened, 1, covariance)
	w.dense.RankK(false, 1, spread, 1, covariance)
	for i := range b.len() {
		covariance.Set(i, i, max(covariance.At(i, i), 0)+s.noise)
	}
	return nil
}
