package kriging

import (
	"context"
	"errors"
	"math/rand/v2"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/vecchia"
)

// nearby predicts a process under the nearest-neighbour approximation. The points
// of one target, or of a joint prediction, also depend on one another.
type nearby struct {
	predictor  *vecchia.Predictor
	covariance vecchia.Covariance
	// errors may be nil. They and values, whose columns are predicted, have a row for each site.
	errors []float64
	values dense.Matrix
}

// neighbourCount returns how many neighbours serve a model that has some.
func neighbourCount(model, sites int, options Options) (int, error) {
	switch {
	case options.Neighbours == 0:
		return min(2*model, vecchia.MaxNeighbours), nil
	case min(options.Neighbours, sites) > vecchia.MaxNeighbours:
		return 0, fault.TooLarge("Options.Neighbours is %d, and a nearest-neighbour model takes at most %d; leave it zero for twice the model's", options.Neighbours, vecchia.MaxNeighbours)
	}
	return min(options.Neighbours, vecchia.MaxNeighbours), nil
}

// plans keeps a worker's searches for neighbours, which every draw would repeat.
type plans struct {
	kept   map[planKey]*vecchia.Plan
	points int
}

// planKey identifies points by their storage, which never changes.
type planKey struct {
	predictor *vecchia.Predictor
	first     *float64
	count     int
	jointly   bool
}

func (n *nearby) key(b *batch, jointly bool) planKey {
	return planKey{n.predictor, &b.points.Axes[0][0], b.points.Len(), jointly}
}

func (p *plans) find(key planKey, search func() (*vecchia.Plan, error)) (*vecchia.Plan, error) {
	if plan := p.kept[key]; plan != nil {
		return plan, nil
	}
	plan, err := search()
	if err != nil {
		return nil, err
	}
	if p.kept == nil || p.points > chunkTargets {
		*p = plans{kept: map[planKey]*vecchia.Plan{}}
	}
	p.kept[key], p.points = plan, p.points+key.count
	return plan, nil
}

// weigh also returns the predictions, a row for each target.
func (n *nearby) weigh(ctx context.Context, w *scratch, b *batch, plan *vecchia.Plan) (*vecchia.Weights, dense.Matrix, error) {
	weights, err := plan.Weigh(ctx, n.covariance, n.errors, max(w.dense.Threads, 1))
	if singular := (vecchia.SingularError{}); errors.As(err, &singular) {
		err = fault.Numerical("kriging: the covariance of the neighbours of %s is not positive definite; check the kernel, allow a nugget, or use fewer neighbours", b.nodes().name(singular.Row))
	}
	if err != nil {
		return nil, dense.Matrix{}, err
	}
	predicted := dense.New(b.points.Len(), n.values.Cols)
	weights.Means(predicted, n.values)
	return weights, b.sumRows(predicted), nil
}

// sumRows turns a row for each point into a row for each target.
func (b *batch) sumRows(rows dense.Matrix) dense.Matrix {
	if b.starts == nil {
		return rows
	}
	sums := dense.New(b.len(), rows.Cols)
	for i := range b.len() {
		for k, end := b.extent(i); k < end; k++ {
			dense.Axpy(b.weights[k], rows.Row(k), sums.Row(i))
		}
	}
	return sums
}

// alone predicts each target without regard to the others.
func (n *nearby) alone(w *scratch, b *batch) (predicted dense.Matrix, variances []float64, err error) {
	if b.points.Len() == b.len() {
		plan, _ := w.plans.find(n.key(b, false), func() (*vecchia.Plan, error) { return n.predictor.Separately(b.points), nil })
		return n.pointwise(w, b, plan)
	}
	predicted, variances = dense.New(b.len(), n.values.Cols), make([]float64, b.len())
	for i := range variances {
		target := b.slice(i, i+1)
		var own dense.Matrix
		if target.points.Len() == 1 {
			var variance []float64
			own, variance, err = n.alone(w, &target)
			copy(variances[i:], variance)
		} else {
			own, err = n.addTogether(w, &target, dense.Matrix{Rows: 1, Cols: 1, Stride: 1, Data: variances[i:]})
		}
		if err != nil {
			return predicted, nil, err
		}
		copy(predicted.Row(i), own.Row(0))
	}
	return predicted, variances, nil
}

// pointwise follows a plan for targets of one point each.
func (n *nearby) pointwise(w *scratch, b *batch, plan *vecchia.Plan) (predicted dense.Matrix, variances []float64, err error) {
	weights, predicted, err := n.weigh(context.Background(), w, b, plan)
	if err != nil {
		return predicted, nil, err
	}
	variances = make([]float64, b.len())
	weights.Variances(variances)
	for i, weight := range b.weights {
		variances[i] *= weight * weight
	}
	return predicted, variances, nil
}

func (n *nearby) together(ctx context.Context, w *scratch, b *batch) (*vecchia.Weights, dense.Matrix, error) {
	plan, err := w.plans.find(n.key(b, true), func() (*vecchia.Plan, error) {
		return n.predictor.Jointly(ctx, b.points, max(w.dense.Threads, 1))
	})
	if err != nil {
		return nil, dense.Matrix{}, err
	}
	return n.weigh(ctx, w, b, plan)
}

// addTogether predicts the targets jointly, and adds their covariance to a lower triangle.
func (n *nearby) addTogether(w *scratch, b *batch, covariance dense.Matrix) (predicted dense.Matrix, err error) {
	weights, predicted, err := n.together(context.Background(), w, b)
	if err != nil {
		return predicted, err
	}
	sums := shaped(&w.whitened, b.points.Len(), b.len())
	clear(sums.Data)
	for i := range b.len() {
		for k, end := b.extent(i); k < end; k++ {
			if sums.Set(k, i, 1); b.weights != nil {
				sums.Set(k, i, b.weights[k])
			}
		}
	}
	weights.Unmix(sums)
	w.dense.RankK(true, 1, sums, 1, covariance)
	return predicted, nil
}

// deviator adds to each row of dst a draw of the targets less their means.
type deviator func(rng *rand.Rand, dst dense.Matrix)

// simulator predicts any number of targets jointly.
func (n *nearby) simulator(ctx context.Context, w *scratch, b *batch) (dense.Matrix, deviator, error) {
	weights, predicted, err := n.together(ctx, w, b)
	return predicted, func(rng *rand.Rand, dst dense.Matrix) {
		noise := shaped(&w.whitened, b.points.Len(), dst.Rows)
		for k := range noise.Data {
			noise.Data[k] = rng.NormFloat64()
		}
		weights.Deviate(noise)
		addTransposed(dst, b.sumRows(noise))
	}, err
}

func addTransposed(dst, m dense.Matrix) {
	for i := range m.Rows {
		for j, value := range m.Row(i) {
			dst.Data[j*dst.Stride+i] += value
		}
	}
}
