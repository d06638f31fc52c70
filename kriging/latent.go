package kriging

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

// The default Options.Draws for a glm.Posterior. Draws that share their
// covariance parameters share a factorisation too, and cost less.
const (
	defaultLatentDraws = 500
	defaultHeldDraws   = 1000
)

// latentFit is a hierarchical GLM with the effects that belong to the targets.
// Given one draw, the linear predictor at the targets is normal.
type latentFit struct {
	draws *mcmc.Draws
	// coefficients counts the leading columns of the draws that are β.
	coefficients int
	processes    []latentProcess
	// anyExact says that some process has no Neighbours.
	anyExact bool
	// The columns of the variances of independent effects, which are drawn anew:
	// for each site of a target, or once for a target.
	perSite, perTarget []int
	// rows lists the draws in use, of which each law takes shared in turn.
	rows   []int
	shared int
	notes  []string
}

// latentMixture returns the predictive distribution of a hierarchical GLM. The
// targets have passed their own check, and the options are resolved but for Draws.
func latentMixture(ctx context.Context, posterior *glm.Posterior, targets Targets, options Options) (*mixture, error) {
	switch {
	case posterior == nil || posterior.Draws() == nil:
		return nil, fault.Input("kriging: the posterior is empty; give the result of Sample or Conditional")
	case len(posterior.Draws().Summarised()) > 0:
		return nil, fault.Input("kriging: prediction needs the draws of the fields, which have running summaries only; sample with Options.Fields set to mcmc.KeepFields")
	case options.Coefficients != nil:
		return nil, fault.Input("kriging: Options.Coefficients serves a Gaussian model; a glm.Posterior has draws of its own, so leave it nil")
	}
	model := posterior.Hierarchical()
	f := &latentFit{draws: posterior.Draws(), coefficients: len(posterior.Layout().Coefficients)}
	sites, err := f.chooseEffects(ctx, posterior, targets, options)
	if err != nil {
		return nil, err
	}
	if err := f.addFamilyNoise(posterior, targets, options); err != nil {
		return nil, err
	}
	f.chooseDraws(options.Draws)
	keep, err := f.keepFunction(posterior, targets, options)
	if err != nil {
		return nil, err
	}
	return &mixture{keep: keep, inSequence: len(f.processes) > 0 && !f.anyExact, laws: len(f.rows) / f.shared, shared: f.shared, law: f.law, link: posterior.Likelihood().Link,
		sites: sites, design: model.Design, hasOffset: slices.ContainsFunc(model.Offset, func(offset float64) bool { return offset != 0 }),
		notes: f.notes, warnings: posterior.Warnings()}, nil
}

// addFamilyNoise gives a new observation the noise of a Gaussian family.
func (f *latentFit) addFamilyNoise(posterior *glm.Posterior, targets Targets, options Options) error {
	if !options.Observation {
		return nil
	}
	if _, isGaussian := valueOf[glm.Gaussian](posterior.Hierarchical().Family); isGaussian {
		f.perTarget = append(f.perTarget, f.columns(posterior.Layout().Family)...)
		return nil
	}
	if targets.ErrorVariances != nil {
		return fault.Input("kriging: Targets.ErrorVariances serve Gaussian responses; leave them nil for this family")
	}
	f.notes = append(f.notes, "each target is a new community: its mean is predicted, without the sampling error of a count")
	return nil
}

// valueOf returns the T that an interface holds or points to.
func valueOf[T any](held any) (value T, ok bool) {
	if pointer, ok := held.(*T); ok {
		return *pointer, true
	}
	value, ok = held.(T)
	return value, ok
}

// columns finds names of the posterior's layout among its draws.
func (f *latentFit) columns(names []string) []int {
	columns := make([]int, len(names))
	for k, name := range names {
		columns[k], _ = f.draws.Index(name)
	}
	return columns
}

// values returns some columns of one draw.
func (f *latentFit) values(row int, columns []int) []float64 {
	values := make([]float64, len(columns))
	for k, column := range columns {
		values[k] = f.draws.At(row, column)
	}
	return values
}

// block returns count consecutive columns of some draws.
func (f *latentFit) block(rows []int, first, count int) dense.Matrix {
	block := dense.New(len(rows), count)
	for k, row := range rows {
		for j := range count {
			block.Set(k, j, f.draws.At(row, first+j))
		}
	}
	return block
}

// chooseDraws spreads the draws in use over the chains. If no covariance
// parameter varies, one law serves them all.
func (f *latentFit) chooseDraws(wanted int) {
	parameters, total := slices.Concat(f.perSite, f.perTarget), f.draws.Len()
	for _, p := range f.processes {
		parameters = append(parameters, p.parameters...)
	}
	held := !slices.ContainsFunc(parameters, func(column int) bool {
		values := f.draws.Column(nil, column)
		return slices.Min(values) != slices.Max(values)
	})
	count := min(cmp.Or(wanted, defaultLatentDraws), total)
	f.shared = 1
	note := "Bayesian prediction, averaged over %d posterior draws"
	if held {
		count = min(cmp.Or(wanted, defaultHeldDraws), total)
		f.shared, note = count, "plug-in prediction from %d draws at one value of the covariance parameters"
	}
	f.notes = append(f.notes, fmt.Sprintf(note, count))
	for k := range count {
		f.rows = append(f.rows, evenly(k, count, total))
	}
}

// law conditions each process on its values in the draws of law k.
func (f *latentFit) law(w *scratch, k int) (law, error) {
	rows := f.rows[k*f.shared:][:f.shared]
	l := &latentLaw{processes: f.processes, coefficients: f.block(rows, 0, f.coefficients)}
	for _, variance := range f.values(rows[0], f.perSite) {
		l.perSite += variance
	}
	for _, variance := range f.values(rows[0], f.perTarget) {
		l.perTarget += variance
	}
	for _, p := range f.processes {
		covariance, err := p.kernel.At(f.values(rows[0], p.parameters))
		if err != nil {
			return nil, fmt.Errorf("kriging: %w", err)
		}
		c, err := p.condition(w, covmat.Function(covariance), f.block(rows, p.firstValue, p.size))
		if err != nil {
			return nil, fmt.Errorf("kriging: %s: %w", p.name, err)
		}
		l.conditionals = append(l.conditionals, c)
	}
	return l, nil
}

// latentLaw adds up the trend, the processes and new independent effects.
type latentLaw struct {
	coefficients       dense.Matrix // a row a component
	processes          []latentProcess
	conditionals       []conditional
	perSite, perTarget float64
}

func (l *latentLaw) trend(b *batch, means dense.Matrix) {
	for c := range means.Rows {
		beta, row := l.coefficients.Row(c), means.Row(c)
		for i := range row {
			row[i] = 0
			for j, x := range b.x.Row(i) {
				row[i] += x * beta[j]
			}
		}
	}
}

// noise is the variance of the new independent effects in target i.
func (l *latentLaw) noise(b *batch, i int) float64 {
	if b.starts == nil {
		return l.perSite + l.perTarget
	}
	first, end := b.extent(i)
	return l.perSite*dense.Dot(b.weights[first:end], b.weights[first:end]) + l.perTarget
}

func (l *latentLaw) marginals(w *scratch, b *batch, means dense.Matrix, variances []float64) error {
	l.trend(b, means)
	for i := range variances {
		variances[i] = l.noise(b, i)
	}
	for k, c := range l.conditionals {
		if err := c.addMarginals(w, l.processes[k].view(b), means, variances); err != nil {
			return err
		}
	}
	return nil
}

func (l *latentLaw) joint(w *scratch, b *batch, means, covariance dense.Matrix) error {
	l.trend(b, means)
	for i := range b.len() {
		clear(covariance.Row(i)[:i+1])
	}
	for k, c := range l.conditionals {
		if err := c.addJoint(w, l.processes[k].view(b), means, covariance); err != nil {
			return err
		}
	}
	for i := range b.len() {
		covariance.Set(i, i, max(covariance.At(i, i), 0)+l.noise(b, i))
	}
	return nil
}
