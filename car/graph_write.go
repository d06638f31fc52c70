package car

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/geohier/geohier/internal/fault"
)

// WriteGAL writes the graph in the GAL format of GeoDa, spdep and PySAL, under
// its ids or, if it has none, numbered from 1. GAL cannot hold weights, or an id
// with a space.
func (g *Graph) WriteGAL(w io.Writer) error {
	if g.ids == nil {
		return g.writeRecords(w, strconv.Itoa(g.Len()), "\n", numberFromOne)
	}
	for i, id := range g.ids {
		if strings.ContainsFunc(id, unicode.IsSpace) || id[0] == '#' || id[0] == '"' {
			return fault.Input("car: GAL cannot hold the id %s, which has a space or starts with # or a quote; set other ids with WithIDs", fault.Record(g.ids, i))
		}
	}
	return g.writeRecords(w, fmt.Sprintf("0 %d map id", g.Len()), "\n", func(i int) string { return g.ids[i] })
}

// WriteINLA writes the graph in R-INLA's format, which numbers the areas from 1
// and holds neither ids nor weights.
func (g *Graph) WriteINLA(w io.Writer) error {
	return g.writeRecords(w, strconv.Itoa(g.Len()), "", numberFromOne)
}

func numberFromOne(i int) string { return strconv.Itoa(i + 1) }

// writeRecords writes each area's name and count, then lineBreak, then its neighbours.
func (g *Graph) writeRecords(w io.Writer, header, lineBreak string, name func(int) string) error {
	if g.Len() == 0 {
		return fault.Input("car: a graph needs at least one area")
	}
	out := bufio.NewWriter(w) // keeps the first error for Flush
	fmt.Fprintln(out, header)
	for i := range g.Len() {
		fmt.Fprintf(out, "%s %d%s", name(i), len(g.neighbours(i)), lineBreak)
		for k, j := range g.neighbours(i) {
			if k > 0 || lineBreak == "" {
				out.WriteByte(' ')
			}
			out.WriteString(name(j))
		}
		out.WriteByte('\n')
	}
	if err := out.Flush(); err != nil {
		return fmt.Errorf("car: writing the graph: %w", err)
	}
	return nil
}
