package latent

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/tabulate"
)

// Approximation is an approximate posterior: θ has the Laplace approximation to
// its marginal, corrected and tabulated, and in each cell of the table the latent values are Gaussian.
type Approximation struct {
	// Doubtful says that the second-order correction moved θ by half a standard
	// deviation and by 5% or so. The terms that it leaves out then matter too.
	Doubtful bool

	start  *Sampler
	table  *tabulate.Table
	shapes []shape // by cell
}

// shape holds the parabolas of a cell, which are found when it is first drawn.
type shape struct {
	once           sync.Once
	weight, linear []float64
	err            error
}

// Approximate tabulates the posterior of θ about the sampler's mode.
func (s *Sampler) Approximate(ctx context.Context, workers int) (*Approximation, error) {
	slopes, err := s.correctionSlopes(ctx, workers)
	if err != nil {
		return nil, err
	}
	laplaces := make([]*Laplace, parallel.Workers(workers))
	table, err := tabulate.New(ctx, tabulate.Density{Mode: s.mode, Covariance: s.covariance, Log: func(worker int, u []float64) float64 {
		theta := make([]float64, len(s.space.Parameters))
		logPrior := s.space.Constrain(u, theta)
		if math.IsInf(logPrior, -1) {
			return logPrior
		}
		if laplaces[worker] == nil {
			laplaces[worker] = s.model.NewLaplace()
		}
		// One start for all, or the result would depend on which worker had which point.
		copy(laplaces[worker].warm, s.predictor)
		value, _ := laplaces[worker].LogMarginal(theta)
		return logPrior + value + floats.Dot(slopes, u)
	}}, workers)
	if err != nil {
		return nil, err
	}
	a := &Approximation{start: s, table: table, shapes: make([]shape, table.Cells())}
	if len(slopes) > 0 {
		var shift mat.VecDense
		shift.MulVec(s.covariance, mat.NewVecDense(len(slopes), slopes))
		a.Doubtful = math.Sqrt(floats.Dot(slopes, shift.RawVector().Data)) > 0.5 && shift.Norm(math.Inf(1)) > 0.05
	}
	return a, nil
}

// correctionSlopes returns the gradient of Laplace's error at the mode. That error
// grows with the number of records, but is nearly linear across a posterior that they make narrow.
func (s *Sampler) correctionSlopes(ctx context.Context, workers int) ([]float64, error) {
	slopes := make([]float64, len(s.mode))
	return slopes, parallel.For(ctx, workers, len(slopes), func(_, axis int) error {
		shaper, theta := s.model.newShaper(), make([]float64, len(s.space.Parameters))
		step := min(math.Sqrt(s.covariance.At(axis, axis)), 0.5)
		for _, sign := range [...]float64{-1, 1} {
			u := slices.Clone(s.mode)
			u[axis] += sign * step
			s.space.Constrain(u, theta)
			correction, err := shaper.correction(theta, s.predictor)
			if err != nil {
				return err
			}
			slopes[axis] += sign * correction / (2 * step)
		}
		return nil
	})
}

func (a *Approximation) thetaAt(u []float64) (theta []float64, valid bool) {
	theta = make([]float64, len(a.start.space.Parameters))
	return theta, a.start.space.Constrain(u, theta) > math.Inf(-1)
}

func (a *Approximation) shapeOf(cell int, shaper *shaper) *shape {
	s := &a.shapes[cell]
	s.once.Do(func() {
		theta, _ := a.thetaAt(a.table.Centre(cell))
		_, s.err = shaper.fit(theta, a.start.predictor, 0.05)
		s.weight, s.linear = slices.Clone(shaper.weight), slices.Clone(shaper.linear)
	})
	return s
}
