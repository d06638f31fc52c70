package car

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/geohier/geohier/internal/fault"
)

var (
	bugsComment = regexp.MustCompile(`#.*`)
	// bugsVector matches the start of a named vector, as WinBUGS or R's dput or dump writes it.
	bugsVector = regexp.MustCompile("(?i)\\b(adj|num|weights)[\"`]?\\s*(?:=|<-)\\s*(c\\s*\\()?")
)

// parseBUGS reads the vectors num, adj and, if it is there, weights. It skips any other data.
func parseBUGS(text string) (*Graph, error) {
	vectors, err := bugsVectors(bugsComment.ReplaceAllString(text, ""))
	if err != nil {
		return nil, err
	}
	num, adj, weights := vectors["num"], vectors["adj"], vectors["weights"]
	if _, present := vectors["adj"]; !present || len(num) == 0 {
		return nil, fault.Format("a WinBUGS graph needs both num = c(…) and adj = c(…); is the file cut short?")
	}
	if len(num) > maxAreas {
		return nil, fault.TooLarge("num has %d areas, over the limit of %d", len(num), maxAreas)
	}
	if weights != nil && len(weights) != len(adj) {
		return nil, fault.Format("weights has %d values and adj has %d; give one weight a link", len(weights), len(adj))
	}
	areas := areaIndex{ids: make([]string, len(num)), positional: true}
	lists := make([][]int, len(num))
	weightOf := map[[2]int]float64{}
	used := 0
	for i, count := range num {
		if count < 0 || count != math.Floor(count) || count > float64(len(adj)-used) {
			return nil, fault.Format("num gives area %d a count of %g, where adj has %d values left; make num sum to the length of adj", i+1, count, len(adj)-used)
		}
		lists[i] = make([]int, 0, int(count))
		for range int(count) {
			j := adj[used]
			if j < 1 || j > float64(len(num)) || j != math.Floor(j) || int(j) == i+1 {
				return nil, fault.Format("adj gives area %d the neighbour %g; neighbours are other areas, from 1 to %d", i+1, j, len(num))
			}
			lists[i] = append(lists[i], int(j)-1)
			if weights != nil {
				weightOf[[2]int{i, int(j) - 1}] = weights[used]
			}
			used++
		}
		areas.ids[i] = numberFromOne(i)
	}
	if used != len(adj) {
		return nil, fault.Format("num sums to %d but adj has %d values; make them agree", used, len(adj))
	}
	g := areas.graph(lists)
	if weights != nil {
		g.weigh(func(i, j int) float64 { return weightOf[[2]int{i, j}] })
	}
	return g, nil
}

func bugsVectors(text string) (map[string][]float64, error) {
	vectors := map[string][]float64{}
	for {
		match := bugsVector.FindStringSubmatchIndex(text)
		if match == nil {
			return vectors, nil
		}
		name, bracketed := strings.ToLower(text[match[2]:match[3]]), match[4] >= 0
		partOfName := match[0] > 0 && text[match[0]-1] == '.'
		text = text[match[1]:]
		if partOfName {
			continue
		}
		if _, seen := vectors[name]; seen {
			return nil, fault.Format("%s is given twice; keep one graph a file", name)
		}
		end := strings.IndexByte(text, ')')
		if !bracketed {
			end = strings.IndexAny(text, ",)\n")
		}
		if end < 0 {
			return nil, fault.Format("the file ends inside %s; it is cut short", name)
		}
		values, err := bugsNumbers(name, text[:end])
		if err != nil {
			return nil, err
		}
		vectors[name], text = values, text[end:]
	}
}

// bugsNumbers reads a list of numbers, with R's 3L for 3 and 2:4 for a run.
func bugsNumbers(name, list string) ([]float64, error) {
	// R abbreviates only a whole vector as a run, and such a graph is tiny.
	const longestRun = 1000
	if from, to, isRun := strings.Cut(strings.TrimSpace(list), ":"); isRun {
		first, errFirst := strconv.ParseInt(from, 10, 32)
		last, errLast := strconv.ParseInt(to, 10, 32)
		if length := max(first-last, last-first) + 1; errFirst == nil && errLast == nil && length <= longestRun {
			values := make([]float64, length)
			for k := range values {
				values[k] = float64(first) + math.Copysign(float64(k), float64(last-first))
			}
			return values, nil
		}
	}
	var values []float64
	for word := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		v, err := strconv.ParseFloat(strings.TrimSuffix(word, "L"), 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fault.Format("value %d of %s is %.40q; write the vector out as finite numbers", len(values)+1, name, word)
		}
		values = append(values, v)
	}
	return values, nil
}
