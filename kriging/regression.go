package kriging

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

// Regression is a Gaussian regression on covariates that were measured somewhere
// else. Response and covariates may each be at points, over blocks, or both:
//
//	Y = Offset + Design β + Σ slope X + process + error,
//
// where X is a covariate's signal, averaged over Y's record. All the data are
// fitted together, with every surface integrated out, so the slopes carry the
// uncertainty of X and of its kernel. Taking the kriged mean for X would give
// intervals that are too short, and averaging fits over draws of X would pull the
// slope towards zero.
type Regression struct {
	// Response is the model of Y without the Covariates.
	Response gp.Marginal
	// Covariates have processes that are independent of one another and of the response's.
	Covariates []Covariate
	// NoProcess leaves out the response's own spatial process.
	NoProcess bool
}

// Covariate is a variable of a [Regression] that has its own records.
type Covariate struct {
	// Name is that of the slope. The model's own parameters are Name.intercept and so on.
	Name string
	// Model holds the covariate's data. Its nugget is error of measurement, to which Y does not respond.
	Model gp.Marginal
	// Design and Offset are those of Model at the response's records, as in [Targets].
	Design glm.Design
	Offset []float64
	// Slope is the prior. By default it is normal, and the change in Y over one
	// standard deviation of X has 10 times the standard deviation of Y.
	Slope mcmc.Prior
}

// regressionWarmup is enough to fit the proposal of one variable's few parameters.
const regressionWarmup = 600

// maxRegressionRecords keeps each matrix within 200 MB.
const maxRegressionRecords = 5000

// Sample draws from the exact posterior, with no tuning. The draws hold the
// response's coefficients, the slopes, the response's kernel and nugget, and then
// the same of each covariate. It takes up to 5,000 observed records in all.
//
// If ctx is cancelled it returns ctx's error, together with the draws made so
// far if there are any.
func (m Regression) Sample(ctx context.Context, options mcmc.Options) (*mcmc.Draws, error) {
	r, err := m.bind(ctx)
	if err == nil {
		err = r.findMode(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("kriging: %w", err)
	}
	return mcmc.Sampler{
		Names: r.names, Method: "kriging.Regression 1", Inputs: r.inputs(), Warmup: regressionWarmup, Priors: r.priors, Warnings: r.space.Warnings,
		NewChain: func(rng *rand.Rand) (mcmc.Chain, error) { return r.newChain(rng) },
	}.Run(ctx, options)
}

func (m Regression) check() error {
	models := []gp.Marginal{m.Response}
	for k, c := range m.Covariates {
		if models = append(models, c.Model); c.Name == "" {
			return fault.Input("Covariates[%d] has no Name; give its slope one", k)
		}
	}
	observed := 0
	for _, model := range models {
		observed += len(model.Y) - floats.Count(math.IsNaN, model.Y)
	}
	switch y := m.Response; {
	case len(m.Covariates) == 0:
		return fault.Input("Regression has no Covariates; give one, or sample the gp.Marginal itself")
	case observed > maxRegressionRecords:
		return fault.TooLarge("the response and the covariates have %d observed records, and Regression takes %d; take a sample, or a smaller region", observed, maxRegressionRecords)
	case slices.ContainsFunc(models, func(model gp.Marginal) bool { return model.Neighbours != 0 }):
		return fault.Input("a model has Neighbours, but a Regression is exact; unset it")
	case m.NoProcess && y.Kernel != nil:
		return fault.Input("NoProcess is set together with Response.Kernel; set only one")
	case m.NoProcess && y.NoNugget && y.ErrorVariances == nil:
		return fault.Input("NoProcess and Response.NoNugget leave the response no error; unset one, or give ErrorVariances")
	}
	return nil
}
