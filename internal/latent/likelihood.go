package latent

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
)

// Likelihood is the density of the data, with the fields integrated out, as a
// function of a point x: coefficients that move the offset, then the coordinates
// of θ. It is not safe for concurrent use.
type Likelihood struct {
	model   *Model
	columns dense.Matrix // a row for each coefficient
	space   *hyper.Space
	// familyFirst is where the parameters of Evaluate start within θ.
	familyFirst int
	// multiplicity is 2 for each data entry off the diagonal, else 1.
	multiplicity []float64

	laplace *Laplace
	modeAt  []float64 // the point at which laplace stands
	value   float64
	scorers []*scorer // by worker, made when first needed
}

// NewLikelihood returns the likelihood of a model that has no columns of its own.
func (m *Model) NewLikelihood(columns dense.Matrix, space *hyper.Space, familyFirst int) *Likelihood {
	return &Likelihood{
		model: m, columns: columns, space: space, familyFirst: familyFirst,
		multiplicity: m.dataMultiplicities(), laplace: m.NewLaplace(), scorers: make([]*scorer, Chains),
	}
}

func (l *Likelihood) theta(x []float64) ([]float64, error) {
	theta := make([]float64, len(l.space.Parameters))
	if math.IsInf(l.space.Constrain(x[l.columns.Rows:], theta), -1) {
		return nil, fault.Numerical("a parameter has reached its bound")
	}
	return theta, nil
}

func (l *Likelihood) setOffset(s *State, x []float64) {
	copy(s.Offset, l.model.Offset)
	for j := range l.columns.Rows {
		dense.Axpy(x[j], l.columns.Row(j), s.Offset)
	}
}

// place conditions s at x, on the parabolas that expand gives it.
func (l *Likelihood) place(s *State, x []float64, expand func(*State)) error {
	theta, err := l.theta(x)
	if err != nil {
		return err
	}
	l.setOffset(s, x)
	if err := s.SetParameters(theta); err != nil {
		return err
	}
	expand(s)
	return s.condition()
}

// Laplace returns the Laplace approximation to the log-likelihood.
func (l *Likelihood) Laplace(x []float64) (float64, error) {
	if l.modeAt != nil && slices.Equal(x, l.modeAt) {
		return l.value, nil
	}
	l.modeAt = nil
	theta, err := l.theta(x)
	if err != nil {
		return math.Inf(-1), err
	}
	l.setOffset(l.laplace.State, x)
	if l.value, err = l.laplace.LogMarginal(theta); err == nil {
		l.modeAt = slices.Clone(x)
	}
	return l.value, err
}

// Jitter returns the [State.Jitter] of the last Laplace approximation.
func (l *Likelihood) Jitter() float64 { return l.laplace.Jitter }

// LaplaceGradient writes the gradient of [Likelihood.Laplace]. What it writes
// for a held coordinate means nothing.
//
// The mode moves the log determinant through the curvatures alone. That acts as
// a force on the records, so the rest is the score of a draw at the mode.
func (l *Likelihood) LaplaceGradient(x []float64, held []bool, dst []float64) error {
	if _, err := l.Laplace(x); err != nil {
		return err
	}
	s, mode := l.laplace.State, l.laplace.Mode.Predictor
	expand := func(s *State) { s.expandExactly(mode) }
	if s.convex {
		expand = func(s *State) { s.expand(mode, nil) }
	}
	worker := l.scorer(0)
	changes, err := l.changesAt(worker.own, x, held, expand)
	if err != nil {
		return err
	}
	worker.standAt(s)
	worker.resize(1)
	clear(worker.whitened.Data)
	clear(worker.deviation.Data)
	force, slopes := worker.force.Row(0), s.curvatureSlopes(mode)
	for i, variance := range s.predictorVariances(l.multiplicity) {
		force[i] = -variance * slopes[i] / 2
	}
	worker.scores(changes, worker.commonScore(changes), dense.Matrix{Rows: 1, Cols: len(x), Stride: len(x), Data: dst})
	return nil
}

// curvatureSlopes returns the derivative in η of each record's curvature.
func (s *State) curvatureSlopes(eta []float64) []float64 {
	h := differenceStep * s.model.Scale
	slopes, moved := make([]float64, len(eta)), make([]float64, len(eta))
	for _, step := range [...]float64{h, -h} {
		for i := range eta {
			moved[i] = eta[i] + step
		}
		s.model.Evaluate(s.theta, moved, nil, nil, s.perRecord)
		dense.Axpy(0.5/step, s.perRecord, slopes)
	}
	return slopes
}

// PredictorVariances returns the variance of each η given the data, by the Laplace approximation at x.
func (l *Likelihood) PredictorVariances(x []float64) ([]float64, error) {
	if _, err := l.Laplace(x); err != nil {
		return nil, err
	}
	return l.laplace.predictorVariances(l.multiplicity), nil
}

// Misfit measures how poor the Laplace approximation is at x. It is how far a
// record's log-likelihood lies from its parabola at one and a half standard
// deviations either side of the mode, on average, with odd terms cancelled.
func (l *Likelihood) Misfit(x []float64) (float64, error) {
	if _, err := l.Laplace(x); err != nil {
		return 0, err
	}
	s, mode := l.laplace.State, l.laplace.Mode.Predictor
	variances, gaps, moved := s.predictorVariances(l.multiplicity), make([]float64, len(mode)), make([]float64, len(mode))
	for _, node := range [...]struct{ at, weight float64 }{{-1.5, 0.5}, {1.5, 0.5}, {0, -1}} {
		for i, variance := range variances {
			d := node.at * math.Sqrt(max(variance, 0))
			moved[i], gaps[i] = mode[i]+d, gaps[i]+node.weight*s.weight[i]*d*d/2
		}
		s.model.Evaluate(s.theta, moved, s.perRecord, nil, nil)
		dense.Axpy(node.weight, s.perRecord, gaps)
	}
	// Records with no likelihood term must not dilute the mean.
	gaps = slices.DeleteFunc(gaps, func(gap float64) bool { return gap == 0 })
	return floats.Norm(gaps, 1) / float64(max(len(gaps), 1)), nil
}
