package geo

import (
	"math"
	"strings"

	"github.com/geohier/geohier/internal/numeral"
)

// Column is a named list of values from which to build a Table.
type Column struct {
	name    string
	numbers []float64 // if not nil, the values; otherwise they are in cells
	cells   []string
	kind    cellKind
	// mark returns the decimal mark of cells, or 0 if the file leaves it open.
	// It is settled over the whole file, so that selecting rows cannot change a value.
	mark func() byte
}

// cellKind is what a file says that its cells hold.
type cellKind int

const (
	textCells    cellKind = iota
	numberCells           // numbers kept as digits, so that long ids survive
	untypedCells          // CSV does not say
)

// TextColumn returns a column that holds a copy of values. Empty text is missing.
func TextColumn(name string, values []string) Column {
	cells := append([]string{}, values...)
	return Column{name: strings.TrimSpace(name), cells: cells, mark: columnMark(cells, ',', fixedMark(0))}
}

// NumberColumn returns a column that holds a copy of values. NaN is missing.
func NumberColumn(name string, values []float64) Column {
	return Column{name: strings.TrimSpace(name), numbers: append([]float64{}, values...)}
}

func (c Column) len() int { return max(len(c.numbers), len(c.cells)) }

func (c Column) text(row int) string {
	if c.numbers == nil {
		return c.cells[row]
	}
	return strings.TrimPrefix(numeral.Format(c.numbers[row]), "+")
}

// pick returns the given rows; row -1 is missing.
func (c Column) pick(rows []int) Column {
	if c.numbers != nil {
		c.numbers = pick(c.numbers, rows, math.NaN())
		return c
	}
	if c.cells == nil {
		c.cells = []string{}
	}
	c.cells = pick(c.cells, rows, "")
	return c
}

// Text returns a column as text. Cells are as in the file, so ids keep their
// leading zeros and "NA" may be Namibia; a null is empty.
func (t *Table) Text(column string) ([]string, error) {
	at, err := t.find(column)
	if err != nil {
		return nil, err
	}
	values := make([]string, t.rows)
	for i := range values {
		values[i] = t.columns[at].text(i)
	}
	return values, nil
}
