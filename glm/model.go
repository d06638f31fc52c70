package glm

import (
	"context"

	"github.com/geohier/geohier/internal/fault"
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
}

// FitOptions controls [Model.Fit], and the fits of packages car and disease. The zero value serves.
type FitOptions struct {
	// Level is the coverage of intervals. Zero means 0.95.
	Level float64
}

// Fit finds the maximum-likelihood estimates of the coefficients and of the
// family's parameters. Priors play no part, except that an [mcmc.Fixed] one
// holds its parameter. Collinear columns and separation are input errors.
func (m Model) Fit(ctx context.Context, options FitOptions) (*Fit, error) {
	if options.Level == 0 {
		options.Level = 0.95
	}
	if !(options.Level > 0 && options.Level < 1) {
		return nil, fault.Input("glm: Level is %v; it must be between 0 and 1, such as 0.95", options.Level)
	}
	likelihood, x, err := m.bindRecords()
	if err != nil {
		return nil, err
	}
	p, err := newProfile(newIRLS(likelihood, x, filled(m.Offset, len(m.Y), 0), m.IDs, m.Design.Names()))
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
	fit, err := m.report(ctx, p, x, options.Level, leastSquares)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return fit, err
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
