package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/figure"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcml"
)

// explore asks whether the counts vary more than a binomial's, and whether the excess is spatial.
func (a *analysis) explore(ctx context.Context) error {
	m := a.model
	logits, _, err := glm.EmpiricalLogits(m.Y, a.trials)
	if err != nil {
		return err
	}
	observed := floats.DivTo(make([]float64, len(m.Y)), m.Y, a.trials)
	if err := (figure.Sites{Sites: a.sites, Values: observed, Axis: a.axis(), Title: a.title("Observed prevalence"), Legend: "Share positive"}).Save(a.Path("survey.png")); err != nil {
		return err
	}

	// Some surveys allow no test or no variogram, and can still be fitted.
	test, err := glm.Model{Family: m.Family, Y: m.Y, Design: m.Design}.Overdispersion(ctx, glm.OverdispersionOptions{Seed: a.Seed})
	switch {
	case errors.Is(err, glm.ErrInput):
		a.Printf("Extra-binomial variation: no test: %v", err)
	case err != nil:
		return err
	default:
		a.Printf("Extra-binomial variation: %v", test)
	}
	const permutations = 999
	empirical, err := gp.Variogram{Sites: a.sites, Y: logits, Design: m.Design, Permutations: permutations, Seed: a.Seed}.Estimate(ctx)
	if errors.Is(err, gp.ErrInput) {
		a.Printf("Residual spatial correlation: no test: %v", err)
		return nil
	} else if err != nil {
		return err
	}
	a.Printf("Residual spatial correlation: p = %.3g from %d permutations", empirical.PValue, permutations)
	a.Warn(empirical.Warnings)
	plot := figure.Variogram{Empirical: empirical, Title: a.title("Residual variogram of the empirical logits")}
	if a.sites.IsLonLat() || a.Data == "" {
		plot.Axis = "Distance (km)"
	}
	return plot.Save(a.Path("variogram.png"))
}

// fit reports the parameters, and returns the draws from which to predict.
func (a *analysis) fit(ctx context.Context) (*glm.Posterior, error) {
	if a.method == "bayes" {
		// An interrupted run returns both a posterior and an error.
		posterior, err := a.model.Sample(ctx, a.Sampling())
		if posterior == nil {
			return nil, err
		}
		return posterior, cmp.Or(a.ReportPosterior(posterior.Summary()), err)
	}
	maximise := mcml.Fit
	if a.method == "laplace" {
		maximise = mcml.Laplace
	}
	estimate, err := maximise(ctx, a.model, mcml.Options{Seed: a.Seed, Progress: func(progress mcml.Progress) { a.Status(progress.String()) }})
	if err != nil {
		return nil, err
	}
	if err := a.ReportEstimates(estimate.Summary()); err != nil {
		return nil, err
	}
	a.Status("drawing the process given the data")
	posterior, err := estimate.Conditional(ctx)
	if err == nil {
		a.Warn(without(posterior.Warnings(), estimate.Warnings()))
	}
	return posterior, err
}

// without drops the warnings that have been printed.
func without(warnings, printed []string) []string {
	return slices.DeleteFunc(warnings, func(warning string) bool { return slices.Contains(printed, warning) })
}

func (a *analysis) predict(ctx context.Context, posterior *glm.Posterior) error {
	places := a.places
	prediction, err := kriging.Predict(ctx, posterior, kriging.Targets{Sites: places.Sites, Design: places.Design}, kriging.Options{
		Thresholds: []float64{a.threshold},
		Draws:      min(max(4_000_000/places.Sites.Len(), 500), 4000), // few targets can afford more
		Progress:   func(done, total int) { a.Status(fmt.Sprintf("predicting: %.0f%%", 100*float64(done)/float64(total))) },
	})
	if err != nil {
		return err
	}
	a.Warn(without(prediction.Warnings, posterior.Warnings()))
	exceedance, percent := prediction.Exceedance[0], fmt.Sprintf("%.6g%%", 100*a.threshold)
	err = cmp.Or(
		a.WriteTable("predictions.csv", geo.NumberColumn("x", places.X), geo.NumberColumn("y", places.Y),
			geo.NumberColumn("mean", prediction.Mean), geo.NumberColumn("sd", prediction.SD), geo.NumberColumn("exceedance", exceedance)),
		a.WriteMap("prevalence", places, figure.Surface{Values: prediction.Mean, Axis: a.axis(), Title: a.title("Predicted prevalence"), Legend: "Predictive mean"}),
		a.WriteMap("sd", places, figure.Surface{Values: prediction.SD, Axis: a.axis(), Title: a.title("Uncertainty of prevalence"), Legend: "Predictive standard deviation"}),
		a.WriteMap("exceedance", places, figure.Surface{Values: exceedance, Axis: a.axis(), Scale: figure.Probability,
			Title: a.title("Where prevalence exceeds " + percent), Legend: "Exceedance probability"}),
	)
	if err != nil {
		return err
	}
	a.Printf("Of %d places, %d are above %s and %d below it with probability over 0.9. Results are in %s", len(exceedance),
		floats.Count(func(p float64) bool { return p > 0.9 }, exceedance), percent, floats.Count(func(p float64) bool { return p < 0.1 }, exceedance), a.Path(""))
	return nil
}

// axis names the unit of planar coordinates, where it is known.
func (a *analysis) axis() string {
	if a.Data == "" {
		return "Easting and northing (km)"
	}
	return ""
}
