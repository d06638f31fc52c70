package idmatch

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/property"
)

func TestMatch(t *testing.T) {
	for _, c := range []struct {
		want, have string
		index      []int
		cause      string
	}{
		{want: "a,b", have: "c, b ,a", index: []int{2, 1}},
		{want: "06037,37001,100000,0", have: "1e+05,37001.00,6037,000", index: []int{2, 1, 0, 3}},
		{want: "01,1", have: "1,01", index: []int{1, 0}},
		{want: "Doña Ana", have: "Don\u0303a\u00a0Ana", index: []int{0}},
		{want: "01,1", have: "1", cause: "leading zero"},
		{want: "1", have: "01,001", cause: "leading zero"},
		{want: "101.10", have: "101.1", cause: `"101.10" (row 1)`},
		{want: "1E5", have: "100000", cause: "no match"},
		{want: "12345678901234567890", have: "12345678901234567891", cause: "no match"},
		{want: "Ashe", have: "ASHE", cause: "differ only in case"},
		{want: "a,b,c,d,e,f,g,h,i,j", have: "z", cause: "and 2 more"},
		{want: "a", have: "a,b,a", cause: `"a" (rows 1 and 3)`},
		{want: "a,", have: "a", cause: "row 2 is empty"},
	} {
		index, err := Match(strings.Split(c.want, ","), strings.Split(c.have, ","))
		if !slices.Equal(index, c.index) || c.cause != "" && (!errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.cause)) {
			t.Errorf("%q in %q: %v, %v", c.want, c.have, index, err)
		}
	}
}

func TestMatchUndoesShufflingAndRespelling(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		numbers := rapid.SliceOfDistinct(rapid.IntRange(0, 99999), rapid.ID).Draw(t, "numbers")
		shuffled := rapid.Permutation(numbers).Draw(t, "shuffled")
		spell := func(numbers []int) (ids []string) {
			for _, n := range numbers {
				ids = append(ids, fmt.Sprintf(rapid.SampledFrom([]string{"%d", "%05d", "%d.0"}).Draw(t, "format"), n))
			}
			return ids
		}
		index, err := Match(spell(numbers), spell(shuffled))
		if err != nil {
			t.Fatal(err)
		}
		for i, n := range numbers {
			if shuffled[index[i]] != n {
				t.Fatalf("%d is matched with %d", n, shuffled[index[i]])
			}
		}
	})
}
