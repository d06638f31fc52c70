package kriging

import (
	"context"
	"fmt"
	"math"

	"github.com/geohier/geohier/internal/fault"
)

// Scores compare predictions with values that they did not see.
type Scores struct {
	// Count is the number of values that were not missing.
	Count int
	// RMSE, MAE and Bias are of the predictive mean less the value.
	RMSE, MAE, Bias float64
	// CRPS is the mean continuous ranked probability score, which judges the whole
	// distribution, in the unit of the values. Lower is better.
	CRPS float64
	// Coverage is the share of values within their interval, which should be near Level.
	Coverage, Level float64
}

func (s Scores) String() string {
	return fmt.Sprintf("RMSE %.4g, MAE %.4g, bias %.3g, CRPS %.4g; %.4g%% intervals cover %.1f%% of %d values", s.RMSE, s.MAE, s.Bias, s.CRPS, 100*s.Level, 100*s.Coverage, s.Count)
}

// Validation is a prediction of values that are known, with its scores.
type Validation struct {
	Prediction *Prediction
	// Observed holds the values, on the scale of the prediction, and CRPS each
	// one's score. Both are NaN where a value is missing.
	Observed, CRPS []float64
	Scores         Scores
}

// Validate predicts targets that were held out of the fit, and scores them
// against observed, which is on [Options.Scale] and may have NaN for missing.
// Set [Options.Observation] if the values are measurements.
func Validate[F Fit](ctx context.Context, fit F, targets Targets, observed []float64, options Options) (*Validation, error) {
	r, err := start(ctx, fit, targets, options)
	if err != nil {
		return nil, err
	}
	return r.validate(ctx, observed)
}

func (r *run) validate(ctx context.Context, observed []float64) (*Validation, error) {
	if err := checkObserved(observed, r.places.count); err != nil {
		return nil, err
	}
	v := &Validation{Observed: append([]float64(nil), observed...), CRPS: make([]float64, len(observed))}
	var err error
	if v.Prediction, err = r.predict(ctx, func(i int, s summariser) { v.CRPS[i] = s.crps(observed[i]) }); err != nil {
		return nil, err
	}
	v.Scores = v.scores()
	return v, nil
}

// ScoreNormal scores normal predictions from any source, with intervals of the
// given coverage; zero means 0.95. Values that are NaN are left out.
func ScoreNormal(observed, mean, sd []float64, level float64) (Scores, error) {
	options, err := Options{Level: level}.resolved()
	if err != nil {
		return Scores{}, err
	}
	if len(sd) != len(mean) {
		return Scores{}, fault.Input("kriging: there are %d means and %d standard deviations; give one of each a value", len(mean), len(sd))
	}
	if err := checkObserved(observed, len(mean)); err != nil {
		return Scores{}, err
	}
	v := Validation{Prediction: &Prediction{Mean: mean, Level: options.Level}, Observed: observed}
	p, z := v.Prediction, newProbability((1+options.Level)/2).z
	for i, value := range observed {
		if !math.IsNaN(value) && (notFinite(mean[i]) || notFinite(sd[i]) || sd[i] < 0) {
			return Scores{}, fault.Input("kriging: the prediction at %s has mean %g and standard deviation %g; give finite values, the second not negative", fault.Record(nil, i), mean[i], sd[i])
		}
		p.Lower, p.Upper, v.CRPS = append(p.Lower, mean[i]-z*sd[i]), append(p.Upper, mean[i]+z*sd[i]), append(v.CRPS, normalCRPS(value-mean[i], sd[i]))
	}
	return v.scores(), nil
}

func checkObserved(observed []float64, targets int) error {
	if len(observed) != targets {
		return fault.Input("kriging: there are %d observed values for %d targets; give one a target", len(observed), targets)
	}
	seen := false
	for i, value := range observed {
		if math.IsInf(value, 0) {
			return fault.Input("kriging: the observed value at %s is %g on the scale predicted; it must be finite, or NaN if missing", fault.Record(nil, i), value)
		}
		seen = seen || !math.IsNaN(value)
	}
	if !seen {
		return fault.Input("kriging: every observed value is missing; give at least one to score")
	}
	return nil
}

func (v *Validation) scores() Scores {
	p := v.Prediction
	s := Scores{Level: p.Level}
	for i, value := range v.Observed {
		if math.IsNaN(value) {
			continue
		}
		miss := p.Mean[i] - value
		s.Count, s.RMSE, s.MAE, s.Bias, s.CRPS = s.Count+1, s.RMSE+miss*miss, s.MAE+math.Abs(miss), s.Bias+miss, s.CRPS+v.CRPS[i]
		if value >= p.Lower[i] && value <= p.Upper[i] {
			s.Coverage++
		}
	}
	n := float64(s.Count)
	s.RMSE, s.MAE, s.Bias, s.CRPS, s.Coverage = math.Sqrt(s.RMSE/n), s.MAE/n, s.Bias/n, s.CRPS/n, s.Coverage/n
	return s
}
