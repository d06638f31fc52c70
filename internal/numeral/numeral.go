// Package numeral reads numbers as people and spreadsheets write them.
package numeral

import (
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// Missing reports whether a cell is one of the usual spellings of "no value".
func Missing(cell string) bool {
	cell = strings.TrimSpace(cell)
	if len(cell) > 0 && cell[0] >= '0' && cell[0] <= '9' {
		return false
	}
	switch strings.ToUpper(cell) {
	case "", ".", "NA", "N/A", "#N/A", "<NA>", "NAN", "NULL", `\N`:
		return true
	}
	return false
}

var plainSigns = strings.NewReplacer("−", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "’", " ")

// Parse reads a finite number with the given decimal mark, '.' or ','. The
// other mark, a space or an apostrophe may group the thousands.
func Parse(cell string, mark byte) (value float64, ok bool) {
	cell = strings.TrimSpace(cell)
	if !plain(cell, mark) {
		if cell, ok = ungroup(plainSigns.Replace(width.Fold.String(cell)), mark); !ok || !plain(cell, mark) {
			return 0, false
		}
	}
	if mark == ',' {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	value, err := strconv.ParseFloat(cell, 64)
	return value, err == nil && !math.IsInf(value, 0)
}

// plain keeps out what ParseFloat takes and a table does not mean: hexadecimal, underscores, words.
func plain(cell string, mark byte) bool {
	for i := range len(cell) {
		if c := cell[i]; (c < '0' || c > '9') && c != mark && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return false
		}
	}
	return true
}

// ungroup removes thousands separators, if they stand where they should.
func ungroup(cell string, mark byte) (string, bool) {
	digits := strings.TrimLeft(cell, "+-")
	sign, fraction := cell[:len(cell)-len(digits)], ""
	if at := strings.IndexByte(digits, mark); at >= 0 {
		digits, fraction = digits[:at], digits[at:]
	}
	at := strings.IndexAny(digits, " .,")
	if at < 0 {
		return cell, true
	}
	if at == 0 || at > 3 || digits[0] == '0' {
		return "", false
	}
	groups := strings.Split(digits, digits[at:at+1])
	for i, group := range groups {
		// Indian grouping, 12,34,567, has pairs before the last three digits.
		pair := len(group) == 2 && i < len(groups)-1 && digits[at] == ','
		if (i > 0 && len(group) != 3 && !pair) || strings.Trim(group, "0123456789") != "" {
			return "", false
		}
	}
	return sign + strings.Join(groups, "") + fraction, true
}

// Evidence counts the cells that read with one decimal mark only.
type Evidence struct{ Points, Commas int }

// Weigh counts the evidence in a column. A column that holds words, such as names or notes, gives none.
func Weigh(cells []string) Evidence {
	var evidence Evidence
	words, numbers := 0, 0
	for _, cell := range cells {
		if Missing(cell) {
			continue
		}
		_, point := Parse(cell, '.')
		comma := point
		if strings.ContainsAny(cell, ".,") {
			_, comma = Parse(cell, ',')
		}
		switch {
		case !point && !comma:
			words++
			continue
		case !comma:
			evidence.Points++
		case !point:
			evidence.Commas++
		}
		numbers++
	}
	if words > numbers {
		return Evidence{}
	}
	return evidence
}

// Mark returns the decimal mark that most of the evidence favours, or 0 if there is none.
func (e Evidence) Mark() byte {
	switch {
	case e.Commas > e.Points:
		return ','
	case e.Points > 0:
		return '.'
	}
	return 0
}

// Format returns the shortest spelling that reads back exactly, with no
// exponent at ordinary sizes, so that ids keep their digits. NaN is empty.
func Format(value float64) string {
	if math.IsNaN(value) {
		return ""
	}
	if size := math.Abs(value); size != 0 && (size < 1e-6 || size >= 1e18) {
		return strconv.FormatFloat(value, 'e', -1, 64)
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}
