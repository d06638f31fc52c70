package glm

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
	"gonum.org/v1/gonum/mat"
)

// bound is a Hierarchical, checked, with its family and effects bound to the
// data. Its functions take the vector of all hyperparameters: the effects', in
// order, then the family's.
type bound struct {
	model        Hierarchical // with its own copies of the data
	likelihood   Likelihood
	familyFirst  int
	unobserved   []int
	design       *mat.Dense
	coefficients []string

	parameters      []hyper.Parameter
	derived         []Derived
	fields          []boundField
	effects         []span // of each effect's parameters
	latents         []Latent
	notes, warnings []string

	taken map[string]bool
}

type boundField struct {
	Field
	effect int
}

// within returns the field as a function of all hyperparameters, of which it uses own.
func (f Field) within(own span) Field {
	if given := f.Precision; given != nil {
		precision := *given
		precision.Fill = func(theta, values []float64) (float64, error) { return given.Fill(own.of(theta), values) }
		f.Precision = &precision
		return f
	}
	given := f.Covariance
	f.Covariance = func(theta []float64, dst *mat.Dense) error { return given(own.of(theta), dst) }
	if derivative := f.Derivative; derivative != nil {
		f.Derivative = func(theta []float64, k int, dst *mat.Dense) error {
			if k < own.first || k >= own.end {
				dst.Zero()
				return nil
			}
			return derivative(own.of(theta), k-own.first, dst)
		}
	}
	return f
}

// span is a run of the hyperparameters.
type span struct{ first, end int }

func (s span) of(theta []float64) []float64 { return theta[s.first:s.end:s.end] }

// withoutEffects returns the model's fixed part.
func (m Hierarchical) withoutEffects() Model {
	return Model{Family: m.Family, Y: m.Y, Design: m.Design, Offset: m.Offset, IDs: m.IDs}
}

func (m Hierarchical) bind() (_ *bound, err error) {
	m.Y, m.Offset, m.IDs, m.Effects = slices.Clone(m.Y), slices.Clone(m.Offset), slices.Clone(m.IDs), slices.Clone(m.Effects)
	if m.Offset == nil {
		m.Offset = make([]float64, len(m.Y))
	}
	b := &bound{model: m, coefficients: m.Design.Names(), taken: map[string]bool{}}
	if b.likelihood, b.design, err = m.withoutEffects().bindRecords(); err != nil {
		return nil, err
	}
	// A record without a response still has its η drawn.
	if i := slices.IndexFunc(m.Offset, math.IsNaN); i >= 0 {
		return nil, m.withoutEffects().offsetError(i)
	}
	for i, seen := range b.likelihood.Observed {
		if !seen {
			b.unobserved = append(b.unobserved, i)
		}
	}
	for _, name := range b.coefficients {
		b.taken[name] = true
	}
	data := Data{Y: m.Y, IDs: m.IDs, Scale: b.likelihood.Scale}
	for _, effect := range m.Effects {
		if err := b.addEffect(effect, data); err != nil {
			return nil, err
		}
	}
	b.familyFirst = b.addParameters(b.likelihood.Parameters).first
	if held, ok := m.Coefficients.(heldValues); ok {
		err = held.holdParameters(b.parameters)
	}
	return b, err
}

// claim returns name, with a suffix if it is in use.
func (b *bound) claim(name string) string {
	unique := name
	for k := 2; b.taken[unique]; k++ {
		unique = name + "_" + strconv.Itoa(k)
	}
	b.taken[unique] = true
	return unique
}

func (b *bound) addParameters(parameters []Parameter) span {
	s := span{len(b.parameters), len(b.parameters) + len(parameters)}
	for _, p := range parameters {
		p.Name = b.claim(p.Name)
		b.parameters = append(b.parameters, hyper.Parameter(p))
	}
	return s
}

func (b *bound) addEffect(effect Effect, data Data) error {
	number := len(b.effects)
	if effect == nil {
		return fault.Input("glm: Effects[%d] is nil", number)
	}
	l, err := effect.Bind(data)
	if err != nil {
		return err
	}
	own := b.addParameters(l.Parameters)
	b.effects, b.latents = append(b.effects, own), append(b.latents, l)
	for _, d := range l.Derived {
		b.derived = append(b.derived, Derived{b.claim(d.Name), func(theta []float64) float64 { return d.Value(own.of(theta)) }})
	}
	for _, f := range l.Fields {
		f.Name = b.claim(cmp.Or(f.Name, "effect"))
		if err := f.check(len(data.Y)); err != nil {
			return fault.Input("glm: field %s of Effects[%d] %w", f.Name, number, err)
		}
		if f.Loadings == nil {
			for i := range f.Size {
				f.Loadings = append(f.Loadings, Loading{i, i, 1})
			}
		}
		b.fields = append(b.fields, boundField{f.within(own), number})
	}
	b.notes, b.warnings = append(b.notes, l.Notes...), append(b.warnings, l.Warnings...)
	return nil
}

// reported counts the leading names: coefficients, hyperparameters and derived quantities.
func (b *bound) reported() int { return len(b.coefficients) + len(b.parameters) + len(b.derived) }

func (b *bound) names() []string {
	names := slices.Clone(b.coefficients)
	for _, p := range b.parameters {
		names = append(names, p.Name)
	}
	for _, d := range b.derived {
		names = append(names, d.Name)
	}
	for _, f := range b.fields {
		names = append(names, indexed(f.Name, f.Size)...)
	}
	return names
}

// indexed returns name[1] to name[n].
func indexed(name string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = name + "[" + strconv.Itoa(i+1) + "]"
	}
	return names
}

// evaluate is evaluateFamily for the whole vector of hyperparameters.
func (b *bound) evaluate(theta, eta, logDensity, score, curvature []float64) {
	b.evaluateFamily(theta[b.familyFirst:], eta, Terms{logDensity, score, curvature})
}

// evaluateFamily is the family's Evaluate, with zeros for records that have no term.
func (b *bound) evaluateFamily(own, eta []float64, terms Terms) {
	b.likelihood.Evaluate(own, eta, terms)
	for _, out := range [...][]float64{terms.LogDensity, terms.Score, terms.Curvature} {
		if out != nil {
			for _, i := range b.unobserved {
				out[i] = 0
			}
		}
	}
}
