package disease

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/internal/latent"
	"github.com/geohier/geohier/internal/modelinput"
	"github.com/geohier/geohier/internal/recordwise"
	"github.com/geohier/geohier/internal/regress"
	"github.com/geohier/geohier/mcmc"
)

// ecological is a checked Ecological. Its theta is the effects' parameters, the
// slope in its unit, and the factor on the exposure's covariance.
type ecological struct {
	parts      glm.Parts
	term       *exposureTerm
	parameters []hyper.Parameter
	slope      int // its index in theta
	// The engine measures exposure from centre.
	unit, centre float64
	hasFactor    bool

	// The engine's coefficients are γ, where β = prior.Mean + R⁻¹γ and the design is QR.
	prior  regress.Prior
	root   dense.Matrix // Rᵀ
	engine *latent.Model

	names, priors, notes, warnings []string
	inputs                         []mcmc.Input
}

func (m Ecological) bind() (e *ecological, err error) {
	if _, log := m.Link.(glm.Log); !log && m.Link != nil && !m.Naive {
		return nil, fault.Input("disease: Link is %T, but risks are averaged under the log link only; leave it nil, or set Naive", m.Link)
	}
	model := glm.Hierarchical{
		Family: areaCounts{Poisson: glm.Poisson{Exposure: m.Expected, Link: m.Link, Censored: m.Censored}, exposureName: "Expected"},
		Y:      m.Cases, Design: m.Design, IDs: m.IDs, Coefficients: m.Coefficients, Effects: m.Effects,
	}
	e = new(ecological)
	if e.parts, err = model.Parts(); err != nil {
		return nil, err
	}
	x, err := m.Exposure.check(len(m.Cases), m.IDs)
	if err != nil {
		return nil, err
	}
	e.term, e.unit = newExposureTerm(x, m.Naive), e.parts.Likelihood.Scale/x.sd
	if err := cmp.Or(e.checkRank(), e.setPrior(), e.setParameters(m.Slope)); err != nil {
		return nil, fmt.Errorf("disease: %w", err)
	}
	e.describe(m.Naive)
	if e.inputs, err = model.Inputs(nil); err != nil {
		return nil, err
	}
	return e, nil
}

// checkRank refuses an exposure whose term is a combination of the covariates.
func (e *ecological) checkRank() error {
	n, p := e.parts.Design.Dims()
	term, all := make([]float64, n), mat.NewDense(n, p+1, nil)
	e.term.addMean(term, e.unit, 0)
	all.Copy(e.parts.Design)
	all.SetCol(p, term)
	return regress.CheckRank(all, append(e.parts.Model.Design.Names(), e.term.name), e.parts.Likelihood.Observed)
}

func (e *ecological) setPrior() (err error) {
	model, likelihood := e.parts.Model, e.parts.Likelihood
	var level, count float64
	for i, seen := range likelihood.Observed {
		if seen {
			level, count = level+likelihood.Start[i], count+1
		}
	}
	design := regress.Design{X: e.parts.Design, Names: model.Design.Names(), Use: likelihood.Observed, Intercept: model.Design.HasIntercept()}
	e.prior, err = regress.CoefficientPrior(model.Coefficients, design, level/count, likelihood.Scale)
	// The default prior is on the intercept at the mean exposure, and a flat one is the same anywhere.
	if design.Intercept && (model.Coefficients == nil || e.prior.Root == nil) {
		e.centre = e.term.mean
	}
	if design.Intercept && model.Coefficients == nil {
		e.prior.NameCentre()
	}
	return err
}

func (e *ecological) setParameters(prior mcmc.Prior) error {
	slope, line, err := hyper.Slope(e.term.name, prior, e.unit)
	if err != nil {
		return err
	}
	factor := hyper.Parameter{Name: e.term.name + "_error", Prior: mcmc.Fixed{Value: 1}}
	if e.term.uncertain != nil {
		factor.Prior = e.term.errorScale()
	}
	for _, p := range e.parts.Latent.Parameters {
		e.parameters = append(e.parameters, hyper.Parameter(p))
	}
	listed := hyper.Space{Parameters: slices.Clone(e.parameters)}
	if _, e.hasFactor = factor.Prior.(mcmc.LogNormal); e.hasFactor {
		listed.Parameters = append(listed.Parameters, factor)
	}
	e.slope, e.parameters = len(e.parameters), append(e.parameters, slope, factor)
	e.names, e.priors = append(e.parts.Model.Design.Names(), slope.Name), slices.Concat(e.prior.Lines, []string{line}, listed.Priors())
	for _, p := range listed.Parameters {
		e.names = append(e.names, p.Name)
	}
	for _, d := range e.parts.Latent.Derived {
		e.names = append(e.names, d.Name)
	}
	for k, name := range e.names {
		if slices.Contains(e.names[:k], name) {
			return fault.Input("two parameters are named %q; change Exposure.Name, and keep the exposure out of the Design", name)
		}
	}
	_, err = hyper.Posterior(e.parameters)
	return err
}

func (e *ecological) describe(naive bool) {
	e.notes, e.warnings = slices.Clone(e.parts.Latent.Notes), slices.Clone(e.parts.Latent.Warnings)
	switch {
	case naive:
		e.notes = append(e.notes, "naive model: the slope is that of areas on their mean exposure, and need not hold for individuals")
	case e.term.widest == 0:
		e.warnings = append(e.warnings, "exposure does not vary within any area, so this is the naive model; give several values an area")
	}
	draws, areas := e.term.deviations.Rows, len(e.term.uncertain)
	if areas > 0 {
		e.notes = append(e.notes, fmt.Sprintf("the exposure's terms are approximated as jointly normal, with the moments of its %d draws; their variances are raised by %g of themselves for stability", draws, termJitter))
	}
	if draws < 10*areas {
		e.warnings = append(e.warnings, fmt.Sprintf("%d draws of the exposure give the covariance of %d areas only roughly, so intervals may be too short; give %d or more", draws, areas, 10*areas))
	}
}

// identity returns a sampler that has only the model's inputs and names.
func (e *ecological) identity() mcmc.Sampler {
	n := len(e.parts.Model.Y)
	s := mcmc.Sampler{Names: slices.Clone(e.names), Reported: len(e.names)}
	for i := range n {
		s.Names = append(s.Names, recordwise.Name(riskName, i))
	}
	term, covariance, product := make([]float64, n), dense.New(len(e.term.uncertain), len(e.term.uncertain)), modelinput.Vector(len(e.term.uncertain))
	if e.term.addMean(term, e.unit, 0); len(product) > 0 {
		e.term.covariance(covariance, e.unit, 1)
		dense.MulLower(covariance, product)
	}
	s.Inputs = slices.Concat(e.inputs, modelinput.Priors(e.parameters), modelinput.Coefficients(e.parts.Model.Coefficients, e.parts.Design.RawMatrix().Cols),
		[]mcmc.Input{modelinput.Computed("the exposure, or Naive", term), modelinput.Computed("the exposure's covariance", product)})
	return s
}

// spec translates the model for the engine.
func (e *ecological) spec() latent.Spec {
	design, likelihood := e.parts.Design, e.parts.Likelihood
	n, p := design.Dims()
	spec := latent.Spec{
		Offset: make([]float64, n), Columns: dense.New(p, n), CoefficientPrecision: dense.New(p, p), Dispersed: true, Start: likelihood.Start, Scale: likelihood.Scale,
		Shift: func(theta, offset []float64) { e.term.addMean(offset, theta[e.slope]*e.unit, e.centre) },
		Evaluate: func(_, eta, logDensity, score, curvature []float64) {
			likelihood.Evaluate(nil, eta, glm.Terms{LogDensity: logDensity, Score: score, Curvature: curvature})
		},
	}
	e.root = dense.New(p, p)
	mat.NewDense(p, p, e.root.Data).Copy(regress.Orthonormalise(regress.Columns(design, likelihood.Observed)).T())
	for i := range n {
		row := slices.Clone(design.RawRowView(i))
		spec.Offset[i] = dense.Dot(row, e.prior.Mean)
		dense.Solve(e.root, row)
		for j, value := range row {
			spec.Columns.Set(j, i, value)
		}
	}
	for i := 0; i < p && e.prior.Root != nil; i++ {
		row := mat.Row(nil, i, e.prior.Root)
		dense.Solve(e.root, row)
		for j, value := range row {
			dense.Axpy(value, row, spec.CoefficientPrecision.Row(j))
		}
	}
	for _, f := range e.parts.Latent.Fields {
		spec.Fields = append(spec.Fields, latent.NewField(f.Size, f.Loadings, (*latent.Precision)(f.Precision), f.Covariance))
	}
	if e.term.uncertain != nil {
		spec.Fields = append(spec.Fields, e.term.field(func(theta []float64) (slope, factor float64) { return theta[e.slope] * e.unit, theta[e.slope+1] }))
	}
	return spec
}
