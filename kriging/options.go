package kriging

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
)

// Scale is the function of the linear predictor η that is predicted.
type Scale int

const (
	// ResponseScale is the scale of the response's mean: η itself for a Gaussian
	// model, and for a GLM the inverse link, such as a prevalence or a rate.
	ResponseScale Scale = iota
	// LinkScale is η.
	LinkScale
	// ExpScale is exp η: a log response in its original units, or odds.
	ExpScale
	// InverseLinkScale differs from ResponseScale only for [glm.ZeroInflated]. It
	// is the prevalence or rate p of a target that is not an extra zero, where
	// ResponseScale is the overall one, (1−π)p.
	InverseLinkScale
)

func (s Scale) String() string {
	if s < ResponseScale || s > InverseLinkScale {
		return fmt.Sprintf("Scale(%d)", int(s))
	}
	return [...]string{"response", "link", "exponential", "inverse link"}[s] + " scale"
}

// Options says what to predict and how. The zero value predicts the signal from
// all records, with 95% intervals, on all cores.
type Options struct {
	// Observation predicts a new measurement, with the nugget and the target's
	// error variance, in place of the signal. Its error is independent of the
	// data's, even at a site of the data. For a GLM it adds new values of the
	// [glm.IID] effects and any Gaussian noise, but not the sampling error of a count.
	Observation bool
	Scale       Scale
	// Level is the coverage of the equal-tailed intervals. Zero means 0.95.
	Level float64
	// Quantiles lists probabilities, such as 0.5 for the median.
	Quantiles []float64
	// Thresholds lists values, on Scale, whose probability of being exceeded is wanted.
	Thresholds []float64

	// Coefficients are known values of β, for simple kriging. Nil estimates them
	// and counts their uncertainty: ordinary or universal kriging.
	Coefficients []float64
	// Neighbours predicts each target from that many nearest records. Zero means all,
	// or for a model with Neighbours twice as many as it has.
	Neighbours int

	// Draws is how many posterior draws are used, evenly spread over the chains.
	// Zero means 200 for a Gaussian model, and 500 for a GLM, or 1,000 if its
	// covariance parameters are held. Time is proportional to it.
	Draws int
	// Simulations is the number of joint draws, and the least number behind a
	// block's average on a scale that is not linear. Zero means 1,000.
	Simulations int
	// Seed fixes those draws. No result depends on Workers.
	Seed uint64
	// Workers limits the goroutines at work; zero means all cores.
	Workers int
	// Progress, if not nil, is told how much of the work is done, from one goroutine at a time.
	Progress func(done, total int)
}

const (
	defaultLevel       = 0.95
	defaultDraws       = 200
	defaultSimulations = 1000
)

// resolved checks the options and fills in those defaults that every kind of fit shares.
func (o Options) resolved() (Options, error) {
	switch {
	case o.Scale < ResponseScale || o.Scale > InverseLinkScale:
		return o, fault.Input("kriging: Options.Scale is %d; use ResponseScale, LinkScale, ExpScale or InverseLinkScale", o.Scale)
	case !(o.Level >= 0 && o.Level < 1):
		return o, fault.Input("kriging: Options.Level is %g; give a coverage between 0 and 1, such as 0.95", o.Level)
	case min(o.Neighbours, o.Draws, o.Simulations) < 0:
		return o, fault.Input("kriging: Options.Neighbours, Draws and Simulations are %d, %d and %d; none may be negative", o.Neighbours, o.Draws, o.Simulations)
	case slices.ContainsFunc(o.Quantiles, func(p float64) bool { return !(p > 0 && p < 1) }):
		return o, fault.Input("kriging: Options.Quantiles is %g; give probabilities strictly between 0 and 1", o.Quantiles)
	case slices.ContainsFunc(o.Thresholds, math.IsNaN):
		return o, fault.Input("kriging: Options.Thresholds is %g; remove the NaN", o.Thresholds)
	case slices.ContainsFunc(o.Coefficients, notFinite):
		return o, fault.Input("kriging: Options.Coefficients is %g; give finite values", o.Coefficients)
	}
	o.Level, o.Simulations = cmp.Or(o.Level, defaultLevel), cmp.Or(o.Simulations, defaultSimulations)
	o.Workers = parallel.Workers(o.Workers)
	return o, nil
}

func notFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
