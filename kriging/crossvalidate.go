package kriging

import (
	"context"
	"math"
	"slices"

	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
)

// CrossValidate predicts each record, as a new observation, from the records of
// the other folds. folds has any label for each record, as from [SpatialFolds];
// nil leaves out one record at a time. A record with no response is predicted
// from all the others, and is not scored.
//
// Without [Options.Neighbours] it is in closed form, at the cost of one matrix
// inverse, and the coefficients are estimated again for each fold. The kernel
// and nugget never are, so the scores of a fit are slightly optimistic. A model
// with Neighbours keeps the coefficients of all its records too.
func CrossValidate[F gp.Marginal | *gp.Fit | *gp.Posterior](ctx context.Context, fit F, folds []int, options Options) (*Validation, error) {
	options.Observation = true
	options, err := options.resolved()
	if err != nil {
		return nil, err
	}
	g, err := newGaussianFit(ctx, fit, options)
	if err != nil {
		return nil, err
	}
	data := g.data
	parts, err := newPartition(folds, data.Observed, len(data.Y))
	if err != nil {
		return nil, err
	}
	if data.Loadings != nil && options.Scale == ExpScale {
		return nil, fault.Input("kriging: records that are blocks are cross-validated on their own scale; unset Options.Scale")
	}
	targets := Targets{Sites: data.Sites, Loadings: data.Loadings, Design: data.Design, Offset: data.Offset, ErrorVariances: slices.Clone(data.ErrorVariances), IDs: data.IDs}
	for i, variance := range targets.ErrorVariances {
		if math.IsNaN(variance) { // allowed where the response is missing
			targets.ErrorVariances[i] = 0
		}
	}
	withholder, err := g.withholder(ctx, parts)
	if err != nil {
		return nil, err
	}
	r, err := newRun(g.mixtureOf(withholder), targets, options)
	if err != nil {
		return nil, err
	}
	r.integrates = false
	observed := make([]float64, len(data.Y))
	for i, y := range data.Y {
		observed[i] = r.scale.Mean(y)
	}
	return r.validate(ctx, observed)
}

// withheld is a law whose targets are the model's own records, each without its
// fold. It has no joint distribution of its own.
type withheld struct {
	// law serves the records that have no response.
	law
	parts partition
	// predict serves the rest, given as one target and the index of its record.
	predict func(w *scratch, target *batch, record int, mean dense.Matrix, variance []float64) error
}

func (l withheld) marginals(w *scratch, b *batch, means dense.Matrix, variances []float64) (err error) {
	for i := 0; i < b.len() && err == nil; i++ {
		target, mean, variance := b.slice(i, i+1), means.View(0, i, 1, 1), variances[i:i+1]
		if record := b.targets[i]; l.parts.row[record] >= 0 {
			err = l.predict(w, &target, record, mean, variance)
		} else {
			err = l.law.marginals(w, &target, mean, variance)
		}
	}
	return err
}

func (g *gaussianFit) withholder(ctx context.Context, parts partition) (func(w *scratch, k int) (law, error), error) {
	if g.nearby != nil {
		return g.nearbyWithholder(ctx, parts)
	}
	all := span(0, len(g.data.Observed))
	if g.isLocal() {
		return g.localWithholder(parts, all), nil
	}
	return func(w *scratch, k int) (law, error) {
		s := new(system)
		if err := s.solve(w, &g.values[k], all); err != nil {
			return nil, err
		}
		means, variances, err := s.leaveOut(w, parts.members)
		return withheld{s, parts, func(_ *scratch, _ *batch, record int, mean dense.Matrix, variance []float64) error {
			mean.Data[0], variance[0] = means[parts.row[record]], variances[parts.row[record]]
			return nil
		}}, err
	}, nil
}

// smallFold is the largest fold that is cheaper to pass over in a search than to index without.
const smallFold = 128

func (g *gaussianFit) localWithholder(parts partition, all []int) func(w *scratch, k int) (law, error) {
	whole, outside := g.search(), make([]*search, len(parts.members))
	for fold, members := range parts.members {
		if len(members) > smallFold {
			outside[fold] = newSearch(g.data.Support, slices.DeleteFunc(slices.Clone(all), func(row int) bool {
				return parts.fold[g.data.Observed[row]] == fold
			}), g.options.Workers)
		}
	}
	return func(_ *scratch, k int) (law, error) {
		base := local{gaussian: &g.values[k], search: whole, neighbours: g.options.Neighbours}
		return withheld{&base, parts, func(w *scratch, target *batch, record int, mean dense.Matrix, variance []float64) error {
			l, fold := base, parts.fold[record]
			if l.search = outside[fold]; l.search == nil {
				l.search, l.without = whole, parts.members[fold]
			}
			return l.marginals(w, target, mean, variance)
		}}, nil
	}
}

// leaveOut predicts each fold of the system's records from the others. With P
// the records' precision once the trend is integrated out, fold I has errors
// P[I,I]⁻¹ (P y)[I] and covariance P[I,I]⁻¹ (Dubrule 1983). The variances leave
// out the known errors, as a law's do. It overwrites s.factor.
func (s *system) leaveOut(w *scratch, folds [][]int) (means, variances []float64, err error) {
	n, p := s.factor.Rows, s.trend.basis.Rows
	// P = K⁻¹ − BᵀB, where B is the first p rows; the last is P y.
	solved := dense.New(p+1, n)
	for j := range p {
		copy(solved.Row(j), s.trend.basis.Row(j))
	}
	copy(solved.Row(p), s.trend.residual)
	w.dense.SolveRowsT(s.factor, solved)
	w.dense.Inverse(s.factor)
	inverse, basis := s.factor, solved.View(0, 0, p, n)
	certain := make([]float64, n)
	for i := range certain {
		certain[i] = inverse.At(i, i)
	}
	w.dense.RankK(true, -1, basis, 1, inverse)

	means, variances = make([]float64, n), make([]float64, n)
	for _, rows := range folds {
		block, misses := shaped(&w.whitened, len(rows), len(rows)), pick(solved.Row(p), rows)
		for a, i := range rows {
			for b, j := range rows[:a+1] {
				block.Set(a, b, inverse.At(i, j))
			}
		}
		determined := w.dense.Cholesky(block) == nil
		for a, i := range rows {
			determined = determined && block.At(a, a)*block.At(a, a) > 1e-12*certain[i]
		}
		if !determined {
			return nil, nil, fault.Input("kriging: without the fold of %s the other records do not determine the trend, as when it holds all of a factor's level; change the folds or the covariates",
				fault.Record(s.data.IDs, s.data.Observed[rows[0]]))
		}
		dense.Solve(block, misses)
		dense.SolveT(block, misses)
		w.dense.Inverse(block)
		for a, i := range rows {
			means[i], variances[i] = s.data.Response[i]-misses[a], max(block.At(a, a)-s.data.Known[i], 0)
		}
	}
	return means, variances, nil
}
