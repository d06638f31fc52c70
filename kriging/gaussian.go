package kriging

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/records"
)

// gaussianFit is a Gaussian model at one or more values of its parameters.
type gaussianFit struct {
	data    *records.Set
	options Options
	// values has one entry for a plug-in prediction, and otherwise one a draw.
	values          []gaussian
	notes, warnings []string
	// search indexes all the observed records, on first need.
	search func() *search
	// neighbours is the model's own count. If it is not zero, nearby predicts.
	neighbours int
	nearby     *nearby
}

func newGaussianFit[F Fit](ctx context.Context, fit F, options Options) (*gaussianFit, error) {
	g := &gaussianFit{options: options}
	g.search = sync.OnceValue(func() *search { return newSearch(g.data.Support, span(0, len(g.data.Observed)), options.Workers) })
	var err error
	switch fit := any(fit).(type) {
	case gp.Marginal:
		if err = g.fromModel(fit); err == nil {
			err = g.estimateTrend(ctx, fit)
		}
	case *gp.Fit:
		err = g.fromEstimates(fit)
	case *gp.Posterior:
		err = g.fromDraws(fit)
	}
	if err == nil && g.neighbours > 0 {
		err = g.indexNearby(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("kriging: %w", err)
	}
	for k := range g.values {
		if v := &g.values[k]; options.Observation {
			v.noise = v.nugget
		}
	}
	if g.isLocal() && g.nearby == nil {
		g.notes = append(g.notes, fmt.Sprintf("each target is predicted from its %d nearest records", options.Neighbours))
	}
	return g, nil
}

func (g *gaussianFit) checkData(m gp.Marginal) (err error) {
	g.neighbours = m.Neighbours
	g.data, err = records.Check(records.Data{Sites: m.Sites, Loadings: m.Loadings, Y: m.Y, Design: m.Design, Offset: m.Offset,
		Nugget: m.Nugget, NuggetPrior: m.NuggetPrior, NoNugget: m.NoNugget, ErrorVariances: m.ErrorVariances, IDs: m.IDs})
	return err
}

// fromModel takes a model whose kernel and nugget are known.
func (g *gaussianFit) fromModel(m gp.Marginal) error {
	if err := g.checkData(m); err != nil {
		return err
	}
	kernel, err := gp.Bind(m.Kernel, domainOf(m), 1)
	if err != nil {
		return err
	}
	covariance, err := kernel.Known()
	if err != nil {
		return err
	}
	nugget, err := knownNugget(m)
	if err != nil {
		return err
	}
	if nugget == 0 {
		if err := g.data.CheckRepeats(); err != nil {
			return err
		}
	}
	held := g.options.Coefficients
	if held != nil && len(held) != len(g.data.Names) {
		return fault.Input("Options.Coefficients has %d values, but the design has the columns %q; give one a column", len(held), g.data.Names)
	}
	g.values = []gaussian{{data: g.data, covariance: covmat.Function(covariance), nugget: nugget, coefficients: belief{held: held}}}
	return nil
}

// fromEstimates plugs in the kernel and nugget. A neighbourhood uses the fit's
// coefficients, with their covariance, since it could estimate them only badly.
func (g *gaussianFit) fromEstimates(fit *gp.Fit) error {
	if fit == nil || reflect.ValueOf(*fit).IsZero() {
		return fault.Input("the fit is empty; use the result of Marginal.Fit, and check its error")
	}
	if err := g.fromModel(fit.Marginal()); err != nil {
		return err
	}
	g.notes, g.warnings = []string{"plug-in prediction: the estimates of the kernel and nugget are taken as known"}, fit.Warnings()
	if !g.isLocal() || g.options.Coefficients != nil {
		return nil
	}
	return g.holdCoefficients(fit)
}

func (g *gaussianFit) holdCoefficients(fit *gp.Fit) error {
	p := len(g.data.Names)
	var cholesky mat.Cholesky
	if !cholesky.Factorize(fit.CoefficientCovariance()) {
		return fault.Numerical("the covariance of the fit's coefficients is singular; centre the covariates")
	}
	known := &g.values[0].coefficients
	for _, estimate := range fit.Summary().Estimates[:p] {
		known.held = append(known.held, estimate.Value)
	}
	known.root = dense.New(p, p)
	mat.NewDense(p, p, known.root.Data).Copy(cholesky.RawU())
	return nil
}

// fromDraws takes evenly spread draws. With all the records, the coefficients
// are integrated out under their prior, which leaves far less Monte Carlo error
// than their draws would.
func (g *gaussianFit) fromDraws(posterior *gp.Posterior) error {
	switch {
	case posterior == nil || posterior.Draws() == nil:
		return fault.Input("the posterior is empty; use the result of Sample, and check its error")
	case g.options.Coefficients != nil:
		return fault.Input("Options.Coefficients is set, but a posterior has coefficients of its own; unset it")
	}
	model := posterior.Marginal()
	if err := g.checkData(model); err != nil {
		return err
	}
	prior, err := g.data.CoefficientPrior(model.Coefficients)
	if err != nil {
		return err
	}
	total := posterior.Draws().Len()
	g.values = make([]gaussian, min(cmp.Or(g.options.Draws, defaultDraws), total))
	for k := range g.values {
		draw, err := posterior.At(evenly(k, len(g.values), total))
		if err != nil {
			return err
		}
		g.values[k] = gaussian{data: g.data, covariance: covmat.Function(draw.Covariance), nugget: draw.Nugget, coefficients: belief{prior: prior}}
		if g.isLocal() {
			g.values[k].coefficients.held = draw.Coefficients
		}
	}
	g.notes, g.warnings = []string{fmt.Sprintf("Bayesian prediction from %d of %d posterior draws", len(g.values), total)}, posterior.Warnings()
	return nil
}

// domainOf returns the sites to bind the kernel to. Measuring many sites takes as
// long as thousands of local predictions, and these kernels, once known, need only their kind.
func domainOf(m gp.Marginal) geo.Sites {
	switch m.Kernel.(type) {
	case gp.Exponential, gp.Matern, gp.Gaussian, gp.Spherical, gp.PoweredExponential:
		if few, err := m.Sites.Select(span(0, 100)); err == nil {
			return few
		}
	}
	return m.Sites
}

func knownNugget(m gp.Marginal) (float64, error) {
	if m.NoNugget || m.Nugget > 0 {
		return m.Nugget, nil
	}
	if prior := m.NuggetPrior.Variance(); prior != nil {
		if nugget := prior.Quantile(0); nugget == prior.Quantile(1) && nugget >= 0 && !notFinite(nugget) {
			return nugget, nil
		}
	}
	return 0, fault.Input("the nugget is not known; set Nugget or NoNugget, or predict from a fit of the model")
}

// isLocal reports whether a target may be predicted from only some of the records.
func (g *gaussianFit) isLocal() bool {
	return g.neighbours > 0 || g.options.Neighbours > 0 && g.options.Neighbours < len(g.data.Observed)
}

func (g *gaussianFit) mixture(targets Targets) (*mixture, error) {
	if targets.Effects != nil || targets.Weights != nil {
		return nil, fault.Input("kriging: Targets.Effects and Weights serve a glm.Posterior; leave them nil for a Gaussian model")
	}
	return g.mixtureOf(g.conditioner()), nil
}

func (g *gaussianFit) mixtureOf(build func(w *scratch, k int) (law, error)) *mixture {
	return &mixture{laws: len(g.values), shared: 1, law: build, link: glm.Identity{}, inSequence: g.nearby != nil,
		sites: g.data.Sites, design: g.data.Design, hasOffset: g.data.Offset != nil, notes: g.notes, warnings: g.warnings}
}

// conditioner chooses how the model is conditioned on its records.
func (g *gaussianFit) conditioner() func(w *scratch, k int) (law, error) {
	if g.nearby != nil {
		return func(_ *scratch, k int) (law, error) { return g.nearbyLaw(k), nil }
	}
	if g.isLocal() {
		return func(_ *scratch, k int) (law, error) {
			return &local{gaussian: &g.values[k], search: g.search(), neighbours: g.options.Neighbours}, nil
		}
	}
	return func(w *scratch, k int) (law, error) {
		s := new(system)
		return s, s.solve(w, &g.values[k], span(0, len(g.data.Observed)))
	}
}
