package filemaker

import "fmt"

// Graph is lists of neighbours, numbered from 0.
type Graph [][]int

// GAL encodes the graph under a header, naming each area by id.
func (g Graph) GAL(header string, id func(int) string) []byte { return g.records(header, "\n", id) }

// INLA encodes the graph with its areas numbered from first.
func (g Graph) INLA(first int) []byte { return g.records(fmt.Sprint(len(g)), "", From(first)) }

// From names areas by their position, counted from first.
func From(first int) func(int) string { return func(i int) string { return fmt.Sprint(first + i) } }

func (g Graph) records(header, lineBreak string, id func(int) string) []byte {
	text := []byte(header + "\n")
	for i, neighbours := range g {
		text = fmt.Appendf(text, "%s %d%s", id(i), len(neighbours), lineBreak)
		for _, j := range neighbours {
			text = append(append(text, ' '), id(j)...)
		}
		text = append(text, '\n')
	}
	return text
}

// GWT encodes every link with weight 1, and an island as a link to itself.
func (g Graph) GWT(id func(int) string) []byte {
	text := fmt.Appendf(nil, "0 %d map id\n", len(g))
	for i, neighbours := range g {
		if len(neighbours) == 0 {
			text = fmt.Appendf(text, "%s %[1]s 0\n", id(i))
		}
		for _, j := range neighbours {
			text = fmt.Appendf(text, "%s %s 1\n", id(i), id(j))
		}
	}
	return text
}

// WinBUGS encodes the graph as the vectors num and adj.
func (g Graph) WinBUGS() []byte {
	var num, adj []byte
	for _, neighbours := range g {
		num = fmt.Appendf(num, ", %d", len(neighbours))
		for _, j := range neighbours {
			adj = fmt.Appendf(adj, ", %d", j+1)
		}
	}
	return fmt.Appendf(nil, "list(num = c(%s),\nadj = c(%s))\n", num[2:], adj[min(2, len(adj)):])
}
