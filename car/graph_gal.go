package car

import (
	"strconv"
	"strings"

	"github.com/geohier/geohier/internal/fault"
)

// parseRecords reads the body of a GAL or an INLA file. The two differ only in
// their line breaks: each area is an id, a count and that many neighbours.
func parseRecords(words *wordScanner, head graphHeader) (*Graph, error) {
	// A growing map is slow, but the header is unchecked, so the room is bounded by the text.
	room := min(head.areas, len(words.text)/32)
	areas := areaIndex{ids: make([]string, 0, room), place: make(map[string]int, room)}
	body := *words
	for i := range head.areas {
		id, count, err := recordStart(words, i, head.areas)
		if err != nil {
			return nil, err
		}
		if !areas.add(id) {
			return nil, fault.Format("line %d: area %.40q has a second record; check it, and the neighbour count before it", words.line, id)
		}
		for k := range count {
			if words.next() == "" {
				return nil, fault.Format("the file ends after %d of the %d neighbours of area %.40q; it is cut short, or a count is wrong", k, count, id)
			}
		}
	}
	if extra := words.next(); extra != "" {
		return nil, fault.Format("line %d: %.40q follows the last of the header's %d areas; correct the header or the neighbour counts", words.line, extra, head.areas)
	}
	recordIDs := areas.ids
	areas.arrange(head)

	lists := make([][]int, head.areas)
	var from, to int
	for _, id := range recordIDs {
		body.next()
		count, _ := strconv.Atoi(body.next()) // checked above
		from = areas.place[id]
		lists[from] = make([]int, 0, count)
		for range count {
			word := body.next()
			var known bool
			if to, known = areas.place[word]; !known {
				return nil, fault.Format("line %d: area %.40q has neighbour %.40q, which has no record; add its record or remove the link", body.line, id, word)
			}
			if to == from {
				return nil, fault.Format("line %d: area %.40q is its own neighbour; remove that link", body.line, id)
			}
			lists[from] = append(lists[from], to)
		}
	}
	g := areas.graph(lists)
	if body.atEnd() && len(lists[from]) > 0 && g.lastLinkLooksCut(from, to) {
		return nil, fault.Format("line %d: the last id, %.40q, looks cut short; if it is whole, end the file with a line break", body.line, g.ids[to])
	}
	return g, nil
}

func recordStart(words *wordScanner, i, areas int) (id string, count int, err error) {
	id = words.next()
	word := words.next()
	if word == "" {
		return "", 0, fault.Format("the file ends after %d of its %d areas; it is cut short, or the header is wrong", i, areas)
	}
	count, err = strconv.Atoi(word)
	if err != nil || count < 0 || count > areas {
		return "", 0, fault.Format("line %d: area %.40q has %.40q for its number of neighbours, among %d areas; check the count before it, and that no id holds a space", words.line, id, word, areas)
	}
	return id, count, nil
}

// lastLinkLooksCut reports whether a one-way link would have its reverse if its id were longer.
func (g *Graph) lastLinkLooksCut(from, to int) bool {
	if g.linked(to, from) {
		return false
	}
	for k, id := range g.ids {
		if strings.HasPrefix(id, g.ids[to]) && g.linked(k, from) && !g.linked(from, k) {
			return true
		}
	}
	return false
}
