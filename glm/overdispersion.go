package glm

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/stream"
)

// OverdispersionOptions controls [Model.Overdispersion].
type OverdispersionOptions struct {
	// Simulations is the number of data sets simulated. Zero means 999.
	Simulations int
	// Seed fixes the result, which does not depend on Workers.
	Seed uint64
	// Workers limits the goroutines at work. Zero means all cores.
	Workers int
}

// Overdispersion is a test of whether counts vary more than their family allows,
// as with extra-binomial or extra-Poisson variation.
type Overdispersion struct {
	// Statistic is Pearson's X², the sum of the squared Pearson residuals, on DF
	// degrees of freedom. Dispersion is their ratio, and near 1 under the model.
	Statistic  float64
	DF         int
	Dispersion float64
	// P is the probability under the model of a Statistic at least as large, by
	// simulation. It is never below 1/(Simulations + 1).
	P float64
	// ChiSquaredP is the same from the χ² distribution, which misleads where
	// groups are small or few positives are expected.
	ChiSquaredP float64
	// Simulations counts the simulated data sets that could be fitted.
	Simulations int
	Warnings    []string
}

func (o Overdispersion) String() string {
	text := fmt.Sprintf("Pearson X² %.1f on %d degrees of freedom, dispersion %.3g; p = %.3g from %d simulations",
		o.Statistic, o.DF, o.Dispersion, o.P, o.Simulations)
	for _, warning := range o.Warnings {
		text += "\nWarning: " + warning
	}
	return text
}

// Overdispersion fits the model, simulates responses from the fit, refits each,
// and compares Pearson's X² with theirs. It needs no large counts.
//
// A small P says that the records of a group are not independent with one known
// probability or rate. Whether the excess is spatial is for a variogram to say.
// Censored records inform the fits, and take no part in the statistic.
func (m Model) Overdispersion(ctx context.Context, options OverdispersionOptions) (Overdispersion, error) {
	_, continuous := m.Family.(interface{ hasOnlyNoise() bool })
	switch {
	case options.Simulations < 0:
		return Overdispersion{}, fault.Input("glm: Simulations is %d; give a positive number, or 0 for the default", options.Simulations)
	case continuous:
		return Overdispersion{}, fault.Input("glm: the Gaussian family estimates its variance, so cannot be overdispersed; use a family of counts")
	case isBinary(m.Family):
		return Overdispersion{}, fault.Input("glm: a response of 0 or 1 cannot show extra-binomial variation; sum the results of each community, and give the numbers tested as Trials")
	}
	fit, err := m.Fit(ctx, FitOptions{})
	if err != nil {
		return Overdispersion{}, err
	}
	var o Overdispersion
	if o.Statistic, o.DF = fit.pearson(); o.DF < 1 {
		return Overdispersion{}, fault.Input("glm: the design leaves no degrees of freedom to test; drop columns or add records")
	}
	o.Dispersion, o.ChiSquaredP = o.Statistic/float64(o.DF), distuv.ChiSquared{K: float64(o.DF)}.Survival(o.Statistic)
	simulated, err := m.simulatePearson(ctx, fit, options)
	if err != nil {
		return Overdispersion{}, err
	}
	larger := 0
	for _, statistic := range simulated {
		if !math.IsNaN(statistic) {
			o.Simulations++
		}
		if statistic >= o.Statistic*(1-1e-7) { // small groups give ties
			larger++
		}
	}
	o.P = float64(larger+1) / float64(o.Simulations+1)
	if !fit.Converged {
		o.Warnings = append(o.Warnings, "the model's fit did not converge")
	}
	if failed := len(simulated) - o.Simulations; 10*failed > len(simulated) {
		o.Warnings = append(o.Warnings, fmt.Sprintf("%d of %d simulated data sets had no fit and were left out; the data are too sparse for the design", failed, len(simulated)))
	}
	return o, nil
}

// pearson returns X² and its degrees of freedom.
func (f *Fit) pearson() (statistic float64, df int) {
	for _, residual := range f.Residuals {
		if !math.IsNaN(residual) {
			statistic, df = statistic+residual*residual, df+1
		}
	}
	return statistic, df - len(f.beta)
}

// simulatePearson returns X² for data sets drawn from the fit: NaN for one that,
// unlike the data, has no estimates.
func (m Model) simulatePearson(ctx context.Context, fit *Fit, options OverdispersionOptions) ([]float64, error) {
	likelihood, err := m.Family.Bind(Data{Y: m.Y, IDs: m.IDs})
	if err != nil {
		return nil, err
	}
	if likelihood.Simulate == nil {
		return nil, fault.Input("glm: the family's Likelihood has no Simulate; add it to use this test")
	}
	var theta, eta []float64
	for _, parameter := range fit.Parameters {
		theta = append(theta, parameter.Value)
	}
	for _, prediction := range fit.Predictions {
		eta = append(eta, prediction.Predictor)
	}
	statistics := filled(nil, cmp.Or(options.Simulations, 999), math.NaN())
	return statistics, parallel.For(ctx, options.Workers, len(statistics), func(_, k int) error {
		replica := m
		replica.Y = slices.Clone(m.Y)
		likelihood.Simulate(stream.New(options.Seed, uint64(k)), theta, eta, replica.Y)
		for i, residual := range fit.Residuals {
			if math.IsNaN(residual) {
				replica.Y[i] = m.Y[i]
			}
		}
		if refit, err := replica.Fit(ctx, FitOptions{}); err == nil {
			statistics[k], _ = refit.pearson()
		}
		return ctx.Err()
	})
}
