package vecchia

import (
	"cmp"
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
)

// moments returns the means, and the covariance of the draws.
func moments(w *Weights, y []float64) (means, covariance *mat.Dense) {
	n := w.targets.Len()
	mean, root := dense.New(n, 1), dense.New(n, n)
	w.Means(mean, dense.Matrix{Rows: len(y), Cols: 1, Stride: 1, Data: y})
	for i := range n {
		root.Set(i, i, 1)
	}
	transposed := dense.Matrix{Rows: n, Cols: n, Stride: n, Data: slices.Clone(root.Data)}
	w.Deviate(root)
	w.Unmix(transposed)
	r := mat.NewDense(n, n, root.Data)
	if !mat.EqualApprox(r.T(), mat.NewDense(n, n, transposed.Data), 1e-12) {
		panic("Unmix is not the transpose of Deviate")
	}
	return mat.NewDense(n, 1, mean.Data), product(r, r.T())
}

func TestAllNeighboursPredictExactly(t *testing.T) {
	const n = 30
	all, y := scattered(1, n+9, 2), uniform(2, n)
	points := all.Slice(0, n)
	var targets covmat.Points // on a site, and repeated
	targets.Gather(all, []int{30, 31, 32, 33, 3, 34, 35, 36, 31, 37, 38})
	for _, c := range []Covariance{{exponential(2, 0.3), 0}, {sheared(1, 2, 3), 0.1}} {
		for _, errors := range [][]float64{nil, uniform(3, n)} {
			cross := between(c.Function, targets, points)
			weights := product(cross, inverse(covarianceOf(c, points, errors)))
			wantMeans, want := product(weights, mat.NewDense(n, 1, y)), between(c.Function, targets, targets)
			want.Sub(want, product(weights, cross.T()))

			p := must(NewPredictor(t.Context(), points, c, errors, 100))
			means, covariance := moments(must(must(p.Jointly(t.Context(), targets, 1)).Weigh(t.Context(), c, errors, 1)), y)
			if !mat.EqualApprox(means, wantMeans, 1e-10) || !mat.EqualApprox(covariance, want, 1e-10) {
				t.Errorf("nugget %g: the joint prediction is not exact", c.Nugget)
			}
			w, variances := must(p.Separately(targets).Weigh(t.Context(), c, errors, 1)), make([]float64, targets.Len())
			means, _ = moments(w, y)
			w.Variances(variances)
			for i, variance := range variances {
				near(t, "a mean", means.At(i, 0), wantMeans.At(i, 0), 1e-10)
				near(t, "a variance", variance, want.At(i, i), 1e-10)
			}
		}
	}
}

func TestUnconditionalDrawsHaveTheLikelihoodsCovariance(t *testing.T) {
	points, c := scattered(1, 50, 3), Covariance{Function: exponential(2, 0.5)}
	g := must(NewGraph(t.Context(), points, Metric{}, 5, 1))
	_, covariance := moments(must(g.Unconditional().Weigh(t.Context(), c, nil, 1)), nil)
	if !mat.EqualApprox(covariance, inverse(plainPrecision(g, covarianceOf(c, points, nil))), 1e-10) {
		t.Error("the covariances differ")
	}
}

func TestNeighboursSurroundAGap(t *testing.T) {
	all, target := grid(80, 0, 1), covmat.FromCoordinates([]float64{34, 40}, 2)
	var rows []int
	for i, x := range all.Axes[0] {
		if x < 30 || x > 50 {
			rows = append(rows, i)
		}
	}
	var points covmat.Points
	points.Gather(all, rows)
	p := must(NewPredictor(t.Context(), points, Covariance{Function: exponential(1, 30)}, nil, 60))
	chosen := p.Separately(target).neighbours.of(0)
	if len(slices.Compact(slices.Sorted(slices.Values(chosen)))) != 60 {
		t.Errorf("the neighbours are %v", chosen)
	}
	if !slices.ContainsFunc(chosen, func(place int32) bool { return p.Points.Axes[0][place] > 50 }) {
		t.Error("no neighbour lies across the gap")
	}
}

// In a hole, the neighbours come far nearer to exact kriging than as many nearest do,
// and rounding does not choose among the ties of a grid.
func TestAGapIsNearlyExact(t *testing.T) {
	var chosen [][]int32
	for _, unit := range []float64{1, 1e-3 / 7} {
		all, target := grid(24, 0, unit), covmat.FromCoordinates([]float64{8 * unit, 12 * unit}, 2)
		from := func(i int, at [3]float64) float64 { return distance(all.At(i), at) / unit }
		var rows []int
		for i := range all.Len() {
			if from(i, [3]float64{12 * unit, 12 * unit}) > 7.5 {
				rows = append(rows, i)
			}
		}
		c := Covariance{exponential(1, 10*unit), 0.01}
		variance := func(rows []int) float64 {
			var points covmat.Points
			points.Gather(all, rows)
			cross := between(c.Function, target, points)
			return 1 - product(cross, inverse(covarianceOf(c, points, nil)), cross.T()).At(0, 0)
		}
		var points covmat.Points
		points.Gather(all, rows)
		plan, got := must(NewPredictor(t.Context(), points, c, nil, 20)).Separately(target), make([]float64, 1)
		must(plan.Weigh(t.Context(), c, nil, 1)).Variances(got)
		slices.SortFunc(rows, func(i, j int) int { return cmp.Compare(from(i, target.At(0)), from(j, target.At(0))) })
		if exact, nearest := variance(rows), variance(rows[:20]); got[0] < exact || got[0]-exact > (nearest-exact)/3 {
			t.Errorf("the variance is %g; exactly it is %g, and from the nearest %g", got[0], exact, nearest)
		}
		chosen = append(chosen, plan.neighbours.of(0))
	}
	if !slices.Equal(chosen[0], chosen[1]) {
		t.Errorf("the unit changes the neighbours: %v", chosen)
	}
}

func TestFoldsAreWithheld(t *testing.T) {
	points := scattered(1, 1500, 2)
	folds := make([][]int, 2) // one that is passed over, and one that gets trees of its own
	for i, x := range points.Axes[0] {
		if x < 0.05 {
			folds[0] = append(folds[0], i)
		} else if x > 0.7 {
			folds[1] = append(folds[1], i)
		}
	}
	p := must(NewPredictor(t.Context(), points, Covariance{exponential(1, 0.2), 0.1}, nil, 40))
	withheld, ranks := must(p.Withhold(t.Context(), folds, 2)), p.ranks()
	for fold, rows := range folds {
		var targets covmat.Points
		targets.Gather(points, rows[:20])
		var barred []int
		for place, row := range p.Rows {
			if slices.Contains(rows, row) {
				barred = append(barred, int(ranks[place]))
			}
		}
		got := withheld.Separately(targets, func(int) int { return fold }).neighbours
		want := p.separately(targets, func(int) ([]level, []int) { return p.levels, barred }).neighbours
		if slices.Min(got.counts) != 40 || !slices.Equal(got.places, want.places) ||
			slices.ContainsFunc(got.places, func(place int32) bool { return slices.Contains(rows, p.Rows[place]) }) {
			t.Errorf("fold %d has the wrong neighbours", fold)
		}
	}
}

func TestInvalidFunctionIsRefused(t *testing.T) {
	box := covmat.Function{OfDistance: func(dst, distances []float64) {
		for i, d := range distances {
			dst[i] = max(1-d*d*d*d*100, 0)
		}
	}}
	p := must(NewPredictor(t.Context(), scattered(1, 50, 2), Covariance{Function: box}, nil, 20))
	if _, err := p.Separately(scattered(2, 3, 2)).Weigh(t.Context(), Covariance{Function: box}, nil, 1); !errors.As(err, new(SingularError)) {
		t.Errorf("got %v", err)
	}
}
