package records

import (
	"math"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/bessel"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/stream"
)

// scatteredBlocks has weights of both signs, repeated loadings, and sites that records share.
func scatteredBlocks(t testing.TB, records, size int) (geo.Sites, []glm.Loading, *Support) {
	rng := stream.New(1)
	var x, y []float64
	var loadings []glm.Loading
	for i := range records {
		east, north := rng.Float64(), rng.Float64()
		for range size {
			loadings = append(loadings, glm.Loading{Record: i, Index: len(x), Weight: (1 + rng.NormFloat64()) / float64(size)})
			x, y = append(x, east+rng.Float64()/10), append(y, north+rng.Float64()/10)
		}
		loadings = append(loadings, glm.Loading{Record: i, Index: rng.IntN(len(x)), Weight: 0.1})
	}
	sites, err := geo.NewSites(x, y)
	if err != nil {
		t.Fatal(err)
	}
	support, err := NewSupport(sites, loadings, records, nil)
	if err != nil {
		t.Fatal(err)
	}
	return sites, loadings, support
}

func pointwise(f func(d float64) float64) covmat.Function {
	return covmat.Function{OfDistance: func(dst, distances []float64) {
		for i, d := range distances {
			dst[i] = f(d)
		}
	}}
}

func TestCovariancesOfSumsMatchTheDoubleSum(t *testing.T) {
	const n = 12
	sites, loadings, support := scatteredBlocks(t, n, 9)
	for name, c := range map[string]struct {
		f         covmat.Function
		condenses bool
	}{
		"exponential": {pointwise(func(d float64) float64 { return 3 * math.Exp(-d/0.2) }), true},
		"short":       {pointwise(func(d float64) float64 { return math.Exp(-d / 0.002) }), true},
		"Gaussian":    {pointwise(func(d float64) float64 { return math.Exp(-d * d / 0.02) }), true},
		"Matern":      {covmat.Function{OfDistance: bessel.Matern(0.8)}, true},
		"kinked":      {pointwise(func(d float64) float64 { return math.Pow(max(0, 1-d/0.4999), 2) }), false},
	} {
		want, value := dense.New(n, n), make([]float64, 1)
		for _, a := range loadings {
			for _, b := range loadings {
				c.f.OfDistance(value, []float64{sites.Distance(a.Index, b.Index)})
				want.Row(a.Record)[b.Record] += a.Weight * b.Weight * value[0]
			}
		}
		pairs, err := NewPairs(t.Context(), support, c.f)
		if err != nil {
			t.Fatal(err)
		}
		var filler Filler
		repeated, lower, cross := dense.New(n, n), dense.New(n, n), dense.New(n, n)
		if condenses := pairs.moments.lower(c.f, repeated); condenses != c.condenses {
			t.Errorf("%s: the moments serve: %v", name, condenses)
		}
		pairs.Lower(c.f, repeated)
		filler.Lower(c.f, support, lower)
		filler.Cross(c.f, support, support, cross)
		for i := range n {
			lower.Set(i, i, (lower.At(i, i)+filler.Variance(c.f, support, i))/2)
			for j := range i + 1 {
				for _, got := range []float64{repeated.At(i, j), lower.At(i, j), cross.At(j, i)} {
					if !(math.Abs(got-want.At(i, j)) < 1e-11) {
						t.Fatalf("%s: element (%d, %d) is %v, want %v", name, i, j, got, want.At(i, j))
					}
				}
			}
		}
	}
}

func BenchmarkBlocks(b *testing.B) {
	_, _, support := scatteredBlocks(b, 100, 50)
	f, dst := covmat.Function{OfDistance: bessel.Matern(0.5)}, dense.New(100, 100)
	var pairs *Pairs
	b.Run("condense", func(b *testing.B) {
		for b.Loop() {
			pairs, _ = NewPairs(b.Context(), support, f)
		}
	})
	b.Run("condensed", func(b *testing.B) {
		for b.Loop() {
			pairs.Lower(f, dst)
		}
	})
	b.Run("direct", func(b *testing.B) {
		for b.Loop() {
			new(Filler).Lower(f, support, dst)
		}
	})
}
