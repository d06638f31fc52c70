package glm

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/regress"
	"github.com/geohier/geohier/mcmc"
)

// inflationOdds is the linear model for the log odds of an extra zero. Its
// columns are standardised, so that every search and sampler meets parameters
// of size 1, whatever the covariates' units.
type inflationOdds struct {
	names           []string // of the slopes
	centres, scales []float64
	columns         [][]float64
}

func (o inflationOdds) isConstant() bool { return len(o.columns) == 0 }

// oddsOf returns the model for the records of Design. Unless observed is nil, it
// checks that they determine the slopes.
func (f ZeroInflated) oddsOf(records int, observed []bool) (inflationOdds, error) {
	var o inflationOdds
	names := f.Design.Names()
	if !f.Design.HasIntercept() {
		return o, fault.Input("glm: ZeroInflated.Design has no intercept; remove NoIntercept")
	}
	if len(names) == 1 {
		return o, nil
	}
	x, err := f.Design.Matrix(records)
	if err != nil {
		return o, fmt.Errorf("%w (in ZeroInflated.Design)", err)
	}
	if slices.Contains(observed, true) {
		if err := regress.CheckRank(x, names, observed); err != nil {
			return o, fmt.Errorf("glm: ZeroInflated.Design: %w", err)
		}
	}
	for j := 1; j < len(names); j++ {
		column, name := mat.Col(nil, j, x), "zero_"+names[j]
		centre, scale := stat.Mean(column, nil), 1.0
		if slices.ContainsFunc(column, func(v float64) bool { return v != 0 && v != 1 }) {
			name, scale = name+"_per_sd", spread(column, nil)
		}
		o.names, o.centres, o.scales = append(o.names, name), append(o.centres, centre), append(o.scales, scale)
	}
	return o.at(x), nil
}

// at returns the model for the rows of a design matrix.
func (o inflationOdds) at(x *mat.Dense) inflationOdds {
	o.columns = make([][]float64, len(o.names))
	for j := range o.columns {
		o.columns[j] = mat.Col(nil, j+1, x)
		for i, value := range o.columns[j] {
			o.columns[j][i] = (value - o.centres[j]) / o.scales[j]
		}
	}
	return o
}

// farthestLogOdds keeps the odds finite at a probability of 0 or 1.
const farthestLogOdds = 700

// fill writes the log odds of each record, given zero_probability and the slopes.
func (o inflationOdds) fill(dst, own []float64) {
	intercept := min(max(Logit{}.Predictor(own[0]), -farthestLogOdds), farthestLogOdds)
	for i := range dst {
		dst[i] = intercept
	}
	for j, column := range o.columns {
		dense.Axpy(own[1+j], column, dst)
	}
}

// parameters returns those that the family adds to its base.
func (f ZeroInflated) parameters(z *zeroInflated) ([]Parameter, error) {
	probability, slopes := f.Probability, f.Slopes
	if probability == nil {
		if isBinary(f.Family) {
			return nil, fault.Input("glm: with one trial a record, the data cannot tell an extra zero from a negative result; " +
				"sum the results of each community, or give ZeroInflated.Probability a prior from other evidence")
		}
		probability = mcmc.Uniform{Min: 0, Max: 1}
	}
	if slopes == nil {
		slopes = mcmc.Normal{SD: 2.5}
	}
	if err := checkPositivePrior("ZeroInflated.Probability", probability); err != nil {
		return nil, err
	}
	if probability.Quantile(1) > 1 || probability.Quantile(0) == 1 {
		return nil, fault.Input("glm: the prior of ZeroInflated.Probability, %v, must lie below 1; choose one such as mcmc.Beta", probability)
	}
	if _, err := mcmc.CheckPrior(slopes); err != nil {
		return nil, fault.Input("glm: the prior of ZeroInflated.Slopes: %w", err)
	}
	half := (float64(len(z.zeros))/2 + 0.5) / float64(len(z.zeros)+len(z.positives)+1)
	parameters := []Parameter{{Name: "zero_probability", Prior: probability, Upper: 1, Typical: half}}
	for _, name := range z.odds.names {
		parameters = append(parameters, Parameter{Name: name, Prior: slopes, Lower: math.Inf(-1), Upper: math.Inf(1)})
	}
	return parameters, nil
}

// isBinary reports whether the family is binomial with no record of more than one trial.
func isBinary(family Family) bool {
	f, ok := family.(interface{ isBinary() bool })
	return ok && f.isBinary()
}

// ProbabilityAt returns π, the probability of an extra zero, as a function of
// the values of the family's parameters and of a new record, counted from 0. The
// design of that many new records comes from Design.ForRecords. The function is
// safe for concurrent calls.
func (f ZeroInflated) ProbabilityAt(design Design, records int) (func(theta []float64, record int) float64, error) {
	fitted := 1
	if len(f.Design.variables) > 0 {
		fitted = f.Design.variables[0].records()
	}
	odds, err := f.oddsOf(fitted, nil)
	if err != nil {
		return nil, err
	}
	if odds.isConstant() {
		return func(theta []float64, _ int) float64 { return theta[len(theta)-1] }, nil
	}
	if design, err = f.Design.ForRecords(Term{variables: design.variables}); err != nil {
		return nil, err
	}
	x, err := design.Matrix(records)
	if err != nil {
		return nil, err
	}
	odds = odds.at(x)
	return func(theta []float64, record int) float64 {
		own, shift := theta[len(theta)-len(odds.columns)-1:], 0.0
		for j, column := range odds.columns {
			shift += own[1+j] * column[record]
		}
		return own[0] / (own[0] + (1-own[0])*math.Exp(min(max(-shift, -farthestLogOdds), farthestLogOdds)))
	}, nil
}
