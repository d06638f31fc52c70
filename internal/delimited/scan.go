package delimited

import (
	"strings"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/textfile"
)

// scanner splits text into records. Unlike encoding/csv it allows padding around
// quotes and a bare quote within a cell while still refusing an unclosed one,
// and its cells share the memory of the text.
type scanner struct {
	text      string
	delimiter byte // a space means any run of spaces
	at        int

	start  int // of the current record
	cells  []string
	quoted int // cells of the current record that were in quotes
	torn   int // bare quotes in the others, the sign of a split inside quotes
	err    error
}

func (s *scanner) line() int { return textfile.Line(s.text, s.start) }

// next advances to the next record that is not blank.
func (s *scanner) next() bool {
	for s.err == nil && s.at < len(s.text) {
		s.record()
		// A quoted empty cell among unquoted ones is how a row of missing values is written.
		if s.err == nil && (filled(s.cells) > 0 || s.quoted == 1) {
			return true
		}
	}
	return false
}

func (s *scanner) record() {
	s.start, s.cells, s.quoted, s.torn = s.at, s.cells[:0], 0, 0
	for {
		s.skipPadding()
		if s.at < len(s.text) && s.text[s.at] == '"' {
			s.quotedCell()
		} else {
			from := s.at
			for ; !s.atCellEnd(); s.at++ {
				if s.text[s.at] == '"' {
					s.torn++
				}
			}
			s.cells = append(s.cells, strings.TrimSpace(s.text[from:s.at]))
		}
		if s.err == nil && len(s.cells) > MaxColumns {
			s.err = fault.TooLarge("line %d has more than the limit of %d columns", s.line(), MaxColumns)
		}
		if s.delimiter == ' ' {
			s.skipPadding()
		}
		if s.err != nil || s.at == len(s.text) {
			return
		}
		if c := s.text[s.at]; c == '\n' || c == '\r' {
			s.at++
			return
		}
		if s.delimiter != ' ' {
			s.at++
		}
	}
}

func (s *scanner) atCellEnd() bool {
	if s.at == len(s.text) {
		return true
	}
	c := s.text[s.at]
	return c == s.delimiter || c == '\n' || c == '\r'
}

func (s *scanner) skipPadding() {
	for s.at < len(s.text) && (s.text[s.at] == ' ' || s.text[s.at] == '\t' && s.delimiter != '\t') {
		s.at++
	}
}

func (s *scanner) quotedCell() {
	from := s.at + 1
	for s.at = from; ; s.at++ {
		length := strings.IndexByte(s.text[s.at:], '"')
		if length < 0 {
			s.err = fault.Format("line %d opens a quote that is never closed; the file may be cut short", textfile.Line(s.text, from))
			return
		}
		s.at += length + 1
		if !strings.HasPrefix(s.text[s.at:], `"`) {
			break
		}
	}
	s.cells = append(s.cells, strings.ReplaceAll(s.text[from:s.at-1], `""`, `"`))
	s.quoted++
	if !s.atCellEnd() {
		s.skipPadding()
	}
	if !s.atCellEnd() {
		s.err = fault.Format("line %d has text after a closing quote; double any quote inside a quoted cell", textfile.Line(s.text, s.at))
	}
}

func filled(cells []string) int {
	count := 0
	for _, cell := range cells {
		if cell != "" {
			count++
		}
	}
	return count
}
