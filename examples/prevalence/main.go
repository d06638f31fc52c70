// Prevalence fits a binomial geostatistical model to a survey, and maps the
// probability that prevalence exceeds a threshold.
//
// With no arguments it simulates a survey. For other data:
//
//	prevalence -data villages.csv -x lon -y lat -lonlat -tested examined -positive cases -threshold 0.2
//
// It prints a test of extra-binomial variation and the fit, and writes
// parameters.csv, predictions.csv, survey.png, variogram.png, prevalence.png,
// sd.png and exceedance.png. On a grid it adds the last three as .asc rasters.
// The maps show the prevalence of the place, without the community effect of -nugget.
package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
)

func main() { cli.Main("prevalence", run) }

type settings struct {
	*cli.SiteFlags
	tested, positive, method string
	threshold                float64
	nugget                   bool
}

// analysis is one run: the survey, its model and the places to predict.
type analysis struct {
	*cli.Program
	settings
	sites  geo.Sites
	trials []float64
	model  glm.Hierarchical
	places *cli.Places
}

func run(ctx context.Context, p *cli.Program, args []string) error {
	a := analysis{Program: p, settings: settings{SiteFlags: p.SiteFlags()}}
	p.Flags.StringVar(&a.tested, "tested", "", "`column` of the numbers tested (default: tested, or one a row if there is no such column)")
	p.Flags.StringVar(&a.positive, "positive", "positive", "`column` of the numbers positive; a cell such as <5 is fitted as an interval")
	p.Flags.BoolVar(&a.nugget, "nugget", false, "add an independent effect for each row, the community effect")
	p.Flags.Float64Var(&a.threshold, "threshold", 0.2, "`prevalence`, between 0 and 1, whose exceedance is mapped")
	p.Flags.StringVar(&a.method, "method", "mcml", "mcml, laplace or bayes")
	if err := p.Parse(args); err != nil {
		return err
	}
	switch a.method = strings.ToLower(a.method); {
	case !slices.Contains([]string{"mcml", "laplace", "bayes"}, a.method):
		return fmt.Errorf("-method is %q; choose mcml, laplace or bayes", a.method)
	case !(a.threshold > 0 && a.threshold < 1):
		return fmt.Errorf("-threshold is %v; give a prevalence between 0 and 1, such as 0.2 for 20%%", a.threshold)
	}
	if err := a.prepare(ctx); err != nil {
		return err
	}
	if err := a.explore(ctx); err != nil {
		return err
	}
	posterior, err := a.fit(ctx)
	if err != nil {
		return err
	}
	return a.predict(ctx, posterior)
}

// prepare reads all the input, so that a mistake in it shows before the fit.
func (a *analysis) prepare(ctx context.Context) (err error) {
	var table *geo.Table
	if a.Data == "" {
		a.Printf("%s", simulationNotice)
		table, err = simulateSurvey(ctx)
	} else {
		table, err = a.ReadRecords(a.settings.SiteFlags)
	}
	if err != nil {
		return err
	}
	if a.sites, err = a.Sites(table); err != nil {
		return err
	}
	if err := a.readCounts(table); err != nil {
		return err
	}
	if a.model.Design, err = a.Design(table); err != nil {
		return err
	}
	a.model.Effects = []glm.Effect{gp.Process{Sites: a.sites}}
	if a.nugget {
		a.model.Effects = append(a.model.Effects, glm.IID{})
	}
	a.places, err = a.Places(a.settings.SiteFlags, table, a.sites, a.model.Design)
	return err
}

func (a *analysis) readCounts(table *geo.Table) error {
	positive, suppressed, err := table.Counts(a.positive)
	if err != nil {
		return fmt.Errorf("%w (-positive names the numbers positive)", err)
	}
	a.trials = slices.Repeat([]float64{1}, len(positive))
	if name := cmp.Or(a.tested, "tested"); a.tested != "" || table.Has(name) || slices.ContainsFunc(positive, func(y float64) bool { return y > 1 }) {
		if a.trials, err = table.Numbers(name); err != nil {
			return fmt.Errorf("%w (-tested names the numbers tested)", err)
		}
	} else {
		a.Printf("There is no -tested, so each row is taken as one person")
	}
	a.model.Family, a.model.Y = glm.Binomial{Trials: a.trials, Censored: suppressed}, positive
	return nil
}

// title says of every picture of the default survey that it is simulated.
func (a *analysis) title(subject string) string {
	if a.Data == "" {
		return subject + " (simulated survey)"
	}
	return subject
}
