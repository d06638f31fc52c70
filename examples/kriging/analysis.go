package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/figure"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/kriging"
)

type analysis struct {
	*cli.Program
	settings
	model  gp.Marginal
	places *cli.Places
}

func (a *analysis) likelihood(ctx context.Context) error {
	options := gp.FitOptions{Progress: func(evaluations int, logLikelihood float64) {
		a.Status(fmt.Sprintf("fitting: %d evaluations, log-likelihood %.2f", evaluations, logLikelihood))
	}}
	if a.method == "reml" {
		options.Method = gp.REML
	}
	fit, err := a.model.Fit(ctx, options)
	if err != nil {
		return err
	}
	if err := a.ReportEstimates(fit.Summary()); err != nil {
		return err
	}
	if err := a.variogram(ctx, fit.Marginal().Kernel, fit.Marginal().Nugget); err != nil {
		return err
	}
	return predict(ctx, a, fit)
}

func (a *analysis) bayes(ctx context.Context) error {
	// An interrupted run returns both a posterior and an error.
	posterior, sampleErr := a.model.Sample(ctx, a.Sampling())
	if posterior == nil {
		return sampleErr
	}
	summary := posterior.Summary()
	if err := cmp.Or(a.ReportPosterior(summary), sampleErr); err != nil {
		return err
	}
	median := func(name string) float64 {
		estimate, _ := summary.Lookup(name)
		return estimate.Median
	}
	if err := a.variogram(ctx, a.kernelWith(median("variance"), median("range"), median("smoothness")), median("nugget")); err != nil {
		return err
	}
	return predict(ctx, a, posterior)
}

// variogram draws that of the residuals, with the fitted model's curve.
func (a *analysis) variogram(ctx context.Context, kernel gp.Kernel, nugget float64) error {
	empirical, err := gp.Variogram{Sites: a.model.Sites, Y: a.model.Y, Design: a.model.Design, Seed: a.Seed}.Estimate(ctx)
	if errors.Is(err, gp.ErrInput) {
		a.Warn([]string{"there is no variogram: " + err.Error()})
		return nil
	} else if err != nil {
		return err
	}
	a.Warn(empirical.Warnings)
	plot := figure.Variogram{Empirical: empirical, Kernel: kernel, Nugget: nugget, Title: fmt.Sprintf("Residual variogram of %s (%s)", a.subject, a.kernel)}
	if a.log {
		plot.Title = fmt.Sprintf("Residual variogram of log %s (%s)", a.subject, a.kernel)
	}
	if a.model.Sites.IsLonLat() {
		plot.Axis = "Distance (km)"
	} else if a.Data == "" {
		plot.Axis = "Distance (units of the Maryland grid)"
	}
	return plot.Save(a.Path("variogram.png"))
}

func (a *analysis) options(task string) kriging.Options {
	options := kriging.Options{Observation: !a.signal, Seed: a.Seed,
		Progress: func(done, total int) { a.Status(fmt.Sprintf("%s: %.0f%%", task, 100*float64(done)/float64(total))) }}
	if a.log {
		options.Scale = kriging.ExpScale
	}
	return options
}

type fitted interface {
	*gp.Fit | *gp.Posterior
	Warnings() []string
}

func predict[F fitted](ctx context.Context, a *analysis, fit F) error {
	prediction, err := kriging.Predict(ctx, fit, kriging.Targets{Sites: a.places.Sites, Design: a.places.Design}, a.options("predicting"))
	if err != nil {
		return err
	}
	a.Warn(slices.DeleteFunc(prediction.Warnings, func(warning string) bool { return slices.Contains(fit.Warnings(), warning) }))
	spread := "SD of a new measurement"
	if a.signal {
		spread = "SD of the signal"
	}
	err = cmp.Or(
		a.WriteTable("predictions.csv", geo.NumberColumn("x", a.places.X), geo.NumberColumn("y", a.places.Y),
			geo.NumberColumn("mean", prediction.Mean), geo.NumberColumn("sd", prediction.SD)),
		a.WriteMap("surface", a.places, figure.Surface{Values: prediction.Mean, Title: "Predicted " + a.subject, Legend: "Predictive mean" + a.unit, Axis: a.axis}),
		a.WriteMap("sd", a.places, figure.Surface{Values: prediction.SD, Title: "Uncertainty of " + a.subject, Legend: spread + a.unit, Axis: a.axis}),
	)
	if err != nil {
		return err
	}
	if err := crossValidate(ctx, a, fit); err != nil {
		return err
	}
	a.Printf("Predicted %d places. Results are in %s", len(prediction.Mean), a.Path(""))
	return nil
}

// crossValidate prints the scores, or why there are none.
func crossValidate[F fitted](ctx context.Context, a *analysis, fit F) error {
	options := a.options("cross-validating")
	options.Draws = min(max(20_000/len(a.model.Y), 1), 50) // scores settle with few draws, the more so with many records
	score := func(name string, folds []int) error {
		validation, err := kriging.CrossValidate(ctx, fit, folds, options)
		switch {
		case errors.Is(err, kriging.ErrInput):
			a.Printf("%s: no scores: %v", name, err)
		case err != nil:
			return err
		default:
			a.Printf("%s: %v", name, validation.Scores)
		}
		return nil
	}
	if err := score("Leave-one-out", nil); err != nil {
		return err
	}
	if folds, err := kriging.SpatialFolds(a.model.Sites, 10); err == nil {
		return score("Ten spatial folds", folds)
	}
	return nil
}
