package glm

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/fingerprint"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/internal/modelinput"
	"github.com/geohier/geohier/internal/savedfit"
)

const fitKind = "glm fit"

// fingerprint describes a checked model, with its family at theta if that is of the right length.
func (m Model) fingerprint(l Likelihood, x *mat.Dense, theta []float64) fingerprint.Print {
	var parameters []hyper.Parameter
	for _, p := range l.Parameters {
		parameters = append(parameters, hyper.Parameter(p))
	}
	if len(theta) != len(parameters) {
		theta = modelinput.Centre(parameters)
	}
	return fingerprint.Of(slices.Concat(modelinput.Held(parameters), modelinput.Records(m.Y, m.Offset, m.Design.Names(), x), l.inputs(theta)))
}

// Save writes the fit, with a fingerprint of its model, for [Model.LoadFit]. It
// replaces the file whole or not at all. Every later release reads it.
func (f *Fit) Save(path string) error {
	if f == nil || f.inputs == nil {
		return fault.Input("glm: there is no fit to save; check the error of the call that gave it")
	}
	if err := container.Save(path, fitKind, func(s container.Section) { f.transfer(s, func() {}) }); err != nil {
		return fmt.Errorf("glm: %w", err)
	}
	return nil
}

// LoadFit reads a saved fit of this model, at the Level that it had. If the data
// or the family are not those that were fitted, the error says which.
func (m Model) LoadFit(path string) (*Fit, error) {
	l, x, err := m.bindRecords()
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(l.Parameters, func(p Parameter) bool { return p.Prior == nil }); i >= 0 {
		return nil, fault.Input("glm: the family's parameter %s has no prior; give it one", l.Parameters[i].Name)
	}
	f := &Fit{design: m.Design, link: l.Link, hasOffset: m.Offset != nil}
	err = container.Load(path, fitKind, func(s container.Section) {
		f.transfer(s, func() { f.inputs = m.fingerprint(l, x, f.theta) })
		s.Require("parameters/count", len(f.Coefficients) == len(f.beta) && len(f.theta) == len(l.Parameters) && len(f.Parameters) == len(l.Parameters))
		s.Require("fitted", len(f.Fitted) == len(m.Y) && len(f.Residuals) == len(m.Y) && len(f.Predictions) == len(m.Y))
	})
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	return f, nil
}

// transfer calls identify once theta is known.
func (f *Fit) transfer(s container.Section, identify func()) {
	s.Floats("theta", &f.theta)
	if identify(); !savedfit.Inputs(s, f.inputs) {
		return
	}
	p := len(f.design.Names())
	s.Text("method", &f.method)
	container.List(s, "coefficients", &f.Coefficients, savedfit.Estimate)
	container.List(s, "parameters", &f.Parameters, savedfit.Estimate)
	savedfit.Covariance(s, &f.Covariance, p)
	savedfit.Verdict(s, &f.LogLikelihood, &f.AIC, &f.Converged, &f.notes, &f.warnings)
	s.Float("level", &f.level)
	s.Float("quantile", &f.quantile)
	s.Float("deviance", &f.Deviance)
	s.Float("dispersion", &f.Dispersion)
	s.Int("residual_df", &f.ResidualDF)
	s.Floats("fitted", &f.Fitted)
	s.Floats("residuals", &f.Residuals)
	savedfit.Table(s.In("predictions"), &f.Predictions, []string{"predictor", "se", "mean", "lower", "upper"},
		func(p *Prediction) []*float64 { return []*float64{&p.Predictor, &p.SE, &p.Mean, &p.Lower, &p.Upper} })
	s.Sized("beta", &f.beta, p)
	var root []float64
	if !s.Reading() {
		root = mat.DenseCopyOf(f.precision).RawMatrix().Data
	}
	if s.Sized("precision_root", &root, p*p); s.Reading() && s.OK() {
		f.precision = mat.NewTriDense(p, mat.Upper, root)
	}
}
