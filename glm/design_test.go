package glm_test

import (
	"math"
	"slices"
	"testing"

	"github.com/geohier/geohier/glm"
)

func designOf(t testing.TB, terms ...glm.Term) glm.Design {
	t.Helper()
	design, err := glm.NewDesign(terms...)
	if err != nil {
		t.Fatal(err)
	}
	return design
}

func wantDesign(t *testing.T, d glm.Design, names []string, values ...float64) {
	t.Helper()
	x, err := d.Matrix(len(values) / len(names))
	if err != nil {
		t.Fatal(err)
	}
	if got := x.RawMatrix().Data; !slices.Equal(d.Names(), names) || !slices.Equal(got, values) {
		t.Errorf("got %q %v, want %q %v", d.Names(), got, names, values)
	}
}

func TestDesignColumns(t *testing.T) {
	values, labels := []float64{2, 3, 5}, []string{"s", "n", "w"}
	x, g := glm.Covariate("x", values), glm.Factor("g", labels)
	againstS := glm.FactorAgainst("g", labels, "s")
	values[0], labels[0] = 99, "changed"
	wantDesign(t, glm.Design{}, []string{"intercept"}, 1, 1)
	wantDesign(t, designOf(t, x, g), []string{"intercept", "x", "g[s]", "g[w]"}, 1, 2, 1, 0, 1, 3, 0, 0, 1, 5, 0, 1)
	wantDesign(t, designOf(t, g, glm.NoIntercept()), []string{"g[n]", "g[s]", "g[w]"}, 0, 1, 0, 1, 0, 0, 0, 0, 1)
	wantDesign(t, designOf(t, glm.Interaction(x, g)), []string{"intercept", "x:g[n]", "x:g[s]", "x:g[w]"}, 1, 0, 2, 0, 1, 3, 0, 0, 1, 0, 0, 5)
	wantDesign(t, designOf(t, glm.NoIntercept(), glm.Interaction(x, x)), []string{"x:x"}, 4, 9, 25)

	d, names := designOf(t, x, glm.Interaction(x, againstS)), []string{"intercept", "x", "x:g[n]", "x:g[w]"}
	selected, err := d.Select([]int{2, 2})
	if err != nil {
		t.Fatal(err)
	}
	wantDesign(t, selected, names, 1, 5, 0, 5, 1, 5, 0, 5)
	fresh, err := selected.ForRecords(glm.Factor("g", []string{"n"}), glm.Covariate("spare", []float64{math.NaN()}), glm.Covariate("x", []float64{7}))
	if err != nil {
		t.Fatal(err)
	}
	wantDesign(t, fresh, names, 1, 7, 7, 0)
	wantDesign(t, d, names, 1, 2, 0, 0, 1, 3, 3, 0, 1, 5, 0, 5)
}

func TestDesignRefusals(t *testing.T) {
	x, g := glm.Covariate("x", []float64{1, 2}), glm.Factor("g", []string{"a", "b"})
	for words, terms := range map[string][]glm.Term{
		`"z" is missing at row 2`:       {glm.Covariate("z", []float64{1, math.NaN()})},
		`"z" is +Inf at row 1`:          {glm.Covariate("z", []float64{math.Inf(1)})},
		`"h" is missing at row 1`:       {glm.Factor("h", []string{"", "a"})},
		`"h" has fewer than two`:        {glm.Factor("h", []string{"a", "a"})},
		`no level "c"`:                  {glm.FactorAgainst("h", []string{"a", "b"}, "c")},
		`"z" has 1 values`:              {x, glm.Covariate("z", []float64{1})},
		`two columns named "x"`:         {x, x},
		`two columns named "intercept"`: {glm.Covariate("intercept", []float64{1})},
		`two different covariates`:      {x, glm.Interaction(g, glm.Covariate("x", []float64{3, 4}))},
		`no columns`:                    {glm.NoIntercept()},
		`term 2`:                        {x, {}},
	} {
		_, err := glm.NewDesign(terms...)
		wantRefusal(t, err, words)
	}
	d := designOf(t, x, g)
	_, err := d.Matrix(3)
	wantRefusal(t, err, "2 values for 3 records")
	_, err = d.Select([]int{2})
	wantRefusal(t, err, "index 2")
	_, err = d.ForRecords(g)
	wantRefusal(t, err, `lack covariate "x"`)
	_, err = d.ForRecords(x, glm.Factor("g", []string{"a", "c"}))
	wantRefusal(t, err, `"c" at row 2`)
	_, err = d.ForRecords(x, glm.Covariate("g", []float64{0, 1}))
	wantRefusal(t, err, `"g" is a factor`)
}
