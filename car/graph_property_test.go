package car_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/internal/filemaker"
	"github.com/geohier/geohier/internal/frugal"
	"github.com/geohier/geohier/internal/property"
)

// The formats look alike in small graphs: "1 1 2" is a line of both INLA and GWT.
func TestEveryFormatGivesTheSameGraph(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		n, symmetric := rapid.IntRange(2, 12).Draw(t, "areas"), rapid.Bool().Draw(t, "symmetric")
		lists := make(filemaker.Graph, n)
		for range rapid.IntRange(1, 3*n).Draw(t, "links") {
			i := rapid.IntRange(0, n-1).Draw(t, "from")
			j := (i + rapid.IntRange(1, n-1).Draw(t, "step")) % n
			if lists[i] = append(lists[i], j); symmetric {
				lists[j] = append(lists[j], i)
			}
		}
		for i := range lists {
			lists[i] = slices.Compact(slices.Sorted(slices.Values(lists[i])))
		}
		pattern := rapid.SampledFrom([]string{"%05d", "Ås-%d", "%d0"}).Draw(t, "ids")
		named := func(i int) string { return fmt.Sprintf(pattern, n-i) }
		fromZero, fromOne := filemaker.From(0), filemaker.From(1)
		short, long := fmt.Sprint(n), fmt.Sprintf("0 %d map id", n)
		layout := strings.NewReplacer("\n", rapid.SampledFrom([]string{"\n", "\r\n", "\r", " \n\n"}).Draw(t, "line end"),
			" ", rapid.SampledFrom([]string{" ", "\t", "   "}).Draw(t, "space"))
		for _, file := range []struct {
			text []byte
			id   func(int) string
		}{
			{lists.GAL(short, fromZero), fromZero}, {lists.GAL(long, fromOne), fromOne}, {lists.GAL(short, named), named}, {lists.GAL(long, named), named},
			{lists.GWT(fromOne), fromOne}, {lists.GWT(named), named}, {lists.INLA(0), fromZero}, {lists.INLA(1), fromOne}, {lists.WinBUGS(), fromOne},
		} {
			g, err := graphFromText(layout.Replace(string(file.text)))
			if err != nil || g.Len() != n {
				t.Fatalf("%q gives %v, %v", file.text, g, err)
			}
			for i, want := range lists {
				if g.IDs()[i] != file.id(i) || !slices.Equal(g.Neighbours(i), want) {
					t.Fatalf("%q gives area %q the neighbours %v, want %q and %v", file.text, g.IDs()[i], g.Neighbours(i), file.id(i), want)
				}
			}
		}
	})
}

func TestGraphsAreRefusedWithinAMemoryCap(t *testing.T) {
	line := strings.Repeat("1 ", 1<<20)
	for _, c := range []struct {
		text, cause string
		kind        error
	}{
		{"20000001\n1 0\n", "limit of 20000000", car.ErrTooLarge},
		{"20000000\n1 0\n", "too many", car.ErrFormat},
		{"2\n1 2000000000\n2\n", "number of neighbours", car.ErrFormat},
		{"list(num = c(2000000000), adj = 1:2000000000)", "write the vector out", car.ErrFormat},
		{line, "does not start", car.ErrFormat},
		{"0 2 map id\n1 2 1\n2 1 1\n" + line, "more than two ids", car.ErrFormat},
	} {
		frugal.Within(t, 24<<20, func() { wantRefusal(t, c.kind, c.cause)(graphFromText(c.text)) })
	}
}
