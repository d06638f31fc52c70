// Package delimited reads and writes CSV and its relatives.
//
// Errors carry a kind from package fault, and no package prefix.
package delimited

import (
	"fmt"
	"slices"
	"strings"

	"github.com/geohier/geohier/internal/fault"
)

// MaxColumns is the most cells that a line may hold.
const MaxColumns = 1 << 16

// Options settle what would otherwise be detected.
type Options struct {
	Delimiter  byte // 0 to detect
	HeaderLine int  // from 1; 0 to detect
	MaxCells   int
}

// Sheet is a decoded file.
type Sheet struct {
	Names     []string
	Columns   [][]string
	Delimiter byte // 0 for a single column
	Warnings  []string
}

// Read splits UTF-8 text into named columns.
func Read(text string, options Options) (*Sheet, error) {
	s := scanner{text: text, delimiter: options.Delimiter}
	for range options.HeaderLine - 1 {
		if s.skipLine(); s.at == len(text) {
			break
		}
	}
	s.readDelimiterHint()
	commented := options.HeaderLine == 0 && s.skipComments()
	l, err := findLayout(text[s.at:], s.delimiter, options.HeaderLine == 0)
	if err != nil {
		return nil, err
	}
	s.delimiter = l.delimiter
	for range l.titles + 1 {
		if !s.next() {
			if s.err != nil {
				return nil, s.err
			}
			return nil, fault.Format("there is no header; the first line should name the columns")
		}
	}

	sheet := &Sheet{Delimiter: l.delimiter}
	if l.rowNames {
		sheet.Names = []string{""}
		sheet.Warnings = []string{"every row has one cell more than the header, so the first is taken as a row name, as R writes it"}
	}
	for _, name := range s.cells {
		sheet.Names = append(sheet.Names, unguard(strings.TrimSpace(name)))
	}
	sheet.Columns = make([][]string, len(sheet.Names))
	if l.titles > 0 || commented {
		sheet.Warnings = append(sheet.Warnings, fmt.Sprintf("line %d is taken as the header, and the lines above it as a title; set ReadOptions.HeaderLine if that is wrong", s.line()))
	}
	if !slices.ContainsFunc(sheet.Names, isWord) && slices.ContainsFunc(sheet.Names, isNumber) && options.HeaderLine == 0 {
		return nil, fault.Format("line %d holds numbers where column names should be; add a header, or set ReadOptions.HeaderLine if these are the names", s.line())
	}
	if err := sheet.readRows(&s, options.MaxCells); err != nil {
		return nil, err
	}
	if first := sheet.Columns[0]; len(first) > 0 && isTotal(first[len(first)-1]) {
		sheet.Warnings = append(sheet.Warnings, fmt.Sprintf("the last row, %d, is called %q and is read like any other; remove it if it sums the rest", len(first), first[len(first)-1]))
	}
	sheet.dropEmptyColumns()
	return sheet, nil
}

func isTotal(cell string) bool {
	return slices.Contains([]string{"total", "totals", "grand total", "sum"}, strings.ToLower(cell))
}

func (s *scanner) skipLine() {
	length := strings.IndexAny(s.text[s.at:], "\r\n")
	if length < 0 {
		s.at = len(s.text)
		return
	}
	if s.at += length + 1; strings.HasPrefix(s.text[s.at-1:], "\r\n") {
		s.at++
	}
}

// skipComments passes the lines at the top that start with #, however many and
// whatever delimiters they hold, if a header follows. Otherwise one of them may be the header.
func (s *scanner) skipComments() bool {
	ahead := *s
	for strings.HasPrefix(ahead.text[ahead.at:], "#") {
		ahead.skipLine()
	}
	if ahead.at == s.at {
		return false
	}
	l, err := findLayout(ahead.text[ahead.at:], s.delimiter, true)
	if err != nil || !l.headed {
		return false
	}
	s.at = ahead.at
	return true
}

// readDelimiterHint reads the line "sep=;" with which a file tells Excel its delimiter.
func (s *scanner) readDelimiterHint() {
	rest := s.text[s.at:]
	if len(rest) > 5 && strings.EqualFold(rest[:4], "sep=") && strings.ContainsAny(rest[4:5], ",;|:\t ") && strings.ContainsAny(rest[5:6], "\r\n") {
		if s.delimiter == 0 {
			s.delimiter = rest[4]
		}
		s.skipLine()
	}
}

func (sheet *Sheet) readRows(s *scanner, maxCells int) error {
	width := len(sheet.Names)
	named := width
	for named > 1 && sheet.Names[named-1] == "" {
		named--
	}
	// The first pass checks and counts, so that the second allocates exactly.
	rows := 0
	for check := *s; ; rows++ {
		if !check.next() {
			if check.err != nil {
				return check.err
			}
			break
		}
		if count := len(check.cells); count < named {
			return fault.Format("line %d has %d of the header's %d cells; complete or remove it, or check that the file is not cut short", check.line(), count, named)
		} else if count > width && filled(check.cells[width:]) > 0 {
			return fault.Format("line %d has %d cells but the header has %d; name every column, and quote any cell that holds %q", check.line(), count, width, s.delimiter)
		}
		if rows+1 > maxCells/width {
			return fault.TooLarge("the table exceeds the limit of %d cells", maxCells)
		}
	}
	for j := range sheet.Columns {
		sheet.Columns[j] = make([]string, rows)
	}
	for i := 0; s.next(); i++ {
		for j, cell := range s.cells[:min(width, len(s.cells))] {
			sheet.Columns[j][i] = unguard(cell)
		}
	}
	return nil
}

// dropEmptyColumns removes the nameless, empty columns that trailing delimiters make.
func (sheet *Sheet) dropEmptyColumns() {
	kept := 0
	for j, name := range sheet.Names {
		if name != "" || filled(sheet.Columns[j]) > 0 {
			sheet.Names[kept], sheet.Columns[kept] = name, sheet.Columns[j]
			kept++
		}
	}
	sheet.Names, sheet.Columns = sheet.Names[:kept], sheet.Columns[:kept]
}
