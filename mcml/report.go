package mcml

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/bijection"
)

// optimum is the end of a search over the coordinates that are not held.
type optimum struct {
	x         []float64
	held      []bool
	value     float64
	converged bool
	// covariance is that of x. It is not regular if a direction had too little curvature.
	covariance *mat.SymDense
	regular    bool

	// These are set by a Monte Carlo search.
	valueError float64
	weighed    weighed
	rounds     int
	runaway    bool
}

// free lists the coordinates that are not held.
func free(held []bool) (indices []int) {
	for j, isHeld := range held {
		if !isHeld {
			indices = append(indices, j)
		}
	}
	return indices
}

// quantity is a function of the coordinates that a fit reports.
type quantity struct {
	name  string
	value func(x []float64) float64
	// scale maps the working scale onto the quantity's own.
	scale bijection.Interval
}

var (
	wholeLine = bijection.Interval{Lower: math.Inf(-1), Upper: math.Inf(1)}
	positive  = bijection.Interval{Upper: math.Inf(1)}
)

// gradient is that of the quantity on its working scale.
func (q quantity) gradient(x []float64) *mat.VecDense {
	const h = 1e-3
	x, gradient := slices.Clone(x), mat.NewVecDense(len(x), nil)
	for j, centre := range x {
		x[j] = centre + h
		above := q.value(x)
		x[j] = centre - h
		if below := q.value(x); above != below {
			gradient.SetVec(j, (q.scale.Free(above)-q.scale.Free(below))/(2*h))
		}
		x[j] = centre
	}
	return gradient
}

// estimate describes the quantity, whose gradient is given, at the optimum.
func (q quantity) estimate(best optimum, gradient *mat.VecDense, quantile float64) (e Estimate) {
	value := q.value(best.x)
	e.Name, e.Value, e.Lower, e.Upper = q.name, value, value, value
	if e.WorkingSE = math.Sqrt(max(mat.Inner(gradient, best.covariance, gradient), 0)); e.WorkingSE == 0 {
		return e
	}
	centre := q.scale.Free(value)
	slope, _ := q.scale.Slopes(centre)
	e.SE = slope * e.WorkingSE
	e.Lower, _ = q.scale.Constrain(centre - quantile*e.WorkingSE)
	e.Upper, _ = q.scale.Constrain(centre + quantile*e.WorkingSE)
	for j, held := range best.held {
		e.AtBoundary = e.AtBoundary || held && gradient.AtVec(j) != 0
	}
	if e.AtBoundary {
		e.SE = (e.Upper - e.Lower) / (2 * quantile)
	} else if best.rounds > 0 {
		e.MonteCarloError = slope * best.errorOf(gradient)
	}
	return e
}

// newResult reports the quantities at the optimum.
func newResult(method string, quantities []quantity, best optimum, options Options) *Result {
	options.Progress = nil
	r := &Result{
		Covariance:    mat.NewSymDense(len(quantities), nil),
		LogLikelihood: best.value, AIC: 2*float64(len(best.x)) - 2*best.value, LogLikelihoodError: best.valueError,
		Estimated: len(best.x), Rounds: best.rounds, Draws: len(best.weighed.weights), ESS: best.weighed.ess,
		Converged: best.converged, method: method, options: options,
	}
	var gradients []*mat.VecDense
	for i, q := range quantities {
		gradients = append(gradients, q.gradient(best.x))
		r.Estimates = append(r.Estimates, q.estimate(best, gradients[i], options.quantile()))
		for k, other := range gradients {
			r.Covariance.SetSym(k, i, mat.Inner(other, best.covariance, gradients[i]))
		}
	}
	if r.Rounds > 0 {
		r.describeMonteCarlo()
	}
	return r
}

func (r *Result) describeMonteCarlo() {
	var errors, noisy []string
	for _, e := range r.Estimates {
		if e.SE > 0 && !e.AtBoundary {
			errors = append(errors, fmt.Sprintf("%s %.2g", e.Name, e.MonteCarloError))
		}
		if e.MonteCarloError > 2*wantedError*e.SE {
			noisy = append(noisy, e.Name)
		}
	}
	if !math.IsNaN(r.LogLikelihood) {
		errors = append(errors, fmt.Sprintf("log-likelihood %.2g", r.LogLikelihoodError))
	}
	r.notes = append(r.notes,
		fmt.Sprintf("the importance weights of round %d keep %.0f of %d draws", r.Rounds, r.ESS, r.Draws),
		"Monte Carlo errors: "+strings.Join(errors, ", "))
	if noisy != nil {
		r.warn("the Monte Carlo error of %s is above %.0f%% of the standard error; raise Draws", strings.Join(noisy, ", "), 200*wantedError)
	}
}

func (r *Result) warn(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}
