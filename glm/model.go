package glm

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/regress"
)

// Model is a generalised linear model with independent records, whose linear
// predictor is η = Xβ + Offset.
type Model struct {
	Family Family
	// Y is the response. NaN is missing, and is predicted.
	Y      []float64
	Design Design
	// Offset is a known part of η. Nil means zeros. For expected counts or
	// populations, prefer the family's Exposure, which may be zero.
	Offset []float64
	// IDs name the records in messages. They may be nil.
	IDs []string
	// Level is the coverage of intervals. Zero means 0.95.
	Level float64
}

// Fit finds the maximum-likelihood estimates of the coefficients and of the
// family's parameters. Priors play no part, except that an [mcmc.Fixed] one
// holds its parameter. Collinear columns and separation are input errors.
func (m Model) Fit(ctx context.Context) (*Fit, error) {
	if m.Level == 0 {
		m.Level = 0.95
	}
	if !(m.Level > 0 && m.Level < 1) {
		return nil, fault.Input("glm: Level is %v; it must be between 0 and 1, such as 0.95", m.Level)
	}
	solver, x, err := m.prepare()
	if err != nil {
		return nil, err
	}
	p, err := newProfile(solver)
	if err != nil {
		return nil, err
	}
	if err := p.begin(ctx); err != nil {
		return nil, err
	}
	family, ok := m.Family.(interface{ hasOnlyNoise() bool })
	leastSquares := ok && family.hasOnlyNoise() && len(p.free) == 1
	if leastSquares {
		err = m.estimateNoise(p)
	} else {
		err = p.search(ctx)
	}
	if err != nil {
		return nil, err
	}
	fit, err := m.report(ctx, p, x, leastSquares)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return fit, err
}

// prepare checks the model, and returns its solver and design matrix.
func (m Model) prepare() (*irls, *mat.Dense, error) {
	n := len(m.Y)
	if m.Family == nil {
		return nil, nil, fault.Input("glm: Family is nil; choose one, such as glm.Poisson{}")
	}
	if n == 0 {
		return nil, nil, fault.Input("glm: Y is empty; give one response a record")
	}
	if err := checkLength("IDs", m.IDs, n); err != nil {
		return nil, nil, err
	}
	if err := checkLength("Offset", m.Offset, n); err != nil {
		return nil, nil, err
	}
	x, err := m.Design.Matrix(n)
	if err != nil {
		return nil, nil, err
	}
	likelihood, err := m.Family.Bind(Data{Y: m.Y, IDs: m.IDs})
	if err != nil {
		return nil, nil, err
	}
	if err := likelihood.complete(m.Y); err != nil {
		return nil, nil, err
	}
	for i, offset := range m.Offset {
		if math.IsInf(offset, 0) || math.IsNaN(offset) && likelihood.Observed[i] {
			return nil, nil, fault.Input("glm: Offset is %v at %s; it must be finite, so give an exposure that may be 0 to the family instead", offset, fault.Record(m.IDs, i))
		}
	}
	if err := regress.CheckRank(x, m.Design.Names(), likelihood.Observed); err != nil {
		return nil, nil, fmt.Errorf("glm: %w", err)
	}
	return newIRLS(likelihood, x, filled(m.Offset, n, 0), m.IDs, m.Design.Names()), x, nil
}

// complete checks a likelihood, and fills in the defaults of Observed, Start and Scale.
func (l *Likelihood) complete(y []float64) error {
	if l.Evaluate == nil || l.Link == nil {
		return fault.Input("glm: the family's likelihood lacks Evaluate or Link; Bind must set both")
	}
	if err := checkLength("the likelihood's Observed", l.Observed, len(y)); err != nil {
		return err
	}
	if err := checkLength("the likelihood's Start", l.Start, len(y)); err != nil {
		return err
	}
	if l.Observed == nil {
		for _, value := range y {
			l.Observed = append(l.Observed, !math.IsNaN(value))
		}
	}
	if !slices.Contains(l.Observed, true) {
		return fault.Input("glm: no record has a response that can be used; check Y, and the exposure, trials or weights")
	}
	l.Start = filled(l.Start, len(y), 0)
	if l.Scale == 0 {
		l.Scale = 1
	}
	return nil
}

// estimateNoise maximises over the noise of a least-squares fit, in closed form.
func (m Model) estimateNoise(p *profile) error {
	s := p.solver
	s.evaluate(p.initial, p.best.coordinates)
	var squares, size float64
	for _, i := range s.rows {
		squares += s.terms.Score[i] * (s.terms.Score[i] / s.terms.Curvature[i])
		size += m.Y[i] * s.terms.Curvature[i] * m.Y[i]
	}
	if len(s.rows) == len(s.basis) || squares <= 1e-28*size {
		return fault.Input("glm: the design fits the response exactly, so the noise cannot be estimated; drop columns, add records or fix Noise")
	}
	p.origin = []float64{p.bounds[0].Free(p.initial[0] * squares / float64(len(s.rows)))}
	p.bestAt = p.origin
	p.best.logLikelihood, p.best.converged = s.evaluate(p.theta(p.bestAt), p.best.coordinates), true
	return nil
}
