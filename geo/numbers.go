package geo

import (
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/numeral"
)

// Censored says that a count is known only to lie between Min and Max, inclusive.
// One suppressed as "<5" is 0 to 4, and "<=5" or "≤5" is 0 to 5.
type Censored struct {
	// Row is the index of the record, from 0. Its count must be NaN.
	Row int
	// Max may be +Inf.
	Min, Max float64
}

// Numbers returns a column as numbers, with NaN where a cell is empty or says
// NA, N/A, NaN, NULL or ".". Logical cells are 1 and 0, and Inf is infinite.
// Any other cell that is not a number is an error; for counts such as "<5", see [Table.Counts].
func (t *Table) Numbers(column string) ([]float64, error) {
	at, err := t.find(column)
	if err != nil {
		return nil, err
	}
	c := t.columns[at]
	if c.numbers != nil {
		return slices.Clone(c.numbers), nil
	}
	values := make([]float64, t.rows)
	for i, cell := range c.cells {
		if values[i], err = c.parse(i, cell); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// Counts is [Table.Numbers] for a column in which small counts may be
// suppressed as "<5", "<=5" or "≤5". Those rows have the value NaN, and are
// listed in order. Whether the other values are whole is for the model to check.
func (t *Table) Counts(column string) (values []float64, suppressed []Censored, err error) {
	at, err := t.find(column)
	if err != nil {
		return nil, nil, err
	}
	c := t.columns[at]
	if c.numbers != nil {
		return slices.Clone(c.numbers), nil, nil
	}
	values = make([]float64, t.rows)
	for i, cell := range c.cells {
		if most, ok := suppressedUpTo(cell); ok {
			values[i] = math.NaN()
			suppressed = append(suppressed, Censored{Row: i, Max: most})
		} else if values[i], err = c.parse(i, cell); err != nil {
			return nil, nil, err
		}
	}
	return values, suppressed, nil
}

// suppressedUpTo returns the largest count that a cell such as "<5" allows.
func suppressedUpTo(cell string) (most float64, ok bool) {
	cell = strings.TrimSpace(cell)
	for _, sign := range []string{"<=", "≤", "⩽", "≦", "<", "＜"} {
		if digits, found := strings.CutPrefix(cell, sign); found {
			most, ok = numeral.Parse(digits, '.')
			if sign == "<" || sign == "＜" {
				most--
			}
			return most, ok && most >= 0 && !strings.ContainsAny(digits, ".,eE")
		}
	}
	return 0, false
}

func (c Column) parse(row int, cell string) (float64, error) {
	if numeral.Missing(cell) {
		return math.NaN(), nil
	}
	value, ok := numeral.Parse(cell, '.')
	if strings.ContainsAny(cell, ".,") {
		if mark := c.mark(); mark != '.' {
			withComma, okWithComma := numeral.Parse(cell, ',')
			if mark == 0 && ok && okWithComma {
				return 0, fault.Format("geo: row %d of column %q holds %.60q, which could be %v or %v; set ReadOptions.Decimal to '.' or ',', or save the file without thousands separators",
					row+1, c.name, cell, value, withComma)
			}
			if mark == ',' || !ok {
				value, ok = withComma, okWithComma
			}
		}
	}
	if ok {
		return value, nil
	}
	switch strings.ToLower(strings.TrimSpace(cell)) {
	case "true":
		return 1, nil
	case "false":
		return 0, nil
	case "inf", "+inf":
		return math.Inf(1), nil
	case "-inf":
		return math.Inf(-1), nil
	}
	return 0, fault.Input("geo: row %d of column %q holds %.60q, %s", row+1, c.name, cell, whyNoNumber(cell))
}

func whyNoNumber(cell string) string {
	if _, ok := suppressedUpTo(cell); ok {
		return "a suppressed count; read the column with Table.Counts"
	}
	if numeral.Weigh([]string{cell}).Mark() != 0 {
		return "whose decimal mark is not the column's; use one mark throughout, or correct ReadOptions.Decimal"
	}
	return "which is not a number; correct it, or leave it empty if it is missing"
}

// columnMark settles a column's decimal mark when first needed: by its own
// cells, else by the rest of the file, else by the delimiter. It stays open for
// 1,234, and for 1.234 between semicolons, which countries with decimal commas use.
func columnMark(cells []string, delimiter byte, file func() byte) func() byte {
	return sync.OnceValue(func() byte {
		commas := slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(cell, ",") })
		if !commas && slices.ContainsFunc(cells, needsPoint) && delimiter == ',' {
			return '.'
		}
		mark := numeral.Weigh(cells).Mark()
		if mark == 0 {
			mark = file()
			if mark == ',' && !commas && delimiter == ',' {
				return 0 // the delimiter and the other columns disagree
			}
		}
		if mark == 0 && !commas && delimiter != ';' {
			return '.'
		}
		return mark
	})
}

func needsPoint(cell string) bool { return numeral.Weigh([]string{cell}).Points > 0 }

// fileMark settles the decimal mark on which all columns agree, or 0.
func fileMark(columns [][]string) func() byte {
	return sync.OnceValue(func() byte {
		var agreed byte
		for _, cells := range columns {
			mark := numeral.Weigh(cells).Mark()
			if mark != 0 && agreed != 0 && mark != agreed {
				return 0
			}
			agreed = max(agreed, mark)
		}
		return agreed
	})
}

func fixedMark(mark byte) func() byte { return func() byte { return mark } }
