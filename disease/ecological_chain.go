package disease

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/internal/latent"
	"github.com/geohier/geohier/internal/maximise"
)

// start readies the engine at the posterior's highest mode.
func (e *ecological) start(ctx context.Context) (_ *latent.Sampler, err error) {
	if model := e.parts.Model; e.prior.Root == nil {
		// A flat prior has no posterior where the likelihood has no maximum.
		if _, err := (glm.Model{Family: model.Family, Y: model.Y, Design: model.Design, IDs: model.IDs}).Fit(ctx, glm.FitOptions{}); errors.Is(err, ErrInput) {
			return nil, fmt.Errorf("under a flat prior: %w", err)
		}
	}
	if e.engine, err = latent.Analyse(e.spec()); err != nil {
		return nil, err
	}
	space, err := hyper.Posterior(slices.Clone(e.parameters))
	if err != nil {
		return nil, err
	}
	e.warnings = append(e.warnings, space.Warnings...)
	for axis := range space.Dim() {
		if index, _ := space.Axis(axis); index == e.slope {
			e.compareSigns(ctx, space, axis)
		}
	}
	return e.engine.NewSampler(ctx, space)
}

// compareSigns climbs from a slope of each sign, and makes the higher summit the
// typical point of space. The spread of exposure raises risk whatever the sign,
// so there may be two. Any failure is left for the engine to meet and report.
func (e *ecological) compareSigns(ctx context.Context, space *hyper.Space, axis int) {
	laplace, theta := e.engine.NewLaplace(), make([]float64, len(e.parameters))
	problem := maximise.Problem{Tolerance: 0.01, Value: func(u []float64) float64 {
		logPrior := space.Constrain(u, theta)
		if math.IsInf(logPrior, -1) || ctx.Err() != nil {
			return math.Inf(-1)
		}
		value, _ := laplace.LogMarginal(theta)
		return logPrior + value
	}}
	withSlope := func(u []float64, slope float64) []float64 {
		return slices.Concat(u[:axis], []float64{slope}, u[axis+1:])
	}
	typical := problem.Highest(space.Starts())
	high, highErr := problem.From(ctx, withSlope(typical, 0.5))
	low, lowErr := problem.From(ctx, withSlope(typical, -0.5))
	if highErr != nil || lowErr != nil {
		return
	}
	if high.Value < low.Value {
		high, low = low, high
	}
	const rival, valley = 5, 3 // in log density
	if high.X[axis]*low.X[axis] < 0 && low.Value > high.Value-rival && problem.Value(withSlope(low.X, 0)) < low.Value-valley {
		e.warnings = append(e.warnings, "slopes of either sign fit the counts, and the chains may not weigh the two rightly; the areas' mean exposures differ too little, so give Slope a prior of one sign")
	}
	space.Constrain(high.X, theta)
	for k, value := range theta {
		space.Parameters[k].Typical = value
	}
}

// ecologicalChain writes the engine's state under the model's names.
type ecologicalChain struct {
	*latent.Chain
	model *ecological
}

// Record implements [mcmc.Chain].
func (c *ecologicalChain) Record(dst []float64) {
	e, theta := c.model, c.Theta()
	row, slope := append(dst[:0], e.engine.Coefficients(c.Point())...), theta[e.slope]*e.unit
	dense.SolveT(e.root, row)
	floats.Add(row, e.prior.Mean)
	row[0] -= slope * e.centre
	if row = append(append(row, slope), theta[:e.slope]...); e.hasFactor {
		row = append(row, theta[e.slope+1])
	}
	for _, derived := range e.parts.Latent.Derived {
		row = append(row, derived.Value(theta))
	}
	for i, eta := range c.Point().Predictor {
		dst[len(row)+i] = e.parts.Likelihood.Link.Mean(eta)
	}
}

// Warnings is called at the end of a run.
func (c *ecologicalChain) Warnings() []string {
	if c.Jitter() > 0 {
		return []string{"a covariance was singular to rounding, and its diagonal was raised by at most 1e-8 of itself; sites nearly coincide or the kernel is very smooth"}
	}
	return nil
}

const ecologicalKind = "ecological chain"

func (c *ecologicalChain) MarshalBinary() ([]byte, error) {
	return container.Marshal(ecologicalKind, c.Transfer)
}

func (c *ecologicalChain) UnmarshalBinary(data []byte) error {
	return container.Unmarshal(data, ecologicalKind, c.Transfer)
}
