package gp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/vecchia"
)

// nearestWhitener serves the nearest-neighbour approximation of Σ.
type nearestWhitener struct {
	bound   *boundMarginal
	ctx     context.Context
	data    *vecchia.Data
	workers int
}

func (m Marginal) checkNearest(observed int) error {
	if m.Neighbours != 0 && m.Loadings != nil {
		return fault.Input("gp: a model with Loadings does not take Neighbours, since its records are not at points; unset one of them")
	}
	return checkNeighbours("Marginal", m.Neighbours, observed)
}

// newWhitener returns the one that the model asks for. It outlasts ctx, so that
// an interruption never passes for a proposal that was refused.
func (b *boundMarginal) newWhitener(ctx context.Context, basis *meanBasis, workers int) (whitener, error) {
	if b.model.Neighbours == 0 {
		return b.newExactWhitener(ctx, basis, parallel.Workers(workers))
	}
	w, err := b.newNearestWhitener(ctx, basis, workers)
	if err != nil {
		return nil, err
	}
	w.ctx = context.WithoutCancel(ctx)
	return w, nil
}

// newNearestWhitener chooses the neighbours, once for all values of theta. Unless
// the kernel is isotropic, that takes a rough fit to learn its shape. They depend
// on the model alone, so every fit, profile and chain has the same likelihood.
func (b *boundMarginal) newNearestWhitener(ctx context.Context, basis *meanBasis, workers int) (*nearestWhitener, error) {
	typical, points := typicalValues(b.parameters), b.data.Support.Points
	metric := b.kernel.metric(typical[:b.nugget()], points)
	graph, err := vecchia.NewGraph(ctx, points, metric, b.model.Neighbours, workers)
	if err != nil {
		return nil, err
	}
	if c, err := b.covariance(typical); err != nil || c.OfDistance != nil || len(without(b.free(), b.variances()...)) == 0 {
		return b.whitenerOn(ctx, graph, basis, workers), nil
	}
	flat, err := b.flatBasis()
	if err != nil {
		return nil, err
	}
	search := b.whitenerOn(ctx, graph, flat, workers).search(flat, FitOptions{})
	if search.pilot != nil {
		search = search.pilot
	}
	if rough, err := search.roughPeak(typical, b.free()); err == nil {
		if learnt := b.kernel.metric(rough.theta[:b.nugget()], points); learnt != metric {
			if graph, err = vecchia.NewGraph(ctx, points, learnt, b.model.Neighbours, workers); err != nil {
				return nil, err
			}
		}
	}
	return b.whitenerOn(ctx, graph, basis, workers), ctx.Err()
}

func (b *boundMarginal) whitenerOn(ctx context.Context, graph *vecchia.Graph, basis *meanBasis, workers int) *nearestWhitener {
	columns := make([][]float64, basis.columns.Rows)
	for j := range columns {
		columns[j] = basis.columns.Row(j)
	}
	var known []float64
	if slices.Max(b.data.Known) > 0 {
		known = b.data.Known
	}
	return &nearestWhitener{b, ctx, vecchia.NewData(graph, columns, known), workers}
}

// recordCovariance returns the kernel and the nugget at theta.
func (b *boundMarginal) recordCovariance(theta []float64) (vecchia.Covariance, error) {
	c, err := b.covariance(theta)
	return vecchia.Covariance{Function: covmat.Function(c), Nugget: theta[b.nugget()]}, err
}

func (w *nearestWhitener) whiten(theta []float64, dst *whitened) error {
	c, err := w.bound.recordCovariance(theta)
	if err != nil {
		return err
	}
	sums, err := w.data.Sums(w.ctx, c, w.workers)
	if err != nil {
		return w.bound.explainNearest(err)
	}
	dst.logDet, dst.leastShare = sums.LogDet, sums.LeastShare
	copy(dst.cross.Data, sums.Cross.Data)
	return nil
}

// nearestLogLikelihood is LogLikelihood under the approximation.
func (p *Posterior) nearestLogLikelihood(ctx context.Context) (*mat.Dense, error) {
	b, draws, n := p.bound, p.draws.Len(), len(p.bound.data.Observed)
	if draws > maxSimulatedValues/n {
		return nil, fault.TooLarge("gp: LogLikelihood would hold %d draws of %d records, and the most is %d values; cross-validate with package kriging", draws, n, maxSimulatedValues)
	}
	basis, err := b.flatBasis()
	if err != nil {
		return nil, err
	}
	w, err := b.newNearestWhitener(ctx, basis, p.workers)
	if err != nil {
		return nil, err
	}
	terms := mat.NewDense(draws, n, nil)
	err = parallel.For(ctx, p.workers, draws, func(_, draw int) error {
		beta, theta := b.splitRow(p.draws.Row(nil, draw))
		c, err := b.recordCovariance(theta)
		if err != nil {
			return err
		}
		b.meanResiduals(terms.RawRowView(draw), beta)
		return b.explainNearest(w.data.LeaveOneOut(c, terms.RawRowView(draw)))
	})
	if err != nil {
		return nil, err
	}
	return terms, nil
}

// explainNearest names the record at which a factorisation failed.
func (b *boundMarginal) explainNearest(err error) error {
	if singular := (vecchia.SingularError{}); errors.As(err, &singular) {
		return fmt.Errorf("gp: %w", b.data.Singular(singular.Row))
	}
	return err
}
