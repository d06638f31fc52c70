package kdtree

import (
	"cmp"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func byDistance(a, b Neighbour) int {
	return cmp.Or(cmp.Compare(a.Squared, b.Squared), cmp.Compare(a.Index, b.Index))
}

func bruteForce(coords, at []float64) []Neighbour {
	all := make([]Neighbour, len(coords)/len(at))
	for i := range all {
		all[i].Index = i
		for d, v := range at {
			step := coords[i*len(at)+d] - v
			all[i].Squared += float64(step * step)
		}
	}
	slices.SortFunc(all, byDistance)
	return all
}

func fill(n int, draw func() float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = draw()
	}
	return values
}

func TestQueriesMatchBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	layouts := map[string]func() float64{
		"scattered":  rng.NormFloat64,
		"tied":       func() float64 { return float64(rng.IntN(5)) },
		"coincident": func() float64 { return 3 },
	}
	for name, draw := range layouts {
		for dims := 1; dims <= 3; dims++ {
			for _, n := range []int{0, 1, 12, 13, 500} {
				coords := fill(n*dims, draw)
				tree := New(coords, dims)
				for range 30 {
					at, k, limit := fill(dims, draw), rng.IntN(40), rng.IntN(n+1)
					all := bruteForce(coords, at)
					if got := tree.Nearest(nil, at, k); !slices.Equal(got, all[:min(k, n)]) {
						t.Fatalf("%s, %d points in %d-D: nearest %v, want %v", name, n, dims, got, all[:min(k, n)])
					}
					below := slices.DeleteFunc(slices.Clone(all), func(p Neighbour) bool { return p.Index >= limit })
					if got := tree.NearestBelow(nil, at, k, limit); !slices.Equal(got, below[:min(k, limit)]) {
						t.Fatalf("%s, %d points in %d-D: nearest below %d are %v", name, n, dims, limit, got)
					}
					got := tree.Within(nil, at, 1)
					slices.SortFunc(got, byDistance)
					if want := slices.DeleteFunc(all, func(p Neighbour) bool { return p.Squared > 1 }); !slices.Equal(got, want) {
						t.Fatalf("%s, %d points in %d-D: within 1 are %v, want %v", name, n, dims, got, want)
					}
				}
			}
		}
	}
}

func TestParallelBuildGivesTheSameTree(t *testing.T) {
	coords := fill(2*20_001, rand.New(rand.NewPCG(1, 1)).Float64)
	if !reflect.DeepEqual(NewParallel(coords, 2, 5), New(coords, 2)) {
		t.Error("the trees differ")
	}
}

func TestQueriesDoNotAllocate(t *testing.T) {
	tree := New(fill(2000, rand.New(rand.NewPCG(1, 1)).Float64), 2)
	found, at := make([]Neighbour, 1000), []float64{0.5, 0.5}
	allocations := testing.AllocsPerRun(10, func() {
		tree.Nearest(found, at, 30)
		tree.Within(found, at, 0.2)
	})
	if allocations != 0 {
		t.Errorf("%g allocations", allocations)
	}
}

func BenchmarkNearest30Of100000(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	tree := New(fill(200_000, rng.Float64), 2)
	found := make([]Neighbour, 30)
	for b.Loop() {
		tree.Nearest(found, []float64{rng.Float64(), rng.Float64()}, 30)
	}
}
