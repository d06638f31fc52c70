package kriging

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/vecchia"
)

// nearbyConditioner serves a process that has Neighbours. They are chosen for the kernel at theta.
func nearbyConditioner(ctx context.Context, process gp.Process, kernel gp.Parametric, theta []float64, options Options) (c conditioner, note string, err error) {
	distinct, _ := process.Sites.Distinct()
	count, err := neighbourCount(process.Neighbours, distinct.Len(), options)
	if err != nil {
		return nil, "", err
	}
	typical, err := kernel.At(theta)
	if err != nil {
		return nil, "", err
	}
	points := covmat.FromSites(distinct)
	predictor, err := vecchia.NewPredictor(ctx, points, vecchia.Covariance{Function: covmat.Function(typical)}, nil, count)
	return func(_ *scratch, f covmat.Function, values dense.Matrix) (conditional, error) {
		n := nearby{predictor: predictor, values: dense.New(values.Cols, values.Rows)}
		n.covariance = vecchia.Covariance{Function: f}
		addTransposed(n.values, values)
		return &nearbyConditional{n}, nil
	}, fmt.Sprintf("has a nearest-neighbour (Vecchia) prediction with %d neighbours", count), err
}

type nearbyConditional struct{ nearby }

func (c *nearbyConditional) addMarginals(w *scratch, b *batch, means dense.Matrix, variances []float64) error {
	predicted, own, err := c.alone(w, b)
	if err == nil {
		addTransposed(means, predicted)
		dense.Axpy(1, own, variances)
	}
	return err
}

func (c *nearbyConditional) addJoint(w *scratch, b *batch, means, covariance dense.Matrix) error {
	predicted, err := c.addTogether(w, b, covariance)
	addTransposed(means, predicted)
	return err
}

// sequence needs every process to have Neighbours.
func (l *latentLaw) sequence(ctx context.Context, w *scratch, b *batch, means dense.Matrix) (deviator, error) {
	l.trend(b, means)
	var deviators []deviator
	for k, c := range l.conditionals {
		predicted, deviate, err := c.(*nearbyConditional).simulator(ctx, w, l.processes[k].view(b))
		if err != nil {
			return nil, err
		}
		addTransposed(means, predicted)
		deviators = append(deviators, deviate)
	}
	return func(rng *rand.Rand, dst dense.Matrix) {
		for _, deviate := range deviators {
			deviate(rng, dst)
		}
		addNoise(rng, dst, func(i int) float64 { return l.noise(b, i) })
	}, nil
}
