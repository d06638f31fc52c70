package vecchia

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/stream"
)

func TestOrderAndNeighboursAgainstBruteForce(t *testing.T) {
	var repeated, same covmat.Points
	repeated.Gather(scattered(1, 60, 2), slices.Repeat(stream.New(1).Perm(60), 3))
	same.Gather(repeated, make([]int, 40))
	for name, points := range map[string]covmat.Points{
		"line": scattered(1, 200, 1), "plane": scattered(2, 700, 2), "space": scattered(3, 300, 3),
		"grid": grid(17, 5e6, 30), "repeats": repeated, "one place": same, "one site": scattered(4, 1, 2),
	} {
		g := must(NewGraph(t.Context(), points, Metric{}, 7, 2))
		n, tolerance := g.Len(), 100*g.frame.cell
		gaps := slices.Repeat([]float64{math.Inf(1)}, n)
		if seen := slices.Compact(slices.Sorted(slices.Values(g.ranked))); len(seen) != points.Len() {
			t.Fatalf("%s: %d of %d sites are ranked", name, len(seen), points.Len())
		}
		for rank, place := range g.ranked {
			at := points.At(g.Rows[place])
			if gaps[place] < slices.Max(gaps)-tolerance {
				t.Fatalf("%s: rank %d is not the farthest", name, rank)
			}
			var earlier []float64
			for _, other := range g.ranked[:rank] {
				earlier = append(earlier, distance(at, g.Points.At(int(other))))
			}
			slices.Sort(earlier)
			neighbours := g.neighbours.of(int(place))
			if len(neighbours) != min(rank, 7) {
				t.Fatalf("%s: rank %d has %d neighbours", name, rank, len(neighbours))
			}
			for k, other := range neighbours {
				if !slices.Contains(g.ranked[:rank], other) || math.Abs(distance(at, g.Points.At(int(other)))-earlier[k]) > tolerance {
					t.Fatalf("%s: neighbour %d of rank %d is wrong", name, k, rank)
				}
			}
			for other := range gaps {
				gaps[other] = min(gaps[other], distance(at, g.Points.At(other)))
			}
		}
	}
}

func TestTiesDependOnNeitherUnitsNorRowOrder(t *testing.T) {
	shuffle := stream.New(1).Perm(900)
	var moved covmat.Points
	moved.Gather(grid(30, 5.1e6, 100), shuffle)
	a, b := must(NewGraph(t.Context(), grid(30, 0.3, 0.1), Metric{}, 10, 1)), must(NewGraph(t.Context(), moved, Metric{}, 10, 1))
	for rank, place := range a.ranked {
		other := b.ranked[rank]
		same := func(i, j int32) bool { return a.Rows[i] == shuffle[b.Rows[j]] }
		if !same(place, other) || !slices.EqualFunc(a.neighbours.of(int(place)), b.neighbours.of(int(other)), same) {
			t.Fatalf("the graphs differ at rank %d", rank)
		}
	}
}

func TestMetricMakesContoursRound(t *testing.T) {
	points := scattered(1, 50, 2)
	if MetricOf(exponential(1, 1), points) != (Metric{}) {
		t.Error("an isotropic function has a metric of its own")
	}
	f := newFrame(points, MetricOf(sheared(1, 1, 0.2), points))
	ratio := func(i int) float64 {
		a, b := points.At(0), points.At(i)
		return distance(f.place(a), f.place(b)) / math.Hypot(a[0]-b[0]+2*(a[1]-b[1]), 0.2*(a[1]-b[1]))
	}
	for i := 2; i < points.Len(); i++ {
		near(t, "the scale of a distance", ratio(i)/ratio(1), 1, 1e-4)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := NewGraph(ctx, scattered(1, 50, 2), Metric{}, 5, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
