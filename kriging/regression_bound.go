package kriging

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/internal/modelinput"
	"github.com/geohier/geohier/internal/records"
	"github.com/geohier/geohier/internal/regress"
	"github.com/geohier/geohier/mcmc"
)

// regression is a checked Regression. Its theta is the slopes in their units, and
// then each variable's kernel and nugget. Records and coefficients are stacked
// in the order of the variables.
type regression struct {
	// variables are the response and then the covariates.
	variables             []*variable
	records, coefficients int
	parameters            []hyper.Parameter
	space                 *hyper.Space
	start                 regressionStart
	names, priors         []string
}

// variable is the response or a covariate.
type variable struct {
	prefix string
	data   *records.Set
	stated mcmc.GaussianPrior
	prior  regress.Prior
	kernel gp.Parametric
	// fill is nil if there is no process. A covariate's covers the response's records, and then its own.
	fill                                          func(theta []float64, dst dense.Matrix) error
	hasNugget                                     bool
	firstRecord, firstCoefficient, firstParameter int

	// A covariate's design and offset at the response's records. The offset is less centre.
	design       dense.Matrix
	offset       []float64
	centre, unit float64
}

// split returns the variable's part of theta.
func (v *variable) split(theta []float64) (kernel []float64, nugget float64) {
	own := theta[v.firstParameter:]
	return own[:len(v.kernel.Parameters)], own[len(v.kernel.Parameters)]
}

func (m Regression) bind(ctx context.Context) (*regression, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	r := &regression{parameters: make([]hyper.Parameter, len(m.Covariates))}
	y, err := r.add("", m.Response, !m.NoProcess)
	if err == nil && !m.NoProcess {
		y.fill, err = covariancesOf(ctx, y.kernel, y.data.Support)
	}
	if err != nil {
		return nil, fmt.Errorf("the response: %w", err)
	}
	for k, c := range m.Covariates {
		if err := r.addCovariate(ctx, k, c); err != nil {
			return nil, fmt.Errorf("covariate %q: %w", c.Name, err)
		}
	}
	for k, name := range r.names {
		if slices.Contains(r.names[:k], name) {
			return nil, fault.Input("two of the regression's parameters are named %q; rename the covariate", name)
		}
	}
	r.space, err = hyper.Posterior(r.parameters)
	return r, err
}

// add checks a model and gives it its places. It leaves fill to the caller.
func (r *regression) add(prefix string, m gp.Marginal, hasProcess bool) (v *variable, err error) {
	var checked gaussianFit
	if err := checked.checkData(m); err != nil {
		return nil, err
	}
	v = &variable{prefix: prefix, data: checked.data, stated: m.Coefficients, firstRecord: r.records, firstCoefficient: r.coefficients, firstParameter: len(r.parameters)}
	if v.prior, err = v.data.CoefficientPrior(m.Coefficients); err != nil {
		return nil, err
	}
	scale := v.data.Scale()
	if hasProcess {
		if v.kernel, err = gp.Bind(m.Kernel, m.Sites, scale); err != nil {
			return nil, err
		}
	}
	nugget := glm.Parameter{Name: "nugget", Prior: m.NuggetPrior.Variance(), Upper: math.Inf(1), Typical: scale * scale / 4}
	if value, unknown := knownNugget(m); unknown == nil {
		nugget, v.hasNugget = glm.Parameter{Name: "nugget", Prior: mcmc.Fixed{Value: value}}, value > 0
	} else if v.hasNugget = true; m.NuggetPrior.IsZero() {
		nugget.Prior = glm.OnSD(mcmc.Exponential{Rate: 1 / scale}).Variance()
	}
	for _, name := range v.data.Names {
		r.names = append(r.names, prefix+name)
	}
	for _, line := range v.prior.Lines {
		r.priors = append(r.priors, prefix+line)
	}
	for k, p := range append(slices.Clone(v.kernel.Parameters), nugget) {
		p.Name = prefix + p.Name
		if r.parameters = append(r.parameters, hyper.Parameter(p)); k < len(v.kernel.Parameters) || v.hasNugget {
			r.names, r.priors = append(r.names, p.Name), append(r.priors, fmt.Sprintf("%s ~ %v", p.Name, p.Prior))
		}
	}
	for _, d := range v.kernel.Derived {
		r.names = append(r.names, prefix+d.Name)
	}
	r.variables, r.records, r.coefficients = append(r.variables, v), r.records+len(v.data.Observed), r.coefficients+len(v.data.Names)
	if !v.hasNugget {
		err = v.data.CheckRepeats()
	}
	return v, err
}

func (r *regression) addCovariate(ctx context.Context, k int, c Covariate) error {
	y := r.variables[0]
	x, err := r.add(c.Name+".", c.Model, true)
	if err != nil {
		return err
	}
	if own, other := x.data.Sites, y.data.Sites; own.Dim() != other.Dim() || own.IsLonLat() != other.IsLonLat() {
		return fault.Input("its sites have %s, but the response's have %s; make both in the same way", describe(own), describe(other))
	}
	if err := x.placeAt(y.data, c); err != nil {
		return err
	}
	// The default prior is on the intercept at the mean covariates.
	if y.stated == nil && y.data.Design.HasIntercept() {
		x.centre = stat.Mean(x.data.Response, nil) + stat.Mean(x.offset, nil)
		y.prior.NameCentre()
		r.priors[0] = y.prior.Lines[0]
	}
	for i := range x.offset {
		x.offset[i] -= x.centre
	}
	x.unit = y.data.Scale() / x.data.Scale()
	var line string
	if r.parameters[k], line, err = hyper.Slope(c.Name, c.Slope, x.unit); err != nil {
		return err
	}
	r.names, r.priors = slices.Insert(r.names, len(y.data.Names)+k, c.Name), slices.Insert(r.priors, len(y.prior.Lines)+k, line)
	x.fill, err = covariancesOf(ctx, x.kernel, records.Join(y.data.Support, x.data.Support))
	return err
}

// placeAt sets a covariate's design and offset at the response's observed records.
func (v *variable) placeAt(response *records.Set, c Covariate) error {
	switch n := len(response.Y); {
	case !slices.Equal(c.Design.Names(), v.data.Names):
		return fault.Input("its Design has the columns %q, but its Model has %q; make it by the model's Design.ForRecords", c.Design.Names(), v.data.Names)
	case (c.Offset == nil) != (v.data.Offset == nil) || c.Offset != nil && len(c.Offset) != n:
		return fault.Input("its Offset has %d values; give one for each of the response's %d records if its Model has an offset, and otherwise none", len(c.Offset), n)
	}
	design, err := c.Design.Matrix(len(response.Y))
	if err != nil {
		return err
	}
	v.design = dense.New(len(response.Observed), len(v.data.Names))
	for k, i := range response.Observed {
		copy(v.design.Row(k), design.RawRowView(i))
		if v.offset = append(v.offset, records.ValueOrZero(c.Offset, i)); notFinite(v.offset[k]) {
			return fault.Input("its Offset is %g at %s; it must be finite", v.offset[k], fault.Record(response.IDs, i))
		}
	}
	return nil
}

// inputs describes the data, the priors, and the covariance at central values.
func (r *regression) inputs() []mcmc.Input {
	inputs := modelinput.Priors(r.parameters)
	for _, v := range r.variables {
		own := slices.Concat(modelinput.Records(v.data.Y, v.data.Offset, v.data.Names, v.data.Matrix), modelinput.Coefficients(v.stated, len(v.data.Names)),
			[]mcmc.Input{modelinput.Given("the coordinates", v.data.Sites.Coordinates()), modelinput.Computed("the mean at the response", slices.Concat(v.design.Data, v.offset))})
		for k := 0; k < len(own) && v.prefix != ""; k++ {
			own[k].Name += " of " + strings.TrimSuffix(v.prefix, ".")
		}
		inputs = append(inputs, own...)
	}
	w, product := r.newWork(), modelinput.Vector(r.records)
	if w.covariance(modelinput.Centre(r.parameters)) == nil {
		dense.MulLower(w.factor, product)
	}
	return append(inputs, modelinput.Computed("the kernels, loadings or error variances", product))
}
