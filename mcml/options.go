package mcml

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/internal/fault"
)

// fewestDraws leaves each chain enough to judge its autocorrelation.
const fewestDraws = 100

// Options controls a fit. The zero value serves.
type Options struct {
	// Seed fixes the result, which does not depend on Workers.
	Seed uint64
	// Draws is the size of each Monte Carlo sample: at least 100, and rounded up
	// to a multiple of 4. Zero means 1,000, raised as far as 16,000 while a Monte
	// Carlo error exceeds 5% of its standard error.
	Draws int
	// Workers limits the goroutines at work; zero means all cores.
	Workers int
	// Level is the coverage of intervals. Zero means 0.95.
	Level float64
	// Progress, if not nil, is called at each step, from one goroutine at a time.
	Progress func(Progress)
}

// Progress describes a fit under way.
type Progress struct {
	// Round counts the Monte Carlo samples. It is 0 during the Laplace fit.
	Round int
	// Draws is the size of the present sample, and ESS that of its weights.
	Draws int
	ESS   float64
}

// String gives one line for a terminal.
func (p Progress) String() string {
	if p.Round == 0 {
		return "maximising the Laplace approximation"
	}
	return fmt.Sprintf("Monte Carlo round %d: the weights keep %.0f of %d draws", p.Round, p.ESS, p.Draws)
}

// resolve checks the options and fills in Level.
func (o Options) resolve() (Options, error) {
	o.Level = cmp.Or(o.Level, 0.95)
	switch {
	case !(o.Level > 0 && o.Level < 1):
		return o, fault.Input("mcml: Options.Level is %v; it must be between 0 and 1, such as 0.95", o.Level)
	case o.Draws != 0 && o.Draws < fewestDraws:
		return o, fault.Input("mcml: Options.Draws is %d; give at least %d, or 0 for the default", o.Draws, fewestDraws)
	case o.Workers < 0:
		return o, fault.Input("mcml: Options.Workers is %d; give a positive number, or 0 for all cores", o.Workers)
	}
	return o, nil
}

// quantile is the half-width of an interval, in standard errors.
func (o Options) quantile() float64 { return distuv.UnitNormal.Quantile((1 + o.Level) / 2) }

func (o Options) report(p Progress) {
	if o.Progress != nil {
		o.Progress(p)
	}
}
