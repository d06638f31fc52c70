package car

import (
	"math"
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
	from, to string
	weight   float64
	line     int
}

// parseGWT reads the body of a GWT file. A link from an area to itself, as in
// kernel weights, names the area and is otherwise dropped.
func parseGWT(words *wordScanner, head graphHeader) (*Graph, error) {
	var areas areaIndex
	var links []weightedLink
	for fields := words.nextLine(); len(fields) > 0; fields = words.nextLine() {
		if len(fields) > 3 {
			return nil, fault.Format("line %d has more than two ids and a weight; check that no id holds a space", words.line)
		}
		if len(fields) < 3 {
			return nil, fault.Format("line %d has %s, where a GWT file has two ids and a weight; is it cut short?", words.line, counted(len(fields), "field"))
		}
		weight, err := strconv.ParseFloat(fields[2], 64)
		if err != nil || math.IsNaN(weight) || math.IsInf(weight, 0) {
			return nil, fault.Format("line %d: the weight %.40q is not a finite number with a decimal point", words.line, fields[2])
		}
		areas.add(fields[0])
		links = append(links, weightedLink{fields[0], fields[1], weight, words.line})
	}
	for _, link := range links {
		if _, known := areas.place[link.to]; !known {
			return nil, fault.Format("line %d: no line starts at area %.40q, so the file looks cut short; if it is whole, add a line from that area to itself", link.line, link.to)
		}
	}
	if err := areas.addUnlisted(head.areas); err != nil {
		return nil, err
	}
	areas.arrange(head)

	lists := make([][]int, head.areas)
	weights := make(map[[2]int]float64, len(links))
	for _, link := range links {
		from, to := areas.place[link.from], areas.place[link.to]
		if earlier, seen := weights[[2]int{from, to}]; seen && earlier != link.weight {
			return nil, fault.Format("line %d gives the link from %.40q to %.40q a second weight; keep one", link.line, link.from, link.to)
		}
		if from != to {
			lists[from] = append(lists[from], to)
			weights[[2]int{from, to}] = link.weight
		}
	}
	g := areas.graph(lists)
	g.weigh(func(i, j int) float64 { return weights[[2]int{i, j}] })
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
