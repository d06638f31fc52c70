package bessel

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/stream"
)

func evaluate(order float64, x ...float64) []float64 {
	values := make([]float64, len(x))
	Matern(order)(values, x)
	return values
}

// direct uses no table.
func direct(order, x float64) float64 {
	if x < tiny {
		return logMaternNearZero(order, x)
	}
	var q quadrature
	q.place(order, x)
	return q.logMatern(x)
}

func TestTheWidestIntegrandHasRoom(t *testing.T) {
	for _, order := range floats.LogSpan(make([]float64, 2000), 1e-15, MaxOrder) {
		var q quadrature
		if q.place(order, tiny); q.count > maxNodes-16 {
			t.Errorf("order %g takes %d nodes", order, q.count)
		}
	}
}

func TestMaternMatchesR(t *testing.T) {
	text, err := os.ReadFile("testdata/matern.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Order  float64
		X, Log []float64
	}
	if err := json.Unmarshal(text, &cases); err != nil || len(cases) == 0 {
		t.Fatal("no cases:", err)
	}
	worst := 0.0
	for _, c := range cases {
		for i, got := range evaluate(c.Order, c.X...) {
			miss := math.Abs(math.Log(got) - c.Log[i])
			if worst = max(worst, miss); !(miss < 1e-10) {
				t.Errorf("order %g at %g: got %.15g, want %.15g", c.Order, c.X[i], got, math.Exp(c.Log[i]))
			}
			if log := direct(c.Order, c.X[i]); !(math.Abs(log-c.Log[i]) < 2e-12) {
				t.Errorf("order %g at %g: quadrature gives %.15g, want %.15g", c.Order, c.X[i], log, c.Log[i])
			}
		}
	}
	t.Logf("largest relative error %.2g", worst)
}

func TestTableMatchesQuadratureEverywhere(t *testing.T) {
	random := stream.New(1)
	for range 40 {
		order := MaxOrder * math.Pow(10, -4*random.Float64())
		x := make([]float64, 1000)
		for i := range x {
			if x[i] = math.Exp2(9.3 - 45*random.Float64()); i%2 == 0 {
				// An edge of a piece, or the number just before it.
				x[i] = math.Float64frombits(math.Float64bits(x[i])>>fractionBits<<fractionBits - uint64(i%4/2))
			}
		}
		for i, got := range evaluate(order, x...) {
			if want := direct(order, x[i]); !(math.Abs(math.Log(got)-want) < 5e-11) || got > 1 {
				t.Fatalf("order %g at %g: got %.16g, want %.16g", order, x[i], got, math.Exp(want))
			}
		}
	}
}

func TestMaternAtTheEnds(t *testing.T) {
	for _, order := range []float64{1e-9, 0.3, 0.5, 1, 1.5, 2.5, 3.5, MaxOrder} {
		got := evaluate(order, 0, 2047, 2048, 1e30, 1e200, math.Inf(1))
		if !slices.Equal(got, []float64{1, 0, 0, 0, 0, 0}) {
			t.Errorf("order %g gives %v", order, got)
		}
		if least := evaluate(order, math.SmallestNonzeroFloat64)[0]; !(least > 0 && least <= 1) {
			t.Errorf("order %g gives %v at the least distance", order, least)
		}
	}
}

func TestMaternIsTheSameInPlaceInPartsAndConcurrently(t *testing.T) {
	x := floats.LogSpan(make([]float64, 700), 1e-12, 3000)
	for _, order := range []float64{0.5, 0.8, 2.5} {
		want, shared := evaluate(order, x...), Matern(order)
		var group sync.WaitGroup
		for _, size := range []int{1, 7, 300} {
			group.Go(func() {
				got := slices.Clone(x)
				for part := range slices.Chunk(got, size) {
					shared(part, part)
				}
				if !slices.Equal(got, want) {
					t.Errorf("order %g differs in parts of %d", order, size)
				}
			})
		}
		group.Wait()
		if allocations := testing.AllocsPerRun(5, func() { shared(want, x) }); allocations > 0 {
			t.Errorf("order %g allocates %v times", order, allocations)
		}
	}
}

func BenchmarkMatern(b *testing.B) {
	for _, size := range []int{4, 30, 5000} {
		x, dst := floats.LogSpan(make([]float64, size), 0.02, 20), make([]float64, size)
		for _, order := range []float64{1.3, 1.5} {
			matern := Matern(order)
			b.Run(fmt.Sprintf("held=%g/n=%d", order, size), func(b *testing.B) {
				for b.Loop() {
					matern(dst, x)
				}
			})
		}
		b.Run(fmt.Sprintf("fresh/n=%d", size), func(b *testing.B) {
			for b.Loop() {
				Matern(1.3)(dst, x)
			}
		})
	}
}
