package dense

import (
	"math"
	"testing"
)

func TestPivotedRootFindsTheRank(t *testing.T) {
	// cos(i − j) has rank 2.
	const n = 9
	a := New(n, n)
	for i := range n {
		for j := range i + 1 {
			a.Set(i, j, 3*math.Cos(float64(i-j)))
		}
	}
	root, product := PivotedRoot(a, 1e-12), New(n, n)
	if root.Rows != 2 {
		t.Fatalf("the root has %d rows", root.Rows)
	}
	new(Work).RankK(true, 1, root, 0, product)
	for k, want := range a.Data {
		if math.Abs(product.Data[k]-want) > 1e-13 {
			t.Errorf("element %d is %g, want %g", k, product.Data[k], want)
		}
	}
}
