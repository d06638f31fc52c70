package car

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/bijection"
	"github.com/geohier/geohier/internal/fault"
)

// eigenTolerance is the relative error of an extreme eigenvalue, which is never understated.
const eigenTolerance = 1e-10

// Interval returns the open interval about 0 in which I − λW is non-singular,
// so that a SAR exists, and a CAR too if the weights allow one. Its ends are the
// reciprocals of the lowest and the highest real eigenvalue of W, to about nine
// digits, and err inwards. For row-standardised weights the upper end is 1.
//
// Asymmetric weights may lack such an eigenvalue. The lower end then stops at
// −10 times the upper; and if no chain of links returns to its start, the ends
// are ±1 over the largest row sum.
func (w *Weights) Interval(ctx context.Context) (lower, upper float64, err error) {
	valid, err := w.interval(ctx)
	return valid.Lower, valid.Upper, err
}

func (w *Weights) interval(ctx context.Context) (bijection.Interval, error) {
	if err := w.checkSet(); err != nil {
		return bijection.Interval{}, err
	}
	if known := w.valid.Load(); known != nil {
		return *known, nil
	}
	if len(w.links.index) == 0 {
		return bijection.Interval{}, fault.Input("car: the graph has no edges, so lambda means nothing; link the areas, or use glm.Model or glm.IID")
	}
	extremes := balancedExtremes
	if w.balance == nil {
		extremes = directedExtremes
	}
	lowest, highest, err := extremes(ctx, w)
	if err == nil {
		err = ctx.Err()
	}
	if err != nil {
		return bijection.Interval{}, err
	}
	valid := bijection.Interval{Lower: 1 / lowest, Upper: 1 / highest}
	w.valid.Store(&valid)
	return valid, nil
}

// checkDependence refuses a lambda outside the interval, or a variance that is not positive.
func (w *Weights) checkDependence(lambda, variance float64) error {
	if !(variance > 0 && isFinite(variance)) {
		return fault.Input("car: the variance is %v; it must be positive and finite", variance)
	}
	valid, err := w.interval(context.Background())
	if err == nil && !valid.Contains(lambda) {
		err = fault.Input("car: lambda is %v; for these weights it must lie strictly between %.10g and %.10g", lambda, valid.Lower, valid.Upper)
	}
	return err
}

// largestRowSum bounds the modulus of every eigenvalue.
func largestRowSum(links *matrix) float64 {
	largest := slices.Max(links.rowSums())
	if math.Abs(largest-1) < 1e-13 {
		return 1
	}
	return largest
}

// balancedExtremes returns the extreme eigenvalues of weights that are similar to a symmetric matrix.
func balancedExtremes(ctx context.Context, w *Weights) (lowest, highest float64, err error) {
	f, err := w.newFilter()
	if err != nil {
		return 0, 0, err
	}
	highest = f.outermost(ctx, 1, largestRowSum(&w.links))
	return -f.outermost(ctx, -1, highest), highest, nil
}

// outermost returns the highest eigenvalue of sign × W, which is at most bound.
// The filter factorises at λ = sign/t just when t is above that eigenvalue, and
// Rayleigh quotients lie below it and suggest the next t.
func (f *filter) outermost(ctx context.Context, sign, bound float64) float64 {
	x := arbitraryVector(f.links.size())
	below, above := 0.0, bound
	for trial := bound * (1 - eigenTolerance/2); above-below > eigenTolerance*above && ctx.Err() == nil; {
		if !f.moveTo(sign / trial) {
			below, trial = trial, (trial+above)/2
			continue
		}
		for range 4 {
			x = f.solve(x)
			floats.Scale(1/math.Sqrt(weightedDot(f.balance, x, x)), x)
		}
		residual := f.links.times(x)
		quotient := weightedDot(f.balance, x, residual)
		floats.AddScaled(residual, -quotient, x)
		below, above = max(below, sign*quotient), trial
		doubt := max(math.Sqrt(weightedDot(f.balance, residual, residual)), eigenTolerance*above/2)
		trial = below + min(doubt, (above-below)/2)
	}
	return above
}
