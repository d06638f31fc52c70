package glm

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/fingerprint"
)

// Fit is a [Model] fitted by maximum likelihood.
//
// Standard errors come from the expected information, given the family's
// parameters, and intervals from the normal distribution. A [Gaussian] family
// whose noise is its only variance follows least squares instead: standard
// errors use the unbiased variance, intervals use Student's t, and Deviance,
// Dispersion and Residuals are in the units of the response.
//
// With [ZeroInflated], standard errors come from the observed information and
// allow for the estimation of π. Fitted and Residuals include the extra zeros;
// Predictions do not.
type Fit struct {
	// Coefficients are in the order of [Design.Names].
	Coefficients []Estimate
	// Covariance is that of the coefficients.
	Covariance *mat.SymDense
	// Parameters are the family's. A fixed one has a standard error of 0.
	Parameters []Estimate

	// LogLikelihood keeps all constants.
	LogLikelihood, AIC float64
	// Deviance is twice the log-likelihood's shortfall from a perfect fit. It is
	// NaN for a family without [Likelihood.Saturated].
	Deviance float64
	// ResidualDF is the number of records in the likelihood less the number of coefficients.
	ResidualDF int
	// Dispersion is the sum of squared Residuals per degree of freedom, or NaN with
	// none. For counts, a value well above 1 shows more variation than the family allows.
	Dispersion float64

	// Predictions holds η and the mean per trial or unit of exposure, for every record.
	Predictions []Prediction
	// Fitted is each record's expected response: its mean times its trials or exposure.
	Fitted []float64
	// Residuals are Pearson residuals, and NaN where the response is missing or censored.
	Residuals []float64

	Converged bool

	method          string
	notes, warnings []string
	level           float64
	quantile        float64 // the half-width of an interval, in standard errors
	design          Design
	link            Link
	hasOffset       bool
	beta            []float64
	precision       *mat.TriDense // U, where UᵀU is the inverse of Covariance
	// inputs describes the model, with its family at theta.
	inputs fingerprint.Print
	theta  []float64
}

// Prediction is the estimated mean of one record.
type Prediction struct {
	// Predictor is η, offset included, and SE is its standard error.
	Predictor, SE float64
	// Mean is per trial or per unit of exposure. Lower and Upper bound it, not a new response.
	Mean, Lower, Upper float64
}

// report gathers the results at the profile's best point.
func (m Model) report(ctx context.Context, p *profile, x *mat.Dense, level float64, leastSquares bool) (*Fit, error) {
	s, theta := p.solver, p.theta(p.bestAt)
	f := &Fit{
		LogLikelihood: p.best.logLikelihood, AIC: 2*float64(len(s.basis)+len(p.free)) - 2*p.best.logLikelihood,
		Deviance: math.NaN(), Dispersion: math.NaN(), ResidualDF: len(s.rows) - len(s.basis), Converged: p.best.converged,
		method: describeModel(m.Family, s.likelihood.Link), level: level, quantile: distuv.UnitNormal.Quantile((1 + level) / 2),
		design: m.Design, link: s.likelihood.Link, hasOffset: m.Offset != nil,
		beta: solveTriangular(s.factor, blas.NoTrans, p.best.coordinates),
	}
	f.theta, f.inputs = slices.Clone(theta), m.fingerprint(s.likelihood, x, theta)
	if !leastSquares {
		f.Parameters, f.warnings = p.estimates(ctx, f.quantile)
	}

	var root *mat.TriDense
	mixture, inflated := m.Family.(interface{ inflation() ZeroInflated })
	if inflated {
		root = p.jointRoot(ctx)
	}
	s.evaluate(theta, p.best.coordinates)
	information := s.information(theta)
	if root == nil {
		root, f.Converged = s.root(information), f.Converged && !inflated
	}
	if root == nil {
		return nil, fault.Numerical("glm: the data do not determine the coefficients at the best fit found; simplify the design, or use the family's default link")
	}
	f.precision = new(mat.TriDense)
	f.precision.MulTri(root, s.factor)
	unit := 1.0 // of squared residuals
	if leastSquares {
		unit = theta[0]
		df := float64(f.ResidualDF)
		f.precision.ScaleTri(math.Sqrt(df/float64(len(s.rows))), f.precision)
		f.quantile = distuv.StudentsT{Sigma: 1, Nu: df}.Quantile((1 + f.level) / 2)
		n, chiSquared := float64(len(s.rows)), distuv.ChiSquared{K: df}
		f.Parameters = []Estimate{{
			Name: s.likelihood.Parameters[0].Name, Value: unit, SE: unit * math.Sqrt(2/n),
			Lower: n * unit / chiSquared.Quantile((1+f.level)/2), Upper: n * unit / chiSquared.Quantile((1-f.level)/2),
		}}
	}
	if s.likelihood.Saturated != nil {
		f.Deviance = unit * max(2*(s.likelihood.Saturated(theta)-f.LogLikelihood), 0)
	}
	f.setCoefficients()
	f.setResiduals(m.Y, s, information, unit)
	f.Predictions = f.predict(x, s.offset)
	f.setFitted(m.Family)
	if inflated {
		if err := f.inflate(mixture.inflation(), Data{Y: m.Y, IDs: m.IDs}, theta); err != nil {
			return nil, err
		}
	}
	if squares, df := f.pearson(); df > 0 {
		f.Dispersion = squares / float64(df)
	}
	f.annotate(len(m.Y), len(p.free) == 0 && s.likelihood.Information != nil)
	return f, nil
}

func describeModel(family Family, link Link) string {
	name := func(value fmt.Stringer, ok bool) string {
		if ok {
			return value.String()
		}
		return "custom"
	}
	namedFamily, familyOK := family.(fmt.Stringer)
	namedLink, linkOK := link.(fmt.Stringer)
	return fmt.Sprintf("Generalised linear model by maximum likelihood: %s family, %s link", name(namedFamily, familyOK), name(namedLink, linkOK))
}

func (f *Fit) setCoefficients() {
	count := len(f.beta)
	rows := make([][]float64, count) // of U⁻¹
	f.Covariance = mat.NewSymDense(count, nil)
	for j, name := range f.design.Names() {
		unit := make([]float64, count)
		unit[j] = 1
		rows[j] = solveTriangular(f.precision, blas.Trans, unit)
		for k := range j + 1 {
			f.Covariance.SetSym(k, j, floats.Dot(rows[k], rows[j]))
		}
		value, se := f.beta[j], floats.Norm(rows[j], 2)
		f.Coefficients = append(f.Coefficients, Estimate{name, value, se, value - f.quantile*se, value + f.quantile*se})
	}
}

func (f *Fit) setResiduals(y []float64, s *irls, information []float64, unit float64) {
	f.Residuals = filled(nil, len(y), math.NaN())
	for _, i := range s.rows {
		if math.IsNaN(y[i]) {
			continue
		}
		f.Residuals[i] = 0
		if score := s.terms.Score[i]; score != 0 {
			f.Residuals[i] = score / math.Sqrt(information[i]/unit)
		}
	}
}

// sizesOf returns the trials or exposures of a family, or nil for ones.
func sizesOf(family Family) []float64 {
	if counted, ok := family.(interface{ sizes() []float64 }); ok {
		return counted.sizes()
	}
	return nil
}

func (f *Fit) setFitted(family Family) {
	f.Fitted = filled(sizesOf(family), len(f.Predictions), 1)
	for i, prediction := range f.Predictions {
		f.Fitted[i] *= prediction.Mean
	}
}

func (f *Fit) annotate(records int, varianceIsKnown bool) {
	used := f.ResidualDF + len(f.beta)
	if used < records {
		f.notes = append(f.notes, fmt.Sprintf("%d of %d records have no likelihood term", records-used, records))
	}
	if !math.IsNaN(f.Deviance) && f.ResidualDF > 0 {
		f.notes = append(f.notes, fmt.Sprintf("deviance %.6g on %d degrees of freedom; dispersion %.4g", f.Deviance, f.ResidualDF, f.Dispersion))
	}
	if !f.Converged {
		f.warnings = append(f.warnings, "the fit did not converge; the maximum may be at the edge of what the link allows, so try the family's default link")
	}
	// Both large enough to matter, and three standard errors beyond chance.
	if f.Converged && varianceIsKnown && f.Dispersion > max(1.25, 1+3*math.Sqrt(2/float64(f.ResidualDF))) {
		f.warnings = append(f.warnings, fmt.Sprintf("the responses vary %.3g times as much as the family allows, so the standard errors may be too small; consider a random effect or a wider family", f.Dispersion))
	}
}

// Predict estimates the means of new records, whose design comes from
// [Design.ForRecords] or [Design.Select]. An offset is required if the model had
// one. With an intercept alone there is one record for each offset, or just one.
func (f *Fit) Predict(design Design, offset []float64) ([]Prediction, error) {
	if f.hasOffset && offset == nil {
		return nil, fault.Input("glm: the model has an offset but the new records do not; give theirs, or zeros to leave it out")
	}
	design, err := f.design.ForRecords(Term{variables: design.variables})
	if err != nil {
		return nil, err
	}
	records := max(len(offset), 1)
	if len(design.variables) > 0 {
		records = design.variables[0].records()
	}
	if err := checkLength("the offset", offset, records); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(offset, func(value float64) bool { return !isFinite(value) }); i >= 0 {
		return nil, fault.Input("glm: the offset is %v at %s of the new records; it must be finite", offset[i], fault.Record(nil, i))
	}
	x, err := design.Matrix(records)
	if err != nil {
		return nil, err
	}
	return f.predict(x, filled(offset, records, 0)), nil
}

func (f *Fit) predict(x *mat.Dense, offset []float64) []Prediction {
	predictions := make([]Prediction, len(offset))
	for i := range predictions {
		row := x.RawRowView(i)
		eta, se := floats.Dot(row, f.beta)+offset[i], floats.Norm(solveTriangular(f.precision, blas.Trans, row), 2)
		predictions[i] = Prediction{eta, se, f.link.Mean(eta), f.link.Mean(eta - f.quantile*se), f.link.Mean(eta + f.quantile*se)}
	}
	return predictions
}

// Summary lists the coefficients, then the family's parameters.
func (f *Fit) Summary() Summary {
	return Summary{
		Method: f.method, Estimates: slices.Concat(f.Coefficients, f.Parameters), Level: f.level,
		LogLikelihood: f.LogLikelihood, AIC: f.AIC, Converged: f.Converged,
		Notes: slices.Clone(f.notes), Warnings: f.Warnings(),
	}
}

// Warnings lists the reasons to doubt the fit, failure to converge among them.
func (f *Fit) Warnings() []string { return slices.Clone(f.warnings) }
