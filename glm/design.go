package glm

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
)

// Design is the fixed part of a linear predictor: named columns with one row a
// record. The zero value is an intercept alone, for any number of records. A
// Design never changes, and shares no memory with what it was made from.
type Design struct {
	noIntercept bool
	variables   []variable
	levels      [][]string // of each variable, the reference first; nil for a numeric one
	columns     []column   // after the intercept
}

// column is a product of numeric variables and indicators of levels.
type column struct {
	name  string
	parts []columnPart
}

type columnPart struct {
	variable int
	level    string // empty for a numeric variable
}

const interceptName = "intercept"

// NewDesign returns the design with an intercept followed by the columns of
// the terms, in order.
func NewDesign(terms ...Term) (Design, error) {
	variables, err := collectVariables(terms)
	if err != nil {
		return Design{}, err
	}
	d := Design{variables: variables, levels: make([][]string, len(variables))}
	for k, v := range variables {
		if v.isFactor {
			if d.levels[k], err = v.levels(); err != nil {
				return Design{}, err
			}
		}
	}
	var products [][]int
	for _, term := range terms {
		if term.noIntercept {
			d.noIntercept = true
			continue
		}
		var product []int
		for _, v := range term.variables {
			product = append(product, findVariable(variables, v.name))
		}
		products = append(products, product)
	}
	d.expand(products)
	names := d.Names()
	if len(names) == 0 {
		return Design{}, fault.Input("glm: the design has no columns; add a covariate or keep the intercept")
	}
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if seen[name] {
			return Design{}, fault.Input("glm: the design has two columns named %q; drop or rename one", name)
		}
		seen[name] = true
	}
	return d, nil
}

// expand adds the columns of each product of variables. A factor drops its
// reference level if the design spans the product without that factor.
func (d *Design) expand(products [][]int) {
	spansConstant := !d.noIntercept
	spans := func(rest []int) bool {
		if len(rest) == 0 {
			spanned := spansConstant
			spansConstant = true // by the full set of indicators that follows
			return spanned
		}
		slices.Sort(rest)
		return slices.ContainsFunc(products, func(p []int) bool { return slices.Equal(slices.Sorted(slices.Values(p)), rest) })
	}
	for _, product := range products {
		columns := []column{{}}
		for at, k := range product {
			levels := d.levels[k]
			if levels == nil {
				levels = []string{""}
			} else if spans(slices.Delete(slices.Clone(product), at, at+1)) {
				levels = levels[1:]
			}
			var longer []column
			for _, level := range levels {
				for _, c := range columns {
					longer = append(longer, c.times(d.variables[k].name, columnPart{k, level}))
				}
			}
			columns = longer
		}
		d.columns = append(d.columns, columns...)
	}
}

func (c column) times(name string, part columnPart) column {
	if part.level != "" {
		name += "[" + part.level + "]"
	}
	if c.name != "" {
		name = c.name + ":" + name
	}
	return column{name, append(slices.Clone(c.parts), part)}
}

// HasIntercept reports whether the first column is the intercept.
func (d Design) HasIntercept() bool { return !d.noIntercept }

// Names returns the names of the columns, "intercept" first if there is one.
func (d Design) Names() []string {
	var names []string
	if !d.noIntercept {
		names = append(names, interceptName)
	}
	for _, c := range d.columns {
		names = append(names, c.name)
	}
	return names
}

// Matrix returns a new matrix of the design, which must have that many records.
func (d Design) Matrix(records int) (*mat.Dense, error) {
	if records < 1 {
		return nil, fault.Input("glm: there are no records; give at least one")
	}
	if len(d.variables) > 0 && d.variables[0].records() != records {
		return nil, fault.Input("glm: covariate %q has %d values for %d records; give one a record", d.variables[0].name, d.variables[0].records(), records)
	}
	columns := d.columns
	if !d.noIntercept {
		columns = append([]column{{}}, columns...)
	}
	x := mat.NewDense(records, len(columns), nil)
	for i := range records {
		for j, c := range columns {
			value := 1.0
			for _, part := range c.parts {
				if v := &d.variables[part.variable]; !v.isFactor {
					value *= v.values[i]
				} else if v.labels[i] != part.level {
					value = 0
				}
			}
			if !isFinite(value) {
				return nil, fault.Input("glm: column %q overflows at %s; rescale its covariates", c.name, fault.Record(nil, i))
			}
			x.Set(i, j, value)
		}
	}
	return x, nil
}

// Select returns the design of the given records, indexed from 0, with the same columns.
func (d Design) Select(rows []int) (Design, error) {
	d.variables = slices.Clone(d.variables)
	for k, v := range d.variables {
		d.variables[k].values, d.variables[k].labels = nil, nil
		for _, row := range rows {
			switch picked := &d.variables[k]; {
			case row < 0 || row >= v.records():
				return Design{}, fault.Input("glm: cannot select index %d from a design of %d records; indices count from 0", row, v.records())
			case v.isFactor:
				picked.labels = append(picked.labels, v.labels[row])
			default:
				picked.values = append(picked.values, v.values[row])
			}
		}
	}
	return d, nil
}

// ForRecords returns the design of new records, with the same columns and
// factor levels. Give each covariate and factor once, in any order; the
// interactions are rebuilt, and terms that the design lacks are ignored.
func (d Design) ForRecords(terms ...Term) (Design, error) {
	var needed []Term
	for _, term := range terms {
		for _, v := range term.variables {
			if findVariable(d.variables, v.name) >= 0 {
				needed = append(needed, Term{variables: []variable{v}})
			}
		}
	}
	given, err := collectVariables(needed)
	if err != nil {
		return Design{}, err
	}
	d.variables = slices.Clone(d.variables)
	for k, old := range d.variables {
		at := findVariable(given, old.name)
		if at < 0 {
			return Design{}, fault.Input("glm: the new records lack covariate %q; supply it", old.name)
		}
		v := given[at]
		if v.isFactor != old.isFactor {
			return Design{}, fault.Input("glm: %q is a factor in only one of the design and the new records; give it in the same form", v.name)
		}
		for i, label := range v.labels {
			if !slices.Contains(d.levels[k], label) {
				return Design{}, fault.Input("glm: factor %q has the level %q at %s of the new records, which the design lacks; use a known level, such as %q", v.name, label, fault.Record(nil, i), d.levels[k][0])
			}
		}
		d.variables[k] = v
	}
	return d, nil
}
