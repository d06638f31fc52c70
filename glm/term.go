package glm

import (
	"math"
	"slices"

	"github.com/geohier/geohier/internal/fault"
)

// Term is a part of a [Design]: a covariate, a factor or an interaction.
type Term struct {
	variables   []variable
	noIntercept bool
}

// Covariate is a numeric term, with one column that bears its name.
func Covariate(name string, values []float64) Term {
	return Term{variables: []variable{{name: name, values: slices.Clone(values)}}}
}

// Factor is a categorical term. Each level but the reference gets an indicator
// column named like "region[north]", in sorted order. The reference is the
// first level in that order. An empty label is missing.
func Factor(name string, labels []string) Term { return FactorAgainst(name, labels, "") }

// FactorAgainst is [Factor] with a chosen reference level.
func FactorAgainst(name string, labels []string, reference string) Term {
	return Term{variables: []variable{{name: name, isFactor: true, labels: slices.Clone(labels), reference: reference}}}
}

// Interaction is the product of terms, with columns named like "x:region[north]".
// It does not add the terms themselves. A factor keeps its reference level if
// the rest of the product is not in the design, so that Interaction(x, region)
// without x gives one slope a region.
func Interaction(first, second Term, more ...Term) Term {
	var product Term
	for _, term := range append([]Term{first, second}, more...) {
		if len(term.variables) == 0 {
			return Term{}
		}
		product.variables = append(product.variables, term.variables...)
	}
	return product
}

// NoIntercept removes the intercept from a design. The first factor then has a
// column for every level.
func NoIntercept() Term { return Term{noIntercept: true} }

// variable is a named column of data.
type variable struct {
	name      string
	isFactor  bool
	values    []float64
	labels    []string
	reference string
}

func (v variable) records() int { return max(len(v.values), len(v.labels)) }

func (v variable) check() error {
	if v.name == "" {
		return fault.Input("glm: a covariate has no name; give it one")
	}
	for i, value := range v.values {
		if math.IsNaN(value) {
			return fault.Input("glm: covariate %q is missing at %s; fill it in, or drop the record or the covariate", v.name, fault.Record(nil, i))
		}
		if math.IsInf(value, 0) {
			return fault.Input("glm: covariate %q is %v at %s; it must be finite", v.name, value, fault.Record(nil, i))
		}
	}
	if i := slices.Index(v.labels, ""); i >= 0 {
		return fault.Input("glm: factor %q is missing at %s; fill it in, or drop the record or the factor", v.name, fault.Record(nil, i))
	}
	return nil
}

// levels returns a factor's labels, the reference first and the rest sorted.
func (v variable) levels() ([]string, error) {
	levels := slices.Compact(slices.Sorted(slices.Values(v.labels)))
	if len(levels) < 2 {
		return nil, fault.Input("glm: factor %q has fewer than two levels; drop it", v.name)
	}
	if v.reference == "" {
		return levels, nil
	}
	at := slices.Index(levels, v.reference)
	if at < 0 {
		return nil, fault.Input("glm: factor %q has no level %q to be the reference; choose one that occurs, such as %q", v.name, v.reference, levels[0])
	}
	return slices.Insert(slices.Delete(levels, at, at+1), 0, v.reference), nil
}

// collectVariables checks the variables of the terms and returns each once.
func collectVariables(terms []Term) ([]variable, error) {
	var all []variable
	for k, term := range terms {
		if len(term.variables) == 0 && !term.noIntercept {
			return nil, fault.Input("glm: term %d of the design is empty; make it from Covariate or Factor", k+1)
		}
		for _, v := range term.variables {
			if err := v.check(); err != nil {
				return nil, err
			}
			if len(all) > 0 && v.records() != all[0].records() {
				return nil, fault.Input("glm: covariate %q has %d values but %q has %d; give one a record", v.name, v.records(), all[0].name, all[0].records())
			}
			at := findVariable(all, v.name)
			if at < 0 {
				all = append(all, v)
				continue
			}
			known := &all[at]
			if known.reference == "" {
				known.reference = v.reference
			}
			if !slices.Equal(known.values, v.values) || !slices.Equal(known.labels, v.labels) || v.reference != "" && v.reference != known.reference {
				return nil, fault.Input("glm: two different covariates are named %q; rename one", v.name)
			}
		}
	}
	return all, nil
}

func findVariable(variables []variable, name string) int {
	return slices.IndexFunc(variables, func(v variable) bool { return v.name == name })
}
