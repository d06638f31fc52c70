package mcml

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/latent"
)

const (
	defaultDraws, mostDefaultDraws = 1000, 16000
	// wantedError is the Monte Carlo error, as a share of the standard error, that the default Draws aims at.
	wantedError = 0.05
	// A climb stays where the weights keep leastShare of the sample, and its end
	// is final if they keep goodShare.
	leastShare, goodShare = 0.1, 0.5
	// settledGain is the gain in log-likelihood below which a Newton step is the last.
	settledGain = 1e-5
	longestStep = 1.5
	mostSteps   = 30
	// longestLeap is a multiple of the longest step that the weights allow.
	longestLeap = 8
	// mostStored bounds the numbers in a sample to 16 GiB, and the default to an eighth of that.
	mostStored = 1 << 31
)

// sample is a set of draws made at one point.
type sample interface {
	// weigh moves the draws to x. If rough, it may use only some of them.
	weigh(ctx context.Context, x []float64, held []bool, rough bool) (weighed, error)
	// axes returns the directions to search, as columns along which the
	// log-likelihood changes on a scale of about 1 or less. Nil means none.
	axes(start weighed, held []bool) *mat.Dense
}

// search is Monte Carlo maximum likelihood, for any source of samples.
type search struct {
	options Options
	// draw makes each draws in every chain. Its seed must depend on round.
	draw func(ctx context.Context, x []float64, each, round int) (sample, error)
	// width is the numbers stored for a draw.
	width      int
	mostRounds int
	// tame says that the coordinates have unit scale and the likelihood no sudden
	// turns, such as a phase transition. θ₀ may then leap past the draws' reach.
	tame bool
	// The rest may be nil. pin is given each new curvature, and reports whether it
	// has taken a parameter out of the search. runaway reports that x is on the way
	// to a maximum at infinity.
	runaway func(x []float64) bool
	confine func(x []float64)
	pin     func(best *optimum, curvature *mat.SymDense) bool
}

// run draws, climbs, and moves the point of the draws until the weights at the
// peak are good. A covariance in start serves for the first step.
func (s search) run(ctx context.Context, best optimum) (optimum, error) {
	draws := s.options.Draws
	if draws == 0 {
		draws = defaultDraws
	}
	if float64(draws)*float64(s.width) > mostStored {
		return best, fault.TooLarge("mcml: %d draws of %d values need more than 16 GiB; lower Options.Draws", draws, s.width)
	}
	for round := range s.mostRounds {
		best.rounds++
		if best.runaway = round > 0 && s.runaway != nil && s.runaway(best.x); best.runaway {
			s.mostRounds = best.rounds // a last round does not leap
		}
		drawn, err := s.draw(ctx, best.x, (draws+latent.Chains-1)/latent.Chains, best.rounds)
		if err != nil {
			return best, err
		}
		movable, err := s.climb(ctx, drawn, &best)
		if err != nil || !movable {
			return best, err
		}
		if best.runaway {
			best.converged = false
			break
		}
		if best.converged = best.converged && best.weighed.share() >= goodShare; !best.converged {
			continue
		}
		if s.options.Draws != 0 || draws >= mostDefaultDraws || 4*float64(draws)*float64(s.width) > mostStored/8 || best.precise() {
			break
		}
		draws *= 4
	}
	return best, nil
}

func (best optimum) precise() bool {
	for _, j := range free(best.held) {
		axis := mat.NewVecDense(len(best.x), nil)
		if axis.SetVec(j, 1); best.errorOf(axis) > wantedError*math.Sqrt(best.covariance.At(j, j)) {
			return false
		}
	}
	return true
}

// climb runs Newton's method on one sample. It reports whether there was any direction to search.
func (s search) climb(ctx context.Context, drawn sample, best *optimum) (movable bool, err error) {
	if best.weighed, err = drawn.weigh(ctx, best.x, best.held, false); err != nil {
		return false, err
	}
	if !best.weighed.finite() {
		return false, fault.Numerical("mcml: the log density or its gradient is not finite for a draw at the values that it was drawn from")
	}
	best.converged = false
	axes := drawn.axes(best.weighed, best.held)
	if axes == nil {
		return false, nil
	}
	borrowed, travelled := best.rounds == 1 && best.covariance != nil, math.Inf(1)
	for range mostSteps {
		s.options.report(Progress{best.rounds, len(best.weighed.weights), best.weighed.ess})
		// The curvature is kept for a twentieth of a standard error.
		if !borrowed && travelled > 0.05 {
			curvature, err := curvatureAlong(ctx, drawn, *best, axes)
			if err != nil {
				return false, err
			}
			best.covariance, best.regular = invertWithin(axes, curvature)
			if travelled = 0; s.pin != nil && s.pin(best, curvature) {
				return true, nil
			}
		}
		step := newtonStep(*best, axes)
		gain := mat.Dot(step, best.weighed.gradient) / 2
		if gain < settledGain && !borrowed {
			best.x, best.converged = s.stepped(best.x, step), true
			return true, nil
		}
		before := best.x
		onward, err := s.advance(ctx, drawn, best, step)
		if err != nil || !onward {
			return true, err
		}
		stride := math.Sqrt(2 * gain)
		if s.tame { // a curvature changes with its parameter, even where the standard errors are huge
			stride = max(stride, floats.Distance(before, best.x, math.Inf(1))/2)
		}
		borrowed, travelled = false, travelled+stride
	}
	return true, nil
}

// curvatureAlong differences the gradient along the columns of axes.
func curvatureAlong(ctx context.Context, drawn sample, at optimum, axes *mat.Dense) (*mat.SymDense, error) {
	const h = 1e-3
	_, count := axes.Dims()
	centre, curvature := at.weighed, mat.NewSymDense(count, nil)
	for k := range count {
		near, err := drawn.weigh(ctx, floats.AddScaledTo(make([]float64, len(at.x)), at.x, h, mat.Col(nil, k, axes)), at.held, true)
		if err == nil && len(near.weights) != len(centre.weights) {
			centre, err = drawn.weigh(ctx, at.x, at.held, true)
		}
		if err != nil {
			return nil, err
		}
		near.gradient.SubVec(centre.gradient, near.gradient)
		for other := range count {
			term := mat.Dot(axes.ColView(other), near.gradient) / h
			if other != k {
				term = curvature.At(k, other) + term/2
			}
			curvature.SetSym(k, other, term)
		}
	}
	return curvature, nil
}

// newtonStep is at most longestStep along any axis.
func newtonStep(at optimum, axes *mat.Dense) *mat.VecDense {
	var step, along mat.VecDense
	step.MulVec(at.covariance, at.weighed.gradient)
	// The axes are independent, so an error here only remarks on their units.
	_ = along.SolveVec(axes, &step)
	if length := along.Norm(math.Inf(1)); length > longestStep {
		step.ScaleVec(longestStep/length, &step)
	}
	return &step
}

func (s search) stepped(x []float64, step *mat.VecDense) []float64 {
	x = slices.Clone(x)
	if floats.Add(x, step.RawVector().Data); s.confine != nil {
		s.confine(x)
	}
	return x
}

// advance takes as much of step as the sample can bear. It reports whether the
// climb may go on, which it may not once the weights have cut a step short.
func (s search) advance(ctx context.Context, drawn sample, best *optimum, step *mat.VecDense) (onward bool, err error) {
	room := 1.0 // the step as it was before the weights cut it, in present steps
	for range 12 {
		x := s.stepped(best.x, step)
		next, err := drawn.weigh(ctx, x, best.held, false)
		switch {
		case ctx.Err() != nil:
			return false, ctx.Err()
		case err != nil || !next.finite(): // the model cannot be evaluated there
		case next.share() < leastShare:
			room *= 2
		default:
			// Value and gradient may carry different Monte Carlo errors, so an
			// overshoot is judged by the slopes at both ends, and by the value only grossly.
			before, after := mat.Dot(step, best.weighed.gradient), mat.Dot(step, next.gradient)
			if after < -0.8*before || next.value < best.weighed.value-1 {
				break
			}
			if s.tame && after > 0 && room > 1 && best.rounds < s.mostRounds {
				// Go on towards where the slope is due to vanish.
				step.ScaleVec(min(room, longestLeap, before/max(before-after, 0)), step)
				x = s.stepped(best.x, step)
			}
			best.x, best.weighed = x, next
			return room == 1, nil
		}
		step.ScaleVec(0.5, step)
	}
	return false, nil
}
