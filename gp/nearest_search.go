package gp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/bijection"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/vecchia"
)

// pilotTerms is how many terms of a large likelihood choose where its climb starts.
const pilotTerms = 4000

// search returns a search by Fisher scoring.
func (w *nearestWhitener) search(basis *meanBasis, options FitOptions) *likelihoodSearch {
	surface := &likelihoodSurface{boundMarginal: w.bound, ctx: w.ctx, whitener: w,
		trend: newTrendFit(basis), restricted: options.Method == REML, progress: options.Progress}
	s := &likelihoodSearch{likelihoodSurface: surface, optimiser: &fisherScoring{likelihoodSurface: surface, nearest: w}, starts: cmp.Or(options.Starts, 4)}
	if thinned := w.data.Thinned(pilotTerms); thinned != nil {
		// Its values are estimates, which must not pass for the highest so far.
		options.Progress = nil
		s.pilot = (&nearestWhitener{w.bound, w.ctx, thinned, w.workers}).search(basis, options)
	}
	return s
}

// fisherScoring is the optimiser of a nearest-neighbour likelihood.
type fisherScoring struct {
	*likelihoodSurface
	nearest *nearestWhitener
	// The latest peak keeps its information, which is usually the one asked for.
	latest      peak
	latestFree  []int
	information *mat.SymDense
}

// likelihood returns it over the coordinates of the free parameters, those
// coordinates at base, and the map from them to theta.
func (f *fisherScoring) likelihood(base []float64, free []int) (l *vecchia.Likelihood, start []float64, thetaAt func(u []float64) []float64) {
	_, start, _ = f.problem(base, free, false)
	thetaAt = func(u []float64) []float64 {
		theta := slices.Clone(base)
		for k, i := range free {
			theta[i], _ = f.searchInterval(i).Constrain(u[k])
		}
		return theta
	}
	l = &vecchia.Likelihood{Data: f.nearest.data, Nugget: slices.Index(free, f.nugget()), Restricted: f.restricted, Workers: f.nearest.workers, Progress: f.count}
	l.At = func(u []float64) (vecchia.Covariance, error) { return f.recordCovariance(thetaAt(u)) }
	// Differences are as quick for one kernel, but would evaluate every term of a sum.
	if _, isSum := f.model.Kernel.(Sum); isSum {
		if d, ok := differentiate(f.model.Kernel, f.domain); ok {
			l.Along = func(u []float64, k int) (float64, covmat.Function) {
				slope, _ := f.searchInterval(free[k]).Slopes(u[k])
				return slope, d.along(thetaAt(u)[:f.nugget()], free[k])
			}
		}
	}
	for _, i := range f.kernel.Variances {
		if l.Variances = append(l.Variances, slices.Index(free, i)); !slices.Contains(free, i) || f.searchInterval(i) != (bijection.Interval{Upper: math.Inf(1)}) {
			l.Variances = nil
			break
		}
	}
	return l, start, thetaAt
}

func (f *fisherScoring) climb(start []float64, free []int, tolerance float64) (peak, error) {
	l, u, thetaAt := f.likelihood(start, free)
	best, converged, err := l.Climb(f.ctx, u, tolerance)
	if err != nil {
		f.failure = f.explainNearest(err)
		return peak{}, f.failure
	}
	f.latest, f.latestFree, f.information = peak{thetaAt(best.U), best.Value, converged}, free, best.Information
	return f.latest, nil
}

// curvature is the expected one. It is zero if it cannot be found.
func (f *fisherScoring) curvature(theta []float64, free []int) *mat.SymDense {
	if slices.Equal(theta, f.latest.theta) && slices.Equal(free, f.latestFree) {
		return f.information
	}
	l, u, _ := f.likelihood(theta, free)
	score, err := l.Score(f.ctx, u)
	if err != nil {
		return mat.NewSymDense(len(free), nil)
	}
	return score.Information
}
