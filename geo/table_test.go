package geo_test

import (
	"slices"
	"testing"

	"github.com/geohier/geohier/geo"
)

func TestColumnLookUp(t *testing.T) {
	table := must(read("Rate,RATE,Live  births\n1,2,3\n"))
	wantNumbers(t, table, "RATE", 2)
	wantNumbers(t, table, " live births", 3)
	_, err := table.Numbers("rate")
	wantError(t, err, geo.ErrInput, `"Rate" or "RATE"`)
	_, err = table.Text("deaths")
	wantError(t, err, geo.ErrInput, `"deaths"`, `"Rate", "RATE", "Live  births"`)
	if !table.Has("LIVE BIRTHS") || table.Has("deaths") {
		t.Error("Has disagrees with the look-up")
	}
}

func TestTablesNeverChange(t *testing.T) {
	ids, values, regions := []string{"a"}, []float64{1}, []geo.Region{{{square(0, 0, 1)}}}
	table := must(must(geo.NewTable(geo.TextColumn("id", ids), geo.NumberColumn("v", values))).WithRegions(regions))
	ids[0], values[0], regions[0][0][0][2].X = "b", 2, 9
	must(table.Text("id"))[0], must(table.Numbers("v"))[0], table.Regions()[0][0][0][2].X = "c", 3, 9
	wantNumbers(t, must(table.WithColumns(geo.NumberColumn("v", []float64{4}))), "v", 4)
	wantText(t, table, "id", "a")
	wantNumbers(t, table, "v", 1)
	if got := areas(table); got[0] != 1 {
		t.Errorf("areas %v", got)
	}
}

func TestSelect(t *testing.T) {
	table := must(geo.ReadFile("testdata/lakes.geojson"))
	picked := must(must(table.Select([]int{2, 0, 2})).SelectColumns("RATE"))
	wantNumbers(t, picked, "rate", -0.5, 1.25, -0.5)
	if !slices.Equal(areas(picked), []float64{6, 79, 6}) || len(picked.Columns()) != 1 || !picked.IsLonLat() {
		t.Errorf("areas %v, columns %q", areas(picked), picked.Columns())
	}
	wantText(t, must(table.Select(nil)), "name")
	_, err := table.Select([]int{3})
	wantError(t, err, geo.ErrInput, "index 3")
}

func TestBadTables(t *testing.T) {
	one := geo.NumberColumn("a", []float64{1})
	_, err := geo.NewTable(one, geo.TextColumn("b", nil))
	wantError(t, err, geo.ErrInput, `0 values in column "b" for 1 rows`)
	_, err = geo.NewTable(one, one)
	wantError(t, err, geo.ErrInput, "twice")
	_, err = geo.NewTable(geo.Column{})
	wantError(t, err, geo.ErrInput, "no name")
	table := must(geo.NewTable(one))
	_, err = table.WithRegions(make([]geo.Region, 2))
	wantError(t, err, geo.ErrInput, "2 regions")
	_, err = table.WithRegions([]geo.Region{{{square(nan, 0, 1)}}})
	wantError(t, err, geo.ErrInput, "row 1")
	_, err = table.WithPoints([]geo.Point{{X: nan}})
	wantError(t, err, geo.ErrInput, "row 1")
}

func TestJoinKeepsOrderAndGeometry(t *testing.T) {
	base := must(must(read("fips\n06037\n37001\n100000\n")).WithRegions([]geo.Region{{{square(0, 0, 1)}}, nil, {{square(0, 0, 3)}}}))
	joined := must(base.Join(must(read("code;cases;rate\n1e+05;3;0,5\n6037;<5;1,5\n37001.0;2;2,5\n")), "FIPS", geo.JoinOptions{OtherID: "code"}))
	wantText(t, joined, "fips", "06037", "37001", "100000")
	wantText(t, joined, "cases", "<5", "2", "3")
	wantNumbers(t, joined, "rate", 1.5, 2.5, 0.5)
	if !slices.Equal(areas(joined), []float64{1, 0, 9}) || len(joined.Columns()) != 3 || len(base.Columns()) != 1 {
		t.Errorf("areas %v, columns %q", areas(joined), joined.Columns())
	}
}

func TestJoinOnDbfAndFloatIDs(t *testing.T) {
	shapes := must(must(readFiles(smallShapefile(), "a.shp")).Select([]int{0}))
	other := must(geo.NewTable(geo.NumberColumn("cases", []float64{37001}), geo.NumberColumn("v", []float64{7})))
	wantNumbers(t, must(shapes.Join(other, "cases", geo.JoinOptions{})), "v", 7)
}

func TestJoinNamesWhatDoesNotMatch(t *testing.T) {
	join := func(first, second string, options geo.JoinOptions) (*geo.Table, error) {
		return must(read("id\n"+first)).Join(must(read("id,v\n"+second)), "id", options)
	}
	_, err := join("a\nb\n", "a,1\nc,2\n", geo.JoinOptions{})
	wantError(t, err, geo.ErrInput, `joined table lacks "b" (row 2)`, `first table lacks "c" (row 2)`, "KeepUnmatched", "IgnoreExtra")
	_, err = join("a\nb\n", "a,1\nc,2\n", geo.JoinOptions{KeepUnmatched: true})
	wantError(t, err, geo.ErrInput, `"c"`)
	kept := must(join("a\nb\n", "a,1\nc,2\n", geo.JoinOptions{KeepUnmatched: true, IgnoreExtra: true}))
	wantNumbers(t, kept, "v", 1, nan)
	wantWarning(t, kept, `"b"`)
	_, err = join("a\n", "c,2\n", geo.JoinOptions{KeepUnmatched: true, IgnoreExtra: true})
	wantError(t, err, geo.ErrInput, "nothing matches")
	_, err = join("a\n", "a,1\na,2\n", geo.JoinOptions{})
	wantError(t, err, geo.ErrInput, "joined table", `"a" (rows 1 and 2)`)
	_, err = join("a\na\n", "a,1\n", geo.JoinOptions{})
	wantError(t, err, geo.ErrInput, "first table", `"a" (rows 1 and 2)`)
	wantNumbers(t, must(join("01\n01\n", "1,5\n", geo.JoinOptions{ManyToOne: true})), "v", 5, 5)
	_, err = join("06037\n006037\n", "6037,1\n", geo.JoinOptions{})
	wantError(t, err, geo.ErrInput, "leading zero")
	_, err = join("a\n", ",1\n", geo.JoinOptions{})
	wantError(t, err, geo.ErrInput, "row 1 is empty")
	_, err = kept.Join(nil, "id", geo.JoinOptions{})
	wantError(t, err, geo.ErrInput, "nil")
}

func TestJoinWithSharedColumnNames(t *testing.T) {
	joined := must(must(read("id,name,CASES\na,x,1\n")).Join(must(read("id,name,cases\na,x,2\n")), "id", geo.JoinOptions{}))
	if got := joined.Columns(); !slices.Equal(got, []string{"id", "name", "CASES_2", "cases"}) {
		t.Errorf("columns %q", got)
	}
	wantNumbers(t, joined, "CASES", 2)
	wantWarning(t, joined, "CASES_2")
}
