package glm

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/internal/regress"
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

// span is a run of the hyperparameters.
type span struct{ first, end int }

func (s span) of(theta []float64) []float64 { return theta[s.first:s.end:s.end] }

func (m Hierarchical) bind() (*bound, error) {
	n := len(m.Y)
	switch {
	case m.Family == nil:
		return nil, fault.Input("glm: Family is not set")
	case n == 0:
		return nil, fault.Input("glm: Y is empty")
	}
	if err := cmp.Or(checkLength("IDs", m.IDs, n), checkLength("Offset", m.Offset, n)); err != nil {
		return nil, err
	}
	m.Y, m.Offset, m.IDs, m.Effects = slices.Clone(m.Y), slices.Clone(m.Offset), slices.Clone(m.IDs), slices.Clone(m.Effects)
	if m.Offset == nil {
		m.Offset = make([]float64, n)
	}
	b := &bound{model: m, coefficients: m.Design.Names(), taken: map[string]bool{}}
	data := Data{Y: m.Y, IDs: m.IDs}
	if err := b.bindRecords(data); err != nil {
		return nil, err
	}
	for _, name := range b.coefficients {
		b.taken[name] = true
	}
	data.Scale = b.likelihood.Scale
	for _, effect := range m.Effects {
		if err := b.addEffect(effect, data); err != nil {
			return nil, err
		}
	}
	b.familyFirst = b.addParameters(b.likelihood.Parameters).first
	return b, nil
}

// bindRecords sets the likelihood, with its defaults filled in, and the design.
func (b *bound) bindRecords(data Data) (err error) {
	l, n := &b.likelihood, len(data.Y)
	if *l, err = b.model.Family.Bind(data); err != nil {
		return err
	}
	if l.Evaluate == nil || l.Link == nil {
		return fault.Input("glm: the family's Likelihood needs Evaluate and Link")
	}
	if err := cmp.Or(checkLength("Likelihood.Observed", l.Observed, n), checkLength("Likelihood.Start", l.Start, n)); err != nil {
		return err
	}
	if l.Observed == nil {
		for _, y := range data.Y {
			l.Observed = append(l.Observed, !math.IsNaN(y))
		}
	}
	l.Start, l.Scale = filled(l.Start, n, 0), cmp.Or(l.Scale, 1)
	for i, seen := range l.Observed {
		if offset := b.model.Offset[i]; !isFinite(offset) {
			return fault.Input("glm: Offset is %v at %s; it must be finite (a zero exposure goes in the family's Exposure)", offset, fault.Record(data.IDs, i))
		}
		if !seen {
			b.unobserved = append(b.unobserved, i)
		}
	}
	if len(b.unobserved) == n {
		return fault.Input("glm: no record has an observed response")
	}
	if len(b.coefficients) == 0 {
		return nil
	}
	if b.design, err = b.model.Design.Matrix(n); err != nil {
		return err
	}
	if err := regress.CheckRank(b.design, b.coefficients, l.Observed); err != nil {
		return fmt.Errorf("glm: %w", err)
	}
	return nil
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
		b.fields = append(b.fields, boundField{f, number})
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

// evaluate is the family's Evaluate, with zeros for records that have no term.
func (b *bound) evaluate(theta, eta, logDensity, score, curvature []float64) {
	b.likelihood.Evaluate(theta[b.familyFirst:], eta, Terms{logDensity, score, curvature})
	for _, out := range [...][]float64{logDensity, score, curvature} {
		if out != nil {
			for _, i := range b.unobserved {
				out[i] = 0
			}
		}
	}
}
