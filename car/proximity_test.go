package car_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/geo"
)

func mustSites(t *testing.T) func(geo.Sites, error) geo.Sites {
	return func(sites geo.Sites, err error) geo.Sites {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return sites
	}
}

func drawnSites(t *testing.T, n int, draw func() float64) geo.Sites {
	x, y := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i], y[i] = draw(), draw()
	}
	return mustSites(t)(geo.NewSites(x, y))
}

func TestProximityMatchesBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, draw := range []func() float64{rng.NormFloat64, func() float64 { return float64(rng.IntN(5)) }} {
		sites := drawnSites(t, 150, draw)
		var nearest, band [][]int
		for i := range sites.Len() {
			var others []int
			for j := range sites.Len() {
				if j != i {
					others = append(others, j)
				}
			}
			slices.SortStableFunc(others, func(a, b int) int { return cmp.Compare(sites.Distance(i, a), sites.Distance(i, b)) })
			nearest = append(nearest, slices.Clone(others[:4]))
			band = append(band, slices.DeleteFunc(others, func(j int) bool { return sites.Distance(i, j) > 1 }))
		}
		wantLinks(t, mustGraph(t)(car.Nearest(sites, 4)), nearest...)
		wantLinks(t, mustGraph(t)(car.DistanceBand(sites, 1)), band...)
	}
}

func TestDistanceBandAtTheGridSpacing(t *testing.T) {
	var x, y []float64
	for i := range 100 {
		x, y = append(x, 0.1*float64(i%10)), append(y, 0.1*float64(i/10))
	}
	wantSameLinks(t, mustGraph(t)(car.DistanceBand(mustSites(t)(geo.NewSites(x, y)), 0.1)), mustGraph(t)(car.Lattice(10, 10, car.Rook)))
}

func TestDistanceBandCrossesTheDateLine(t *testing.T) {
	sites := mustSites(t)(geo.NewLonLatSites([]float64{179.9, -179.9, 179}, []float64{0, 0, 0}))
	wantLinks(t, mustGraph(t)(car.DistanceBand(sites, 25)), []int{1}, []int{0}, nil)
}

func TestLinkIslands(t *testing.T) {
	sites := mustSites(t)(geo.NewSites([]float64{0, 1, 3, 10, 11}))
	g := mustGraph(t)(mustGraph(t)(car.FromEdges(5, [][2]int{{0, 1}})).LinkIslands(sites))
	wantLinks(t, g, []int{1}, []int{0, 2}, []int{1}, []int{4}, []int{3})
}

func TestLinkComponentsMatchesKruskal(t *testing.T) {
	sites := drawnSites(t, 120, rand.New(rand.NewPCG(2, 2)).Float64)
	g := mustGraph(t)(car.DistanceBand(sites, 0.06))
	var pairs [][2]int
	for i := range sites.Len() {
		for j := range i {
			pairs = append(pairs, [2]int{i, j})
		}
	}
	slices.SortFunc(pairs, func(a, b [2]int) int { return cmp.Compare(sites.Distance(a[0], a[1]), sites.Distance(b[0], b[1])) })
	want := g
	for _, pair := range pairs {
		components := len(want.Components())
		if components == 1 {
			break
		}
		if linked := mustGraph(t)(want.Link(pair)); len(linked.Components()) < components {
			want = linked
		}
	}
	wantSameLinks(t, mustGraph(t)(g.LinkComponents(sites)), want)
}

func TestProximityRefusals(t *testing.T) {
	sites := mustSites(t)(geo.NewSites([]float64{0, 1, 3}))
	g := mustGraph(t)(car.Lattice(2, 2, car.Rook))
	wantRefusal(t, car.ErrInput, "k is 3")(car.Nearest(sites, 3))
	wantRefusal(t, car.ErrInput, "k is 0")(car.Nearest(sites, 0))
	wantRefusal(t, car.ErrInput, "radius")(car.DistanceBand(sites, -1))
	wantRefusal(t, car.ErrInput, "no sites")(car.DistanceBand(geo.Sites{}, 1))
	wantRefusal(t, car.ErrInput, "3 sites")(g.LinkIslands(sites))
	wantRefusal(t, car.ErrInput, "3 sites")(g.LinkComponents(sites))
}
