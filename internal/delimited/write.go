package delimited

import (
	"strings"

	"github.com/geohier/geohier/internal/numeral"
)

// AppendRecord appends one line. Text that a spreadsheet would run as a
// formula gains a leading apostrophe, which Read removes.
func AppendRecord(line []byte, cells []string, delimiter byte) []byte {
	for j, cell := range cells {
		if j > 0 {
			line = append(line, delimiter)
		}
		if isFormula(cell) {
			cell = "'" + cell
		}
		// Every delimiter that Read might detect is quoted, and so is a row that would look blank, or like a comment.
		if strings.ContainsAny(cell, ",;|\t\"\r\n") || cell != strings.TrimSpace(cell) ||
			len(cells) == 1 && strings.Contains(cell, " ") || j == 0 && (filled(cells) == 0 || strings.HasPrefix(cell, "#")) {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		line = append(line, cell...)
	}
	return append(line, '\n')
}

// isFormula looks past apostrophes, so that guarding can be undone exactly.
func isFormula(cell string) bool {
	body := strings.TrimLeft(cell, "' \t\r\n")
	if len(body) < 2 || !strings.ContainsAny(body[:1], "=+-@") {
		return false
	}
	_, number := numeral.Parse(body, '.')
	return !number && body != "-Inf"
}

// unguard undoes the two ways of keeping a cell as text in a spreadsheet: '=A1 and ="06037".
func unguard(cell string) string {
	if rest, ok := strings.CutPrefix(cell, `="`); ok && rest != "" && strings.IndexByte(rest, '"') == len(rest)-1 {
		return rest[:len(rest)-1]
	}
	if strings.HasPrefix(cell, "'") && isFormula(cell) {
		return cell[1:]
	}
	return cell
}
