package kriging

import (
	"context"
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/records"
)

// Fit is anything that can predict. A [gp.Marginal] must have a known kernel and
// nugget; it and a [gp.Fit] give plug-in predictions. The posteriors give
// predictions that average over their draws.
type Fit interface {
	gp.Marginal | *gp.Fit | *gp.Posterior | *glm.Posterior
}

// mixture is what every kind of fit comes down to: the linear predictor at any
// targets is an equal mixture of laws × shared normal components. The components
// of one law differ only in their means.
type mixture struct {
	laws, shared int
	// law builds law k. It is called concurrently, and again for each chunk of
	// targets. The result must not keep w.
	law func(w *scratch, k int) (law, error)
	// inSequence says that every law is sequential.
	inSequence bool
	// link gives the ResponseScale.
	link glm.Link
	// keep, if not nil, multiplies a component on the scale, at a row of the
	// targets: it is the chance of not being an extra zero.
	keep func(component, row int) float64

	// sites, design and hasOffset are the model's, for checking the targets.
	sites     geo.Sites
	design    glm.Design
	hasOffset bool

	// notes and warnings must not depend on the targets.
	notes, warnings []string
}

// law is the normal distribution of the linear predictor, less the offset, at
// one value of the covariance parameters. With Options.Observation it includes
// the nugget, but not the targets' error variances. In means, which it
// overwrites, a row is a component and a column a target. It is safe for
// concurrent use, and a target's result depends on no other target.
type law interface {
	marginals(w *scratch, b *batch, means dense.Matrix, variances []float64) error
	// joint overwrites the lower triangle of covariance.
	joint(w *scratch, b *batch, means, covariance dense.Matrix) error
}

// newMixture takes checked targets and resolved options.
func newMixture[F Fit](ctx context.Context, fit F, targets Targets, options Options) (*mixture, error) {
	if posterior, ok := any(fit).(*glm.Posterior); ok {
		return latentMixture(ctx, posterior, targets, options)
	}
	model, err := newGaussianFit(ctx, fit, options)
	if err != nil {
		return nil, err
	}
	return model.mixture(targets)
}

// evenly returns the index of item k of count that are spread evenly over total.
func evenly(k, count, total int) int {
	return int((2*int64(k) + 1) * int64(total) / (2 * int64(count)))
}

// scratch is one worker's space.
type scratch struct {
	dense   dense.Work
	points  covmat.Filler
	records records.Filler
	// total and row serve a batch's covariances; whitened and spread serve a law.
	total, row, whitened, spread []float64
	local                        neighbourhood
	simulation                   simulator
	plans                        plans
	// warnings must not count or name targets, so that tiles merge.
	warnings []string
}

func (w *scratch) warn(warning string) {
	if !slices.Contains(w.warnings, warning) {
		w.warnings = append(w.warnings, warning)
	}
}

// sized returns n values of the buffer, which it grows if it must. They are not cleared.
func sized(buffer *[]float64, n int) []float64 {
	if cap(*buffer) < n {
		*buffer = make([]float64, n)
	}
	return (*buffer)[:n]
}

// shaped is sized for a matrix.
func shaped(buffer *[]float64, rows, cols int) dense.Matrix {
	return dense.Matrix{Rows: rows, Cols: cols, Stride: cols, Data: sized(buffer, rows*cols)}
}
