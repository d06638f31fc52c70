package kriging

import (
	"context"
	"fmt"
	"slices"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
)

// Predict returns the predictive distribution of each target. A target's result
// does not depend on the other targets, and memory beyond the targets and the
// result does not grow with their number.
func Predict[F Fit](ctx context.Context, fit F, targets Targets, options Options) (*Prediction, error) {
	r, err := start(ctx, fit, targets, options)
	if err != nil {
		return nil, err
	}
	p, err := r.predict(ctx, nil)
	if err != nil || targets.whole == nil {
		return p, err
	}
	p.Source, err = sourceOf(fit, targets.whole, options)
	return p, err
}

// predict also hands each target's distribution to visit, if that is not nil, from any worker.
func (r *run) predict(ctx context.Context, visit func(target int, s summariser)) (*Prediction, error) {
	n, rows := r.places.count, r.laws*r.shared
	prediction := r.newPrediction()
	if r.simulated() {
		rows *= 2 * r.pairs()
		prediction.Notes = append(prediction.Notes, fmt.Sprintf("each average is taken after the transformation, in %d simulations", rows))
	}
	r.total = n * r.laws
	var means, variances []float64
	size := max(min(chunkValues/rows, chunkTargets), 1)
	for first := 0; first < n; first += size {
		end := min(first+size, n)
		c := components{first, shaped(&means, rows, end-first), shaped(&variances, r.laws, end-first)}
		if err := r.fill(ctx, c, prediction); err != nil {
			return nil, err
		}
		if err := r.summarise(ctx, c, prediction, visit); err != nil {
			return nil, err
		}
	}
	prediction.Warnings = r.allWarnings()
	return prediction, nil
}

// fill finds the components of a chunk, and the integration errors of its blocks.
func (r *run) fill(ctx context.Context, c components, prediction *Prediction) error {
	batches := r.batches(c.first, c.first+c.means.Cols)
	check := r.newIntegrationCheck(c, batches)
	err := r.sweep(ctx, len(batches), func(w *scratch, l law, k, i int) (err error) {
		b := batches[i]
		defer r.advance(b.len())
		means, variances := c.of(k, b)
		if r.simulated() {
			clear(variances)
			err = r.simulateBlocks(w, l, k, b, means)
		} else {
			err = r.marginals(w, l, b, means, variances)
		}
		if err != nil || check == nil {
			return err
		}
		return check.add(w, l, k, i)
	})
	if err == nil && check != nil {
		check.report(prediction.IntegrationError)
	}
	return err
}

func (r *run) summarise(ctx context.Context, c components, p *Prediction, visit func(target int, s summariser)) error {
	scale := r.scale
	if r.simulated() {
		scale = glm.Identity{} // the simulations are on the scale already
	}
	lower, upper := newProbability((1-p.Level)/2), newProbability((1+p.Level)/2)
	var probabilities []probability
	for _, value := range p.Probabilities {
		probabilities = append(probabilities, newProbability(value))
	}
	const stretch = 64
	distributions, inflated := make([]distribution, len(r.workers)), make([]thinned, len(r.workers))
	return parallel.For(ctx, len(r.workers), (c.means.Cols+stretch-1)/stretch, func(worker, part int) error {
		d := &distributions[worker]
		for column := part * stretch; column < min((part+1)*stretch, c.means.Cols); column++ {
			i := c.first + column
			d.load(c, column, scale)
			var s summariser = d
			if r.keep != nil && !r.simulated() {
				inflated[worker].load(d, c, column, i, r.keep)
				s = &inflated[worker]
			}
			if p.Mean[i], p.SD[i] = s.moments(); notFinite(p.Mean[i]) || notFinite(p.SD[i]) {
				return overflow("target " + fault.Record(r.places.IDs, i))
			}
			p.Lower[i], p.Upper[i] = s.quantile(lower), s.quantile(upper)
			for k, probability := range probabilities {
				p.Quantiles[k][i] = s.quantile(probability)
			}
			for k, threshold := range p.Thresholds {
				p.Exceedance[k][i] = s.exceedance(threshold)
			}
			if visit != nil {
				visit(i, s)
			}
		}
		return nil
	})
}

func (r *run) newPrediction() *Prediction {
	n, o := r.places.count, r.options
	p := &Prediction{
		Level: o.Level, Probabilities: append([]float64(nil), o.Quantiles...), Thresholds: append([]float64(nil), o.Thresholds...),
		First: r.places.first, Total: max(r.places.total, n), Notes: slices.Clone(r.notes),
	}
	p.allocate(n, r.integrates)
	return p
}
