package kriging

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/bijection"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/maximise"
)

// regressionStart is a normal approximation to the posterior of the coordinates.
type regressionStart struct {
	mode       []float64
	covariance *mat.SymDense
	// groups lists each variable's axes, with its slope. They depend little on one another, and move in turn.
	groups [][]int
	// pairs lists the axes of each variable's log variance and log nugget.
	pairs [][2]int
}

// groupAxes sets the groups and the pairs.
func (r *regression) groupAxes() {
	for k, v := range r.variables {
		var group, pair []int
		for axis := range r.space.Dim() {
			index, interval := r.space.Axis(axis)
			own, nugget := index-v.firstParameter, len(v.kernel.Parameters)
			if index == k-1 || own >= 0 && own <= nugget {
				group = append(group, axis)
			}
			// A prior that pins one variance would bend the total's coordinates instead.
			prior := r.parameters[index].Prior
			if (own == nugget || slices.Contains(v.kernel.Variances, own)) && interval == (bijection.Interval{Upper: math.Inf(1)}) && prior.Quantile(0.84) > 1.6*prior.Quantile(0.16) {
				pair = append(pair, axis)
			}
		}
		if group != nil {
			r.start.groups = append(r.start.groups, group)
		}
		if len(pair) == 2 {
			r.start.pairs = append(r.start.pairs, [2]int(pair))
		}
	}
}

// straighten replaces each pair with its log total and log ratio, if sign is 1,
// and undoes that if it is −1. Data fix a total far better than its split. The Jacobian is 1.
func (s regressionStart) straighten(x []float64, sign float64) []float64 {
	x = slices.Clone(x)
	for _, pair := range s.pairs {
		first, second := &x[pair[0]], &x[pair[1]]
		if sign > 0 {
			*second -= *first
		}
		if *first += sign * math.Log1p(math.Exp(*second)); sign < 0 {
			*second += *first
		}
	}
	return x
}

func (r *regression) isSlope(axis int) bool {
	index, _ := r.space.Axis(axis)
	return index < len(r.variables)-1
}

func (r *regression) findMode(ctx context.Context) error {
	w := r.newWork()
	problem := maximise.Problem{Tolerance: 0.005, Value: func(u []float64) float64 {
		if ctx.Err() != nil {
			return math.Inf(-1)
		}
		return w.at(u).logDensity
	}}
	r.groupAxes()
	starts := r.space.Starts()
	for k, u := range starts {
		starts[k] = r.start.straighten(u, 1)
	}
	start := problem.Highest(starts)
	for k := 0; k < len(start) && r.isSlope(k); k++ {
		var candidates [][]float64
		for _, slope := range [...]float64{-1, -0.3, 0.3, 1, start[k]} {
			candidates = append(candidates, slices.Concat(start[:k], []float64{slope}, start[k+1:]))
		}
		start = problem.Highest(candidates)
	}
	best, err := problem.From(ctx, start)
	if err != nil {
		return cmp.Or(ctx.Err(), w.failure, fault.Numerical("the covariance of the records is singular at every start; allow a nugget, or a larger one"))
	}
	if r.start.mode = best.X; len(best.X) > 0 {
		r.start.covariance, _ = maximise.Covariance(problem.Curvature(best.X), 4)
	}
	return ctx.Err()
}
