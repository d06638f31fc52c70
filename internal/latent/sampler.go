package latent

import (
	"context"
	"math"

	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/internal/maximise"
	"gonum.org/v1/gonum/mat"
)

// Warmup is the number of iterations that a chain needs to tune itself.
const Warmup = 400

// Sampler is what all chains share: the Laplace approximation from which they start.
type Sampler struct {
	model      *Model
	space      *hyper.Space
	mode       []float64 // of the hyperparameters' coordinates
	covariance *mat.SymDense
	predictor  []float64 // η at the mode
}

// NewSampler finds the approximate posterior mode.
func (m *Model) NewSampler(ctx context.Context, space *hyper.Space) (*Sampler, error) {
	laplace, theta := m.NewLaplace(), make([]float64, len(space.Parameters))
	var failure error
	problem := maximise.Problem{Tolerance: 0.01, Value: func(u []float64) float64 {
		logPrior := space.Constrain(u, theta)
		if math.IsInf(logPrior, -1) || ctx.Err() != nil {
			return math.Inf(-1)
		}
		var value float64
		value, failure = laplace.LogMarginal(theta)
		return logPrior + value
	}}
	best, err := problem.From(ctx, problem.Highest(space.Starts()))
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && failure != nil:
		return nil, failure
	case err != nil:
		return nil, err
	}
	s := &Sampler{model: m, space: space, mode: best.X}
	if space.Dim() > 0 {
		s.covariance, _ = maximise.Covariance(problem.Curvature(best.X), 4)
	}
	problem.Value(best.X)
	s.predictor = laplace.warm
	return s, ctx.Err()
}
