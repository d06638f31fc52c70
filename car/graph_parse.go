package car

import (
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/geohier/geohier/internal/fault"
)

// parseGraph detects the format of a graph file's text and reads it.
func parseGraph(text string) (*Graph, error) {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x1a", "\n").Replace(text)
	words := &wordScanner{text: text, line: 1}
	fields := words.nextLine()
	if len(fields) == 0 {
		return nil, fault.Format("the file is empty")
	}
	if !isDigits(fields[0]) && bugsVector.MatchString(text) {
		return parseBUGS(text)
	}
	head, err := parseGraphHeader(fields, words.line, len(text))
	if err != nil {
		return nil, err
	}
	if looksLikeGWT(*words, head) {
		return parseGWT(words, head)
	}
	return parseRecords(words, head)
}

// graphHeader is the first line of a GAL, GWT or INLA file: "n", or "0 n map key".
type graphHeader struct {
	areas int
	keyed bool // the ids are the values of a column
}

func parseGraphHeader(fields []string, line, fileSize int) (graphHeader, error) {
	count, keyed := fields[0], len(fields) > 1
	if keyed {
		count = fields[1]
	}
	if !isDigits(count) || keyed && fields[0] != "0" {
		return graphHeader{}, fault.Format("line %d, %.60q, does not start a GAL, GWT, INLA or WinBUGS graph; expected the number of areas, \"0 n map key\", or num and adj", line, strings.Join(fields, " "))
	}
	areas, err := strconv.Atoi(count)
	switch {
	case err != nil || areas > maxAreas:
		return graphHeader{}, fault.TooLarge("the header has %.40s areas, over the limit of %d", count, maxAreas)
	case areas == 0:
		return graphHeader{}, fault.Format("the header has 0 areas; a graph needs at least one")
	case areas > fileSize:
		return graphHeader{}, fault.Format("the header has %d areas, too many for a file of %d bytes; it is cut short, or the header is wrong", areas, fileSize)
	}
	return graphHeader{areas, keyed}, nil
}

func isDigits(word string) bool { return word != "" && strings.Trim(word, "0123456789") == "" }

// wordScanner splits text at white space, and skips comments from a # that starts a word.
type wordScanner struct {
	text   string
	line   int // of the last word
	fields [keptFields]string
}

func (s *wordScanner) atEnd() bool { return s.text == "" }

// skipInLine moves to the next word or line break.
func (s *wordScanner) skipInLine() {
	s.text = strings.TrimLeftFunc(s.text, func(r rune) bool { return r != '\n' && unicode.IsSpace(r) })
	if strings.HasPrefix(s.text, "#") {
		s.text = strings.TrimLeftFunc(s.text, func(r rune) bool { return r != '\n' })
	}
}

// next returns the next word without any quotes around it, or "" at the end.
func (s *wordScanner) next() string {
	for s.skipInLine(); strings.HasPrefix(s.text, "\n"); s.skipInLine() {
		s.text = s.text[1:]
		s.line++
	}
	rest := strings.TrimLeftFunc(s.text, func(r rune) bool { return !unicode.IsSpace(r) })
	word := s.text[:len(s.text)-len(rest)]
	s.text = rest
	if len(word) > 2 && word[0] == '"' && word[len(word)-1] == '"' {
		return word[1 : len(word)-1]
	}
	return word
}

// keptFields is more words than any header or link has, so that a long line costs no memory.
const keptFields = 16

// nextLine returns the first keptFields words of the next line that has any.
// The next call overwrites them.
func (s *wordScanner) nextLine() []string {
	fields := s.fields[:0]
	for word := s.next(); word != ""; word = s.next() {
		if len(fields) < keptFields {
			fields = append(fields, word)
		}
		if s.skipInLine(); strings.HasPrefix(s.text, "\n") {
			break
		}
	}
	return fields
}

// areaIndex gives each id of a file its place in the graph.
type areaIndex struct {
	ids        []string
	place      map[string]int
	positional bool
}

// add gives an id the next place, and reports whether it is new.
func (a *areaIndex) add(id string) bool {
	if _, seen := a.place[id]; seen {
		return false
	}
	if a.place == nil {
		a.place = map[string]int{}
	}
	id = strings.Clone(id) // lets go of the file's text
	a.place[id] = len(a.ids)
	a.ids = append(a.ids, id)
	return true
}

// numberRange returns the extreme ids, if all are whole numbers with no leading zero.
func (a *areaIndex) numberRange() (low, high int, numbered bool) {
	low = math.MaxInt
	for _, id := range a.ids {
		number, err := strconv.Atoi(id)
		if err != nil || number < 0 || strconv.Itoa(number) != id {
			return 0, 0, false
		}
		low, high = min(low, number), max(high, number)
	}
	return low, high, true
}

// arrange recognises ids that are positions, and puts the areas in their order.
// Numbers out of order under a header that names a column are that column's values.
func (a *areaIndex) arrange(head graphHeader) {
	low, high, numbered := a.numberRange()
	if !numbered || low > 1 || high-low+1 != len(a.ids) {
		return
	}
	ids := make([]string, len(a.ids))
	for i := range ids {
		if ids[i] = strconv.Itoa(low + i); head.keyed && ids[i] != a.ids[i] {
			return
		}
	}
	for i, id := range ids {
		if id != a.ids[i] {
			a.place[id] = i
		}
	}
	a.ids, a.positional = ids, true
}

func (a *areaIndex) graph(lists [][]int) *Graph {
	g := pack(lists)
	g.ids, g.positional = a.ids, a.positional
	return g
}
