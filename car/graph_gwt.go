package car

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/geohier/geohier/internal/fault"
)

// looksLikeGWT tells lines of "from to weight" from INLA's "area 1 neighbour".
func looksLikeGWT(words wordScanner, head graphHeader) bool {
	const sample = 1000
	votes := 0
	if head.keyed {
		votes++ // INLA has no such header
	}
	for k := range sample {
		fields := words.nextLine()
		switch {
		case k == 0 && len(fields) != 3:
			return false
		case len(fields) == 0:
			return votes > 0
		case len(fields) != 3:
			votes--
		case fields[1] != "1" || head.keyed:
			votes++
		}
	}
	return votes > 0
}

type weightedLink struct {
	from, to, line int
	weight         float64
}

// parseGWT reads the body of a GWT file. A link from an area to itself, as in
// kernel weights, names the area and is otherwise dropped.
func parseGWT(words *wordScanner, head graphHeader) (*Graph, error) {
	body := *words
	areas, lines, err := listGWTAreas(words)
	if err != nil {
		return nil, err
	}
	listed := areas.place
	if err := areas.addUnlisted(head.areas); err != nil {
		return nil, err
	}
	areas.arrange(head)

	links := make([]weightedLink, 0, lines)
	for range lines {
		fields := body.nextLine()
		to, known := listed[fields[1]]
		if !known {
			return nil, fault.Format("line %d: no line starts at area %.40q, so the file looks cut short; if it is whole, add a line from that area to itself", body.line, fields[1])
		}
		if len(listed) < head.areas {
			to = areas.place[fields[1]] // islands have moved it
		}
		weight, _ := strconv.ParseFloat(fields[2], 64) // checked above
		if from := areas.place[fields[0]]; from != to {
			links = append(links, weightedLink{from, to, body.line, weight})
		}
	}
	return areas.weightedGraph(links)
}

// listGWTAreas checks and counts the lines, and gathers the areas at which they start.
func listGWTAreas(words *wordScanner) (areas areaIndex, lines int, err error) {
	for fields := words.nextLine(); len(fields) > 0; fields = words.nextLine() {
		if len(fields) > 3 {
			return areas, 0, fault.Format("line %d has more than two ids and a weight; check that no id holds a space", words.line)
		}
		if len(fields) < 3 {
			return areas, 0, fault.Format("line %d has %s, where a GWT file has two ids and a weight; is it cut short?", words.line, counted(len(fields), "field"))
		}
		if weight, err := strconv.ParseFloat(fields[2], 64); err != nil || math.IsNaN(weight) || math.IsInf(weight, 0) {
			return areas, 0, fault.Format("line %d: the weight %.40q is not a finite number with a decimal point", words.line, fields[2])
		}
		areas.add(fields[0])
		lines++
	}
	return areas, lines, nil
}

// weightedGraph sorts links in place. One that is repeated must keep its weight.
func (a *areaIndex) weightedGraph(links []weightedLink) (*Graph, error) {
	slices.SortFunc(links, func(p, q weightedLink) int { return cmp.Or(p.from-q.from, p.to-q.to, p.line-q.line) })
	lists, weights := make([][]int, len(a.ids)), make([]float64, 0, len(links))
	for k, link := range links {
		if k == 0 || links[k-1].from != link.from || links[k-1].to != link.to {
			lists[link.from], weights = append(lists[link.from], link.to), append(weights, link.weight)
		} else if links[k-1].weight != link.weight {
			return nil, fault.Format("line %d gives the link from %.40q to %.40q a second weight; keep one", link.line, a.ids[link.from], a.ids[link.to])
		}
	}
	g := a.graph(lists)
	g.weights = weights
	return g, nil
}

// addUnlisted adds the islands, which a GWT file leaves out. Their ids are
// known only if the others are positions, and it is clear where those start.
func (a *areaIndex) addUnlisted(areas int) error {
	listed := len(a.ids)
	if listed > areas {
		return fault.Format("the header has %d areas but the links name %d; correct the header", areas, listed)
	}
	if listed == areas {
		return nil
	}
	low, high, numbered := a.numberRange()
	fromZero, fromOne := low == 0 && high < areas, low > 0 && high == areas
	if !numbered || !fromZero && !fromOne {
		return fault.Format("the header has %d areas but the links name %d; unless the file is cut short, add a line \"id id 0\" for each island", areas, listed)
	}
	first := min(low, 1)
	*a = areaIndex{}
	for i := range areas {
		a.add(strconv.Itoa(first + i))
	}
	return nil
}
