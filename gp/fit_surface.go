package gp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/bessel"
	"github.com/geohier/geohier/internal/bijection"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/maximise"
)

// optimiser finds peaks of the log-likelihood over the parameters listed in
// free, holding the rest of theta.
type optimiser interface {
	// climb stops once a step promises less than the tolerance.
	climb(start []float64, free []int, tolerance float64) (peak, error)
	// curvature returns minus the Hessian, in the coordinates of searchInterval.
	curvature(theta []float64, free []int) *mat.SymDense
}

// longestRange bounds a search, in multiples of the sites' extent. Beyond it
// the data see only the kernel's behaviour at the origin.
const longestRange = 100

// searchInterval returns the values that maximum likelihood allows parameter i.
func (b *boundMarginal) searchInterval(i int) bijection.Interval {
	p := b.parameters[i]
	interval := bijection.Interval{Lower: p.Lower, Upper: p.Upper}
	if interval == (bijection.Interval{}) {
		interval = bijection.Interval{Lower: p.Prior.Quantile(0), Upper: p.Prior.Quantile(1)}
	}
	switch {
	case interval.Lower != 0 || !math.IsInf(interval.Upper, 1):
	case b.isA(i, "range") && b.domain.Extent > 0:
		interval.Upper = longestRange * b.domain.Extent
	case b.isA(i, "smoothness"):
		interval.Upper = bessel.MaxOrder
	}
	return interval
}

// likelihoodSurface is the log-likelihood, with β at its estimate, for one
// search. As an optimiser it climbs by finite differences.
type likelihoodSurface struct {
	*boundMarginal
	ctx        context.Context
	whitener   whitener
	trend      *trendFit
	restricted bool
	progress   func(evaluations int, logLikelihood float64)

	evaluations int
	highest     float64
	failure     error // the latest reason for a value of −Inf
}

// value returns the log-likelihood at theta. If profiled, it first multiplies
// the variances in theta by the factor that is best.
func (s *likelihoodSurface) value(theta []float64, profiled bool) float64 {
	err := s.ctx.Err()
	if err == nil {
		err = s.trend.at(s.whitener, theta)
	}
	if err != nil {
		s.failure = err
		return math.Inf(-1)
	}
	count, logDet, squares := float64(len(s.data.Observed)), s.trend.logDet, s.trend.squares
	if s.restricted {
		count, logDet = count-float64(len(s.data.Names)), logDet+dense.LogDet(s.trend.root)
	}
	if profiled {
		factor := squares / count
		if !(factor > 0) {
			return math.Inf(-1)
		}
		for _, i := range s.variances() {
			theta[i] *= factor
		}
		logDet, squares = logDet+count*math.Log(factor), count
	}
	value := -(count*math.Log(2*math.Pi) + logDet + squares) / 2
	s.count(value)
	return value
}

// count reports an evaluation.
func (s *likelihoodSurface) count(value float64) {
	if s.evaluations++; s.evaluations == 1 || value > s.highest {
		s.highest = value
	}
	if s.progress != nil {
		s.progress(s.evaluations, s.highest)
	}
}

// canProfile reports whether the free parameters can multiply Σ by any factor.
func (b *boundMarginal) canProfile(theta []float64, free []int) bool {
	return len(b.kernel.Variances) > 0 && slices.Max(b.data.Known) == 0 && !slices.ContainsFunc(b.variances(), func(i int) bool {
		if !slices.Contains(free, i) {
			return theta[i] != 0
		}
		return b.searchInterval(i) != bijection.Interval{Upper: math.Inf(1)}
	})
}

// problem returns the log-likelihood over the coordinates of the moving
// parameters, those coordinates at base, and the theta of the latest value.
func (s *likelihoodSurface) problem(base []float64, moving []int, profiled bool) (p maximise.Problem, start, theta []float64) {
	intervals := make([]bijection.Interval, len(moving))
	start, theta = make([]float64, len(moving)), make([]float64, len(base))
	for k, i := range moving {
		if intervals[k] = s.searchInterval(i); intervals[k].Contains(base[i]) {
			start[k] = intervals[k].Free(base[i])
		}
	}
	return maximise.Problem{Value: func(u []float64) float64 {
		copy(theta, base)
		for k, i := range moving {
			if theta[i], _ = intervals[k].Constrain(u[k]); !intervals[k].Contains(theta[i]) {
				return math.Inf(-1)
			}
		}
		return s.value(theta, profiled)
	}}, start, theta
}

func (s *likelihoodSurface) climb(start []float64, free []int, tolerance float64) (peak, error) {
	profiled := s.canProfile(start, free)
	if profiled {
		free = without(free, s.kernel.Variances[0])
	}
	problem, u, theta := s.problem(start, free, profiled)
	problem.Tolerance = tolerance
	result, err := problem.From(s.ctx, u)
	if err != nil || math.IsInf(problem.Value(result.X), -1) {
		return peak{}, cmp.Or(s.ctx.Err(), s.failure, errSingular)
	}
	return peak{theta, result.Value, result.Converged}, nil
}

func (s *likelihoodSurface) curvature(theta []float64, free []int) *mat.SymDense {
	problem, u, _ := s.problem(theta, free, false)
	return problem.Curvature(u)
}

// without returns a copy of indices that lacks the dropped ones.
func without(indices []int, dropped ...int) []int {
	return slices.DeleteFunc(slices.Clone(indices), func(i int) bool { return slices.Contains(dropped, i) })
}
