package mcmc

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
)

const (
	maxWAICPenalty = 0.4 // of one record
	maxParetoK     = 0.7
)

// Criterion estimates how well a model predicts new records. It comes from a
// matrix of log-likelihoods with a row for each draw and a column for each
// observed record; [Draws.Compose] can make one.
type Criterion struct {
	// Name is "WAIC", "DIC" or "LOOIC".
	Name string
	// Value is −2 ELPD, so lower is better. SE is its standard error over
	// records, which is NaN if there is only one.
	Value, SE float64
	// ELPD is the expected log predictive density, summed over records.
	ELPD float64
	// Parameters is the effective number of parameters.
	Parameters float64
	// Pointwise holds each record's term of ELPD.
	Pointwise []float64
	// ParetoK, from [LOO] alone, is the tail shape of each record's importance
	// weights. Above 0.7, that record's term is unreliable.
	ParetoK  []float64
	Warnings []string
}

// WAIC is Watanabe's criterion, with the posterior variance of the log-likelihood as its penalty.
func WAIC(logLikelihood mat.Matrix) (Criterion, error) {
	c, penalties, err := newCriterion("WAIC", logLikelihood, func(_ *workspace, _ int, column []float64) (fit, penalty float64) {
		_, variance := meanVariance(column)
		return logMeanExp(column), variance
	})
	if rows := rowsAbove(penalties, maxWAICPenalty); len(rows) > 0 {
		c.Warnings = append(c.Warnings, fmt.Sprintf("WAIC is unreliable: the penalty exceeds %g for %d of %d records (rows %s); try LOO",
			maxWAICPenalty, len(rows), len(penalties), abridge(rows)))
	}
	return c, err
}

// DIC is the deviance information criterion: the mean deviance plus the
// effective number of parameters.
//
// Given plugIn, each record's log-likelihood at the posterior mean, that number
// is Spiegelhalter's pD, the mean deviance less the deviance there. With nil it
// is Gelman's pV, half the variance of the deviance.
func DIC(logLikelihood mat.Matrix, plugIn []float64) (Criterion, error) {
	draws, records, err := criterionSize("DIC", logLikelihood)
	if err != nil {
		return Criterion{}, err
	}
	if plugIn != nil && len(plugIn) != records {
		return Criterion{}, fault.Input("mcmc: DIC has %d plug-in values for %d records; give one each, or nil", len(plugIn), records)
	}
	if j := slices.IndexFunc(plugIn, notFinite); j >= 0 {
		return Criterion{}, fault.Input("mcmc: DIC: the plug-in log-likelihood is %g at row %d; it must be finite", plugIn[j], j+1)
	}
	totals := make([]float64, draws)
	if plugIn == nil {
		for i := range totals {
			for j := range records {
				totals[i] += logLikelihood.At(i, j)
			}
		}
		floats.AddConst(-floats.Sum(totals)/float64(draws), totals)
	}
	c, _, err := newCriterion("DIC", logLikelihood, func(_ *workspace, j int, column []float64) (fit, penalty float64) {
		mean := floats.Sum(column) / float64(draws)
		if plugIn != nil {
			return plugIn[j], 2 * (plugIn[j] - mean)
		}
		// A record's share of the variance is its covariance with the total.
		floats.AddConst(-mean, column)
		penalty = 2 * floats.Dot(column, totals) / float64(draws-1)
		return mean + penalty/2, penalty
	})
	if c.Parameters < 0 {
		c.Warnings = append(c.Warnings, "DIC is unreliable: the effective number of parameters is negative, so the posterior mean fits badly; try LOO")
	}
	return c, err
}

// LOO is leave-one-out cross-validation by Pareto-smoothed importance sampling
// (Vehtari, Gelman and Gabry 2017). The rows hold the given number of equally
// long chains, one after another, from which it allows for autocorrelation.
func LOO(logLikelihood mat.Matrix, chains int) (Criterion, error) {
	draws, records, err := criterionSize("LOO", logLikelihood)
	if err != nil {
		return Criterion{}, err
	}
	if chains < 1 || draws%chains != 0 || draws/chains < 2 {
		return Criterion{}, fault.Input("mcmc: LOO: %d draws do not make %d equal chains of two or more; give the number of chains that were run", draws, chains)
	}
	shapes := make([]float64, records)
	c, _, err := newCriterion("LOOIC", logLikelihood, func(w *workspace, j int, column []float64) (fit, penalty float64) {
		var heldOut float64
		fit, heldOut, shapes[j] = w.leaveOneOut(column, chains)
		return fit, fit - heldOut
	})
	if err != nil {
		return c, err
	}
	c.ParetoK = shapes
	limit := min(maxParetoK, 1-1/math.Log10(float64(draws))) // few draws tolerate less
	if rows := rowsAbove(shapes, limit); len(rows) > 0 {
		c.Warnings = append(c.Warnings, fmt.Sprintf("LOO is unreliable: Pareto k exceeds %.2g for %d of %d records (rows %s); refit without them, or cross-validate in folds",
			limit, len(rows), records, abridge(rows)))
	}
	return c, nil
}

// Difference returns c.Value − other.Value, which is negative if c predicts
// better, and its standard error. Both must be for the same records, in the same order.
func (c Criterion) Difference(other Criterion) (difference, se float64, err error) {
	if c.Name != other.Name || len(c.Pointwise) != len(other.Pointwise) {
		return 0, 0, fault.Input("mcmc: cannot compare %s of %d records with %s of %d; use one criterion on the same data",
			c.Name, len(c.Pointwise), other.Name, len(other.Pointwise))
	}
	gaps := floats.SubTo(make([]float64, len(c.Pointwise)), c.Pointwise, other.Pointwise)
	return c.Value - other.Value, devianceSE(gaps), nil
}

func (c Criterion) String() string {
	line := fmt.Sprintf("%s %.1f (se %s), %.1f effective parameters", c.Name, c.Value, cell("%.1f", c.SE), c.Parameters)
	return strings.Join(appendLabelled([]string{line}, "Warning", c.Warnings), "\n")
}

func criterionSize(name string, logLikelihood mat.Matrix) (draws, records int, err error) {
	if d, ok := logLikelihood.(*Draws); logLikelihood != nil && (!ok || d != nil) {
		draws, records = logLikelihood.Dims()
	}
	if draws < 2 || records < 1 {
		return 0, 0, fault.Input("mcmc: %s got %d draws of %d records; give a row for each of at least two draws, and a column for each record", name, draws, records)
	}
	return draws, records, nil
}

// newCriterion sums fit − penalty over the records. term may overwrite its column.
func newCriterion(name string, logLikelihood mat.Matrix, term func(w *workspace, j int, column []float64) (fit, penalty float64)) (c Criterion, penalties []float64, err error) {
	draws, records, err := criterionSize(name, logLikelihood)
	if err != nil {
		return c, nil, err
	}
	// Only matrices known to allow it are read concurrently.
	workers, read := 1, func(dst []float64, j int) []float64 { return mat.Col(dst, j, logLikelihood) }
	switch matrix := logLikelihood.(type) {
	case *Draws:
		workers, read = matrix.workers, matrix.Column
	case *mat.Dense:
		workers = 0
	}
	pointwise, penalties := make([]float64, records), make([]float64, records)
	err = parallel.For(context.Background(), workers, records, func(_, j int) error {
		w := workspaces.Get().(*workspace)
		defer workspaces.Put(w)
		w.column = read(resize(w.column, draws), j)
		if i := slices.IndexFunc(w.column, notFinite); i >= 0 {
			return fault.Input("mcmc: %s: the log-likelihood of record %d is %g in draw %d; it must be finite, so leave missing records out", name, j+1, w.column[i], i+1)
		}
		fit, penalty := term(w, j, w.column)
		pointwise[j], penalties[j] = fit-penalty, penalty
		return nil
	})
	if err != nil {
		return c, nil, err
	}
	elpd := floats.Sum(pointwise)
	return Criterion{Name: name, Value: -2 * elpd, SE: devianceSE(pointwise), ELPD: elpd, Parameters: floats.Sum(penalties), Pointwise: pointwise}, penalties, nil
}

// devianceSE is the standard error of −2 times the sum of the terms.
func devianceSE(terms []float64) float64 {
	_, variance := meanVariance(terms)
	return 2 * math.Sqrt(float64(len(terms))*variance)
}

func logMeanExp(x []float64) float64 { return floats.LogSumExp(x) - math.Log(float64(len(x))) }

func notFinite(x float64) bool { return !isFinite(x) }

func rowsAbove(values []float64, limit float64) (rows []string) {
	for i, value := range values {
		if value > limit {
			rows = append(rows, strconv.Itoa(i+1))
		}
	}
	return rows
}
