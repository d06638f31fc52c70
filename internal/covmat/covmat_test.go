package covmat

import (
	"math"
	"slices"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/stream"
)

func scatter(n, dim int) Points {
	random, coordinates := stream.New(uint64(n)), make([]float64, n*dim)
	for i := range coordinates {
		coordinates[i] = random.Float64()
	}
	return FromCoordinates(coordinates, dim)
}

// Each function comes with its value at one lag.
var functions = []struct {
	Function
	at func(lag [3]float64) float64
}{
	{Function{OfDistance: func(dst, distances []float64) {
		for i, d := range distances {
			dst[i] = 2 + d
		}
	}}, func(lag [3]float64) float64 { return 2 + math.Sqrt(lag[0]*lag[0]+lag[1]*lag[1]+lag[2]*lag[2]) }},
	{Function{OfLag: func(dst []float64, lags [][]float64) {
		for i := range dst {
			dst[i] = 2
			for a, lag := range lags {
				dst[i] += float64(a+1) * lag[i] * lags[0][i]
			}
		}
	}}, func(lag [3]float64) float64 { return 2 + lag[0]*(lag[0]+2*lag[1]+3*lag[2]) }},
}

func TestEveryFillMatchesThePairs(t *testing.T) {
	for _, size := range []struct{ n, dim int }{{1, 1}, {7, 1}, {33, 2}, {stretch + 3, 3}, {maxCached + 1, 2}} {
		points := scatter(size.n, size.dim)
		pairs, others := NewPairs(points), scatter(3, size.dim)
		matrix := dense.New(max(size.n, 3), size.n+1).View(0, 0, max(size.n, 3), size.n)
		for _, f := range functions {
			check := func(name string, rows Points, lower bool) {
				for i := rows.Len() - 1; i >= 0; i -= 1 + size.n/40 {
					for j := range size.n {
						a, b := rows.At(i), points.At(j)
						want := f.at([3]float64{a[0] - b[0], a[1] - b[1], a[2] - b[2]})
						if lower && j > i {
							want = 0
						}
						if math.Abs(matrix.At(i, j)-want) > 1e-14 {
							t.Fatalf("%s of %v: element %d, %d is %g, want %g", name, size, i, j, matrix.At(i, j), want)
						}
					}
				}
				clear(matrix.Data)
			}
			var filler Filler
			pairs.Lower(f.Function, matrix)
			check("Pairs.Lower", points, true)
			filler.Cross(f.Function, others, points, matrix)
			check("Cross", others, false)
			if got := filler.Variance(f.Function, size.dim); got != 2 {
				t.Errorf("the variance is %g", got)
			}
			if n := testing.AllocsPerRun(2, func() { filler.Row(f.Function, others.At(0), points, matrix.Row(0)) }); n > 0 {
				t.Errorf("a row allocates %v times", n)
			}
			clear(matrix.Row(0))
		}
	}
}

func TestGatherReusesItsStorage(t *testing.T) {
	from := scatter(9, 2)
	var p Points
	p.Gather(from, []int{1, 2, 3})
	if n := testing.AllocsPerRun(1, func() { p.Gather(from, []int{8, 0}) }); n > 0 || p.Len() != 2 || p.At(0) != from.At(8) || p.At(1) != from.At(0) {
		t.Errorf("gathered %v with %v allocations", p, n)
	}
}

func TestDomainIgnoresRepeats(t *testing.T) {
	sites, err := geo.NewSites([]float64{0, 0, 0, 3, 3, 3}, []float64{0, 0, 0, 0, 4, 1})
	if err != nil {
		t.Fatal(err)
	}
	d := NewDomain(sites, 7)
	if d.Dim != 2 || d.Spacing != 2 || d.Extent != 5 || d.Scale != 7 || d.Sites.Len() != 4 || !slices.Equal(d.Centre, []float64{2.25, 1.25}) {
		t.Errorf("got %+v", d)
	}
}
