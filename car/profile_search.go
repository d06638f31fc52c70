package car

import (
	"context"
	"fmt"
	"math"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/maximise"
)

// reach is how far out on the logit scale λ may go before rounding spoils the
// determinants. A SAR's are of a squared matrix.
func (p *profile) reach() float64 {
	if p.form == CARError {
		return 19
	}
	return 13
}

// logLikelihood takes λ on the logit scale of its interval.
func (p *profile) logLikelihood(ctx context.Context, logit float64) float64 {
	if math.Abs(logit) <= p.reach() && ctx.Err() == nil {
		lambda, _ := p.valid.Constrain(logit)
		if fit := p.at(lambda); fit != nil {
			return fit.logLikelihood
		}
	}
	return math.Inf(-1)
}

// search climbs from every peak of a coarse grid, as the profile may have several.
func (p *profile) search(ctx context.Context) (best *point, converged bool, err error) {
	independent := p.at(0)
	if err := p.checkVariation(independent); err != nil {
		return nil, false, err
	}
	problem := maximise.Problem{Value: func(x []float64) float64 { return p.logLikelihood(ctx, x[0]) }, Tolerance: 1e-10}
	grid := []float64{-6, -3, -1.5, -0.5, 0.5, 1.5, 3, 6}
	heights := make([]float64, len(grid))
	for k, logit := range grid {
		heights[k] = p.logLikelihood(ctx, logit)
	}
	top := maximise.Result{Value: math.Inf(-1)}
	for k, height := range heights {
		if !isFinite(height) || k > 0 && heights[k-1] >= height || k+1 < len(grid) && heights[k+1] > height {
			continue
		}
		peak, err := problem.From(ctx, grid[k:k+1])
		if err != nil {
			return nil, false, fmt.Errorf("car: %w", err)
		}
		if peak.Value > top.Value {
			top = peak
		}
	}
	if top.X != nil {
		lambda, _ := p.valid.Constrain(top.X[0])
		// Where the profile is flat, its highest point is an accident of rounding.
		if best = p.at(lambda); best.logLikelihood-independent.logLikelihood < p.rounding(best) {
			return independent, true, nil
		}
	}
	return best, top.Converged, p.checkVariation(best)
}

func (p *profile) checkVariation(fit *point) error {
	if fit == nil || !isFinite(fit.logLikelihood) {
		return fault.Numerical("car: the likelihood overflows, or the design is too nearly collinear; rescale Y, the covariates or CaseWeights")
	}
	if isRounding(fit.variance*float64(len(p.observed)), weightedDot(p.precision, p.filled, p.filled)) {
		return errExactFit()
	}
	return nil
}

// limit returns the λ on one side of the best (side is ±1) at which the root of
// the deviance reaches quantile, or the end of the interval if it never does.
// The standard error, which may be NaN, gives the first guess.
func (p *profile) limit(ctx context.Context, best *point, se, quantile, side float64) float64 {
	centre := p.valid.Free(best.lambda)
	distance, room := 1.0, p.reach()-side*centre
	if slope, _ := p.valid.Slopes(centre); se > 0 {
		distance = quantile * se / slope
	}
	// The secant method, kept between inner and outer.
	inner, outer, previous, previousRoot := 0.0, math.Inf(1), 0.0, 0.0
	for range 60 {
		distance = min(distance, room*(1-1e-12))
		root := math.Sqrt(2 * max(best.logLikelihood-p.logLikelihood(ctx, centre+side*distance), 0))
		if math.Abs(root-quantile) < 1e-6 {
			break
		}
		if root > quantile {
			outer = distance
		} else if inner = distance; distance >= room*(1-1e-9) {
			distance = math.Inf(1)
			break
		}
		next := distance + (quantile-root)*(distance-previous)/(root-previousRoot)
		if !(next > inner && next < outer) {
			next = min((inner+outer)/2, 2*distance)
		}
		previous, previousRoot, distance = distance, root, next
	}
	lambda, _ := p.valid.Constrain(centre + side*distance)
	return lambda
}
