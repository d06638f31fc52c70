// Package idmatch pairs the ids of two files. Ids are text, but software
// respells those that look like numbers: 06037 becomes 6037, 6037.0 or 6.037e+03.
//
// Errors are of kind fault.ErrInput, and carry no package prefix.
package idmatch

import (
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/geohier/geohier/internal/fault"
)

// Match returns the position in have of each id of want. An id that is empty
// or repeated in either list, or wanted and absent, is an error that names it.
// Ids of have that are not wanted are ignored.
func Match(want, have []string) (index []int, err error) {
	for _, ids := range [][]string{want, have} {
		if err := Unique(ids); err != nil {
			return nil, err
		}
	}
	index = Pair(want, have)
	var absent []int
	for i, at := range index {
		if at < 0 {
			absent = append(absent, i)
		}
	}
	if len(absent) > 0 {
		return nil, fault.Input("no match for %s%s", List(want, absent), Hint(want, absent, have))
	}
	return index, nil
}

// Unique reports ids that are empty or repeated.
func Unique(ids []string) error {
	first := make(map[string]int, len(ids))
	var repeats []string
	count := 0
	for i, id := range ids {
		id = tidy(id)
		if id == "" {
			return fault.Input("the id in row %d is empty; give every row an id", i+1)
		}
		at, seen := first[id]
		if !seen {
			first[id] = i
		} else if count++; count <= shown {
			repeats = append(repeats, fmt.Sprintf("%q (rows %d and %d)", id, at+1, i+1))
		}
	}
	if count > 0 {
		return fault.Input("repeated ids: %s; give each row its own id", abridge(repeats, count))
	}
	return nil
}

// Pair returns the position in have of each id of want, or -1. Equal ids pair
// up. So do two spellings of a whole number, if neither list spells that number
// in a second way. Ids may repeat in want, but not in have.
func Pair(want, have []string) []int {
	exact := make(map[string]int, len(have))
	for j, id := range have {
		exact[tidy(id)] = j
	}
	index := make([]int, len(want))
	var wanted, had map[string]int
	for i, id := range want {
		at, found := exact[tidy(id)]
		if !found {
			if had == nil {
				wanted, had = byNumber(want), byNumber(have)
			}
			number := wholeNumber(id)
			if at, found = had[number]; !found || wanted[number] < 0 {
				at = -1
			}
		}
		index[i] = at
	}
	return index
}

// byNumber maps each whole number among ids to a position, or to -1 if it has several spellings.
func byNumber(ids []string) map[string]int {
	positions := make(map[string]int, len(ids))
	for i, id := range ids {
		number := wholeNumber(id)
		if number == "" {
			continue
		}
		if at, seen := positions[number]; !seen {
			positions[number] = i
		} else if at >= 0 && tidy(ids[at]) != tidy(id) {
			positions[number] = -1
		}
	}
	return positions
}

// tidy removes differences that cannot be seen.
func tidy(id string) string {
	return norm.NFC.String(strings.ReplaceAll(strings.TrimSpace(id), "\u00a0", " "))
}

// wholeNumber returns the plain digits of an id that spells a whole number, or "".
func wholeNumber(id string) string {
	id = strings.TrimSpace(id)
	// The sign is required: 1E5 is a plausible code, whereas R prints 100000 as 1e+05.
	if strings.Contains(id, "e+") || strings.Contains(id, "E+") {
		value, err := strconv.ParseFloat(id, 64)
		if err != nil || value >= 1e15 {
			return ""
		}
		id = strconv.FormatFloat(value, 'f', -1, 64)
	}
	whole, fraction, _ := strings.Cut(id, ".")
	if whole == "" || strings.Trim(whole, "0123456789") != "" || strings.Trim(fraction, "0") != "" {
		return ""
	}
	if whole = strings.TrimLeft(whole, "0"); whole == "" {
		return "0"
	}
	return whole
}

// shown is the number of ids that a message lists.
const shown = 8

// List names the given rows of ids for a message.
func List(ids []string, rows []int) string {
	var names []string
	for _, row := range rows[:min(shown, len(rows))] {
		names = append(names, fault.Record(ids, row))
	}
	return abridge(names, len(rows))
}

func abridge(names []string, total int) string {
	list := strings.Join(names, ", ")
	if total > len(names) {
		list += fmt.Sprintf(" and %d more", total-len(names))
	}
	return list
}

// Hint returns a clause, starting with a semicolon, on why the given rows of
// ids have no match among others. It is empty if nothing suggests itself.
func Hint(ids []string, rows []int, others []string) string {
	for _, row := range rows[:min(shown, len(rows))] {
		id := ids[row]
		number := wholeNumber(id)
		for _, other := range others {
			if number != "" && number == wholeNumber(other) {
				return fmt.Sprintf("; %q may be %q with a leading zero lost or added, but that number is spelt in several ways", id, other)
			}
			if strings.EqualFold(tidy(id), tidy(other)) {
				return fmt.Sprintf("; %q and %q differ only in case", id, other)
			}
		}
	}
	if len(rows) == len(ids) && len(others) > 0 {
		return fmt.Sprintf("; nothing matches, and the other ids look like %q", others[0])
	}
	return ""
}
