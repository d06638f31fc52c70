package glm

import (
	"math"

	"github.com/geohier/geohier/internal/fault"
)

// EmpiricalLogits returns, for y positives among m tested,
//
//	log((y + ½)/(m − y + ½))  and its sampling variance  1/(y + ½) + 1/(m − y + ½).
//
// They are finite at 0% and 100%, and serve to explore a survey with linear
// models and variograms. With few positives they are biased towards 0, so draw
// conclusions from a [Binomial] model. Both are NaN where the count is missing or
// nobody was tested.
func EmpiricalLogits(positive, tested []float64) (logits, variances []float64, err error) {
	if len(tested) != len(positive) {
		return nil, nil, fault.Input("glm: there are %d numbers tested for %d numbers positive; give one a record", len(tested), len(positive))
	}
	likelihood, err := Binomial{Trials: tested}.Bind(Data{Y: positive})
	if err != nil {
		return nil, nil, err
	}
	logits, variances = filled(nil, len(positive), math.NaN()), filled(nil, len(positive), math.NaN())
	for i, seen := range likelihood.Observed {
		if seen {
			yes, no := positive[i]+0.5, tested[i]-positive[i]+0.5
			logits[i], variances[i] = math.Log(yes/no), 1/yes+1/no
		}
	}
	return logits, variances, nil
}
