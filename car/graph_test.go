package car_test

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/geohier/geohier/car"
)

func mustGraph(t testing.TB) func(*car.Graph, error) *car.Graph {
	return func(g *car.Graph, err error) *car.Graph {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return g
	}
}

func wantRefusal(t *testing.T, kind error, mention string) func(*car.Graph, error) {
	return func(_ *car.Graph, err error) {
		t.Helper()
		if !errors.Is(err, kind) || !strings.HasPrefix(err.Error(), "car: ") || !strings.Contains(err.Error(), mention) {
			t.Errorf("got error %v, want %v that mentions %q", err, kind, mention)
		}
	}
}

func wantSameLinks(t *testing.T, got, want *car.Graph) {
	t.Helper()
	if got.Len() != want.Len() {
		t.Fatalf("%d areas, want %d", got.Len(), want.Len())
	}
	for i := range want.Len() {
		if !slices.Equal(got.Neighbours(i), want.Neighbours(i)) {
			t.Errorf("area %d has neighbours %v, want %v", i, got.Neighbours(i), want.Neighbours(i))
		}
	}
}

func wantLinks(t *testing.T, got *car.Graph, want ...[]int) {
	t.Helper()
	wantSameLinks(t, got, mustGraph(t)(car.NewGraph(want)))
}

func TestGraphStructure(t *testing.T) {
	g := mustGraph(t)(car.NewGraph([][]int{{4, 2, 2}, {}, {0}, {5}, {}, {3}}))
	if want := [][]int{{0, 2, 4}, {1}, {3, 5}}; !reflect.DeepEqual(g.Components(), want) {
		t.Errorf("components %v, want %v", g.Components(), want)
	}
	if want := "6 areas, 3 edges, 3 components, asymmetric, 1 island: row 2"; g.String() != want {
		t.Errorf("%q, want %q", g, want)
	}
	wantLinks(t, g.Symmetrise(), []int{2, 4}, nil, []int{0}, []int{5}, []int{0}, []int{3})
	wantSameLinks(t, g.Symmetrise(), mustGraph(t)(car.FromEdges(6, [][2]int{{0, 2}, {2, 0}, {4, 0}, {3, 5}})))
	wantLinks(t, mustGraph(t)(g.Unlink([2]int{2, 0}, [2]int{1, 3})), []int{4}, nil, nil, []int{5}, nil, []int{3})
}

func TestGraphSharesNothingWithItsCaller(t *testing.T) {
	lists, ids := [][]int{{2, 1}, {0}, {0}}, []string{"a", "b", "c"}
	g := mustGraph(t)(mustGraph(t)(car.NewGraph(lists)).WithIDs(ids))
	if lists[0][0] != 2 {
		t.Error("NewGraph sorted its input")
	}
	lists[0][0], ids[0], g.Neighbours(0)[0], g.IDs()[0] = 9, "z", 9, "z"
	mustGraph(t)(g.Link([2]int{1, 2}))
	wantLinks(t, g, []int{1, 2}, []int{0}, []int{0})
	if g.IDs()[0] != "a" {
		t.Errorf("ids became %v", g.IDs())
	}
}

func TestLatticeEdges(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {1, 5}, {4, 1}, {3, 7}} {
		rows, cols := size[0], size[1]
		sides := rows*(cols-1) + cols*(rows-1)
		for rule, want := range map[car.Rule]int{car.Rook: sides, car.Queen: sides + 2*(rows-1)*(cols-1)} {
			if g := mustGraph(t)(car.Lattice(rows, cols, rule)); g.Edges() != want || !g.Symmetric() {
				t.Errorf("%v %v: %v, want %d edges", size, rule, g, want)
			}
		}
	}
}

func TestReorder(t *testing.T) {
	g := mustGraph(t)(car.ReadGraphFrom(strings.NewReader("0 3 map fips\n6037 6059 1.5\n6059 6037 2\n6059 6065 3\n6065 6059 4\n")))
	ids := []string{"06059", "06065", "06037"}
	ordered := mustGraph(t)(g.Reorder(ids))
	wantLinks(t, ordered, []int{1, 2}, []int{0}, []int{0})
	if !slices.Equal(ordered.IDs(), ids) || !slices.Equal(ordered.Weights(0), []float64{3, 2}) {
		t.Errorf("ids %v and weights %v", ordered.IDs(), ordered.Weights(0))
	}
	wantRefusal(t, car.ErrInput, `"6099"`)(g.Reorder([]string{"6037", "6059", "6099"}))
	wantRefusal(t, car.ErrInput, `"6059"`)(g.Reorder([]string{"6037", "6059", "6059"}))
	wantRefusal(t, car.ErrInput, `"6065"`)(g.Reorder([]string{"6037", "6059"}))
	wantLinks(t, mustGraph(t)(g.Select([]int{2, 0})), nil, nil)
}

func TestGraphRefusals(t *testing.T) {
	g := mustGraph(t)(car.Lattice(1, 2, car.Rook))
	wantRefusal(t, car.ErrInput, "at least one")(car.NewGraph(nil))
	wantRefusal(t, car.ErrInput, "row 2")(car.NewGraph([][]int{{1}, {2}}))
	wantRefusal(t, car.ErrInput, "itself")(car.NewGraph([][]int{{0}}))
	wantRefusal(t, car.ErrInput, "pair 1")(car.FromEdges(2, [][2]int{{1, 2}}))
	wantRefusal(t, car.ErrInput, "itself")(g.Link([2]int{1, 1}))
	wantRefusal(t, car.ErrInput, `"a"`)(g.WithIDs([]string{"a", "a"}))
	wantRefusal(t, car.ErrInput, "row 2")(g.WithIDs([]string{"a", " "}))
	wantRefusal(t, car.ErrInput, "1 ids")(g.WithIDs([]string{"a"}))
	wantRefusal(t, car.ErrInput, "WithIDs")(g.Reorder([]string{"a", "b"}))
	wantRefusal(t, car.ErrInput, "twice")(g.Select([]int{0, 0}))
	wantRefusal(t, car.ErrInput, "no area 2")(g.Select([]int{2}))
	wantRefusal(t, car.ErrInput, "no cells")(car.Lattice(0, 3, car.Rook))
	wantRefusal(t, car.ErrTooLarge, "limit")(car.Lattice(1<<30, 1<<30, car.Rook))
}
