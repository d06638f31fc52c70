package sparse

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/geohier/geohier/internal/property"
)

func checkPermutation(t rapid.TB, order []int32, n int) {
	if len(order) != n {
		t.Fatalf("%d pivots, want %d", len(order), n)
	}
	for k, v := range slices.Sorted(slices.Values(order)) {
		if int(v) != k {
			t.Fatalf("vertex %d is missing or repeated", k)
		}
	}
}

func TestCountsMatchBruteForce(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		p, _ := drawPattern(t)
		s, place := analysed(t, p), make([]int, p.n)
		for k, i := range s.Order() {
			place[i] = k
		}
		present := make([]bool, p.n*p.n)
		for e := range p.rows {
			i, j := place[p.rows[e]], place[p.cols[e]]
			present[min(i, j)*p.n+max(i, j)] = true
		}
		nonZeros, flops := 0, 0.0
		for j := range p.n {
			count := 0
			for i := j; i < p.n; i++ {
				if present[j*p.n+i] {
					count++
					for k := i; k < p.n; k++ {
						present[i*p.n+k] = present[i*p.n+k] || present[j*p.n+k]
					}
				}
			}
			nonZeros, flops = nonZeros+count, flops+float64(count*count)
		}
		if s.NonZeros() != nonZeros || s.Flops() != flops {
			t.Fatalf("NonZeros %d, want %d; Flops %v, want %v", s.NonZeros(), nonZeros, s.Flops(), flops)
		}
	})
}

func TestMinimumDegreeKeepsToStages(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		p, rng := drawPattern(t)
		g, stage := newGraph(p.n, p.rows, p.cols), make([]int32, p.n)
		for v := range stage {
			stage[v] = rng.Int32N(4)
		}
		order := minimumDegree(g, stage, leastFill)
		checkPermutation(t, order, p.n)
		if !slices.IsSortedFunc(order, func(u, v int32) int { return int(stage[u] - stage[v]) }) {
			t.Fatal("the stages are out of order")
		}
	})
}

func TestSeparatorSeparates(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		p, rng := drawPattern(t)
		p = p.beside(planar(rapid.IntRange(0, 20).Draw(t, "side")))
		for v := 1; v < p.n; v++ {
			p.add(v, v-1) // connects the graph
		}
		g := newGraph(p.n, p.rows, p.cols)
		d := dissection{rng: rng, refiner: newRefiner(p.n)}
		c := d.separate(unweighted(g))
		var weight partWeights
		for v, side := range c.side {
			weight[side]++
			for _, u := range g.neighbours(int32(v)) {
				if side == left && c.side[u] == right {
					t.Fatalf("edge %d-%d crosses the cut", v, u)
				}
			}
		}
		if weight != c.weight {
			t.Fatalf("weights %v, want %v", c.weight, weight)
		}
	})
}

func TestDissectionOfAwkwardGraphs(t *testing.T) {
	stars := pattern{n: 50}.withHubs(1)
	for range 6 {
		stars = stars.beside(stars)
		stars.add(stars.n/2-1, stars.n-1)
	}
	for _, p := range []pattern{
		{}, {n: 3000}, stars, band(5000, 1), band(leafSize+50, 150), planar(60).withHubs(3),
		planar(40).beside(planar(40)), randomPattern(3000, 9000, rand.New(rand.NewPCG(1, 2))),
	} {
		g := newGraph(p.n, p.rows, p.cols)
		checkPermutation(t, minimumDegree(g, dissect(g), leastFill), p.n)
	}
}

func TestDissectionBeatsMinimumDegreeOnALargeMesh(t *testing.T) {
	p := planar(200)
	g := newGraph(p.n, p.rows, p.cols)
	if got, greedy := analysed(t, p).Flops(), newElimination(g, minimumDegree(g, nil, leastFill)).flops(); got >= greedy {
		t.Errorf("%v flops, and %v without dissection", got, greedy)
	}
}

func TestNoNeedlessFill(t *testing.T) {
	for _, p := range []pattern{band(500, 1).withPendants(), band(40, 40), pattern{n: 20000}.withHubs(2)} {
		if got, want := analysed(t, p).NonZeros(), p.n+len(p.rows); got != want {
			t.Errorf("%d entries in a factor of %d rows, want %d", got, p.n, want)
		}
	}
}

func TestOrderDependsOnlyOnPositions(t *testing.T) {
	p := planar(100)
	q := pattern{p.n, slices.Clone(p.cols), slices.Clone(p.rows)}.withDiagonal()
	slices.Reverse(q.rows)
	slices.Reverse(q.cols)
	if !slices.Equal(analysed(t, p).Order(), analysed(t, q).Order()) {
		t.Error("the orders differ")
	}
}
