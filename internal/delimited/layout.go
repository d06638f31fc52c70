package delimited

import (
	"errors"
	"slices"
	"strings"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/numeral"
)

// The layout is judged from at most this many records, and about this many cells.
const (
	sampled      = 200
	sampledCells = 4 * MaxColumns
)

// layout is one way to read the top of a file.
type layout struct {
	delimiter byte
	titles    int   // records above the header
	width     int   // cells in the header
	fitting   int   // records below the header with its width
	torn      int   // as in scanner, for the header
	rows      int   // records below the header
	numbers   int   // cells below the header that are numbers
	rowNames  bool  // the header has no cell for the first column
	headed    bool  // the header has only words, and the first row has a number
	err       error // what ended the sample early
}

// findLayout detects what is not given. A delimiter of 0 is unknown.
func findLayout(text string, delimiter byte, findHeader bool) (layout, error) {
	if l, ok := rowNamesLayout(text, delimiter); ok {
		return l, nil
	}
	if delimiter != 0 {
		return survey(text, delimiter, findHeader), nil
	}
	return detect(text, findHeader)
}

// survey finds the header of text for one delimiter.
func survey(text string, delimiter byte, findHeader bool) layout {
	s := scanner{text: text, delimiter: delimiter}
	var records [][]string
	var torn []int
	for cells := 0; len(records) < sampled && cells < sampledCells && s.next(); cells += len(s.cells) {
		records, torn = append(records, slices.Clone(s.cells)), append(torn, s.torn)
	}
	l := layout{delimiter: delimiter, err: s.err}
	if len(records) == 0 {
		return l
	}
	if findHeader {
		l.titles = countTitles(records)
	}
	l.width = len(records[l.titles])
	l.torn = torn[l.titles]
	if header := records[l.titles]; l.titles+1 < len(records) {
		l.headed = isHeader(header, records[l.titles+1], l.width) && !slices.ContainsFunc(header, numeral.Missing)
	}
	for _, record := range records[l.titles+1:] {
		l.rows++
		if len(record) == l.width {
			l.fitting++
		}
		for _, cell := range record {
			if isNumber(cell) {
				l.numbers++
			}
		}
	}
	return l
}

// countTitles counts the leading records that are comments, or fill too few cells to be the header.
func countTitles(records [][]string) int {
	// The usual width, ties going to later records, which are more surely data.
	widths, width := map[int]int{}, 0
	for _, record := range records {
		if widths[len(record)]++; widths[len(record)] >= widths[width] {
			width = len(record)
		}
	}
	used := 0
	for _, record := range records {
		if len(record) == width {
			used = max(used, filled(record))
		}
	}
	for i, record := range records {
		count := filled(record)
		comment := strings.HasPrefix(record[0], "#") && len(record) != width
		lone := count == 1 && record[0] != "" && used > 1
		if comment || lone || 2*count < used || 2*len(record) <= width {
			continue
		}
		// A title with a comma in it: the record below has the usual width, and no numbers.
		if len(record) != width && i+2 < len(records) && isHeader(records[i+1], records[i+2], width) {
			continue
		}
		// Never promote a row of data to be the header.
		if i > 0 && slices.ContainsFunc(record, isNumber) && !slices.ContainsFunc(record[1:], isWord) && !looksLikeYears(record) {
			return 0
		}
		return i
	}
	return 0
}

func isHeader(record, below []string, width int) bool {
	return len(record) == width && !slices.ContainsFunc(record, isNumber) && slices.ContainsFunc(below, isNumber)
}

func isNumber(cell string) bool {
	if _, ok := numeral.Parse(cell, '.'); ok {
		return true
	}
	_, ok := numeral.Parse(cell, ',')
	return ok
}

func isWord(cell string) bool { return !numeral.Missing(cell) && !isNumber(cell) }

// looksLikeYears knows the header of a table with a column for each year.
func looksLikeYears(record []string) bool {
	return isWord(record[0]) && !slices.ContainsFunc(record[1:], func(cell string) bool {
		return len(cell) != 4 || cell < "1800" || cell > "2199"
	})
}

// detect chooses the delimiter that splits the header, and most rows alike.
func detect(text string, findHeader bool) (layout, error) {
	var best, rival layout
	var tooWide error
	for _, delimiter := range []byte{',', '\t', ';', '|'} {
		l := survey(text, delimiter, findHeader)
		if errors.Is(l.err, fault.ErrTooLarge) {
			tooWide = l.err
		}
		if l.width < 2 {
			continue
		}
		switch order := l.compare(best); {
		case best.width == 0 || order > 0:
			best, rival = l, layout{}
		case order == 0:
			rival = l
		}
	}
	if rival.width > 0 {
		return best, fault.Format("both %q and %q split the lines evenly; set ReadOptions.Delimiter", best.delimiter, rival.delimiter)
	}
	if best.width > 0 {
		return best, nil
	}
	if tooWide != nil {
		return best, tooWide
	}
	// Names hold spaces too, so these split only a table that is mostly numbers.
	if l := survey(text, ' ', findHeader); l.width > 1 && l.rows > 0 && l.fitting == l.rows && 2*l.numbers > l.rows*l.width {
		return l, nil
	}
	// One column. The text holds no zero byte, so nothing splits a decimal comma.
	return layout{width: 1}, nil
}

func (l layout) compare(other layout) int {
	rank := func(l layout) []int {
		return []int{-l.torn, l.fitting, l.numbers, l.width}
	}
	return slices.Compare(rank(l), rank(other))
}
