package dense

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// reportBest reports the fastest of many short runs, which other load on the
// machine disturbs least. Each run repeats call; the time of reset is left out.
func reportBest(b *testing.B, flops float64, reset, call func()) {
	repeats := 1 + int(2e5/flops)
	timed := func(f func()) float64 {
		start := time.Now()
		for range repeats {
			reset()
			f()
		}
		return float64(time.Since(start).Nanoseconds()) / float64(repeats)
	}
	best, idle := math.Inf(1), math.Inf(1)
	for b.Loop() {
		best, idle = min(best, timed(call)), min(idle, timed(func() {}))
	}
	b.ReportMetric(best-idle, "ns/op")
	b.ReportMetric(flops/(best-idle), "GFLOP/s")
}

func benchmarkPaths(b *testing.B, sizes []int, run func(b *testing.B, l, a Matrix)) {
	defer use(kernels)
	for set := portable; set <= bestInstructions(); set++ {
		use(set)
		for _, n := range sizes {
			b.Run(fmt.Sprintf("%s/%d", pathNames[set], n), func(b *testing.B) {
				l, a := factorAndCovariance(rand.New(rand.NewPCG(1, 2)), n)
				run(b, l, a)
			})
		}
	}
}

func BenchmarkMatrix(b *testing.B) {
	cubes := map[string]float64{"Cholesky": 1.0 / 3, "LowerTMul": 1.0 / 3, "Inverse": 2.0 / 3, "Mul": 2, "MulTT": 2}
	benchmarkPaths(b, []int{10, 30, 90, 200, 415, 2000}, func(b *testing.B, l, a Matrix) {
		var w Work
		out, cube := clone(a), math.Pow(float64(a.Rows), 3)
		reset := func() { copy(out.Data, a.Data) }
		for _, name := range slices.Sorted(maps.Keys(matrixRoutines)) {
			flops, routine := cube, matrixRoutines[name]
			if c, ok := cubes[name]; ok {
				flops *= c
			}
			b.Run(name, func(b *testing.B) { reportBest(b, flops, reset, func() { routine(&w, l, out) }) })
		}
		var packed Packed
		packed.Pack(l)
		tile := out.View(0, 0, min(128, a.Rows), a.Rows)
		b.Run("SolveRowsPacked", func(b *testing.B) {
			reset := func() { copy(tile.Data, a.Data) }
			reportBest(b, float64(len(tile.Data)*a.Rows), reset, func() { w.SolveRowsPacked(&packed, tile) })
		})
	})
}

func BenchmarkVector(b *testing.B) {
	benchmarkPaths(b, []int{10, 30, 90, 415}, func(b *testing.B, l, a Matrix) {
		n := a.Rows
		x, start := make([]float64, n), a.Row(n-1)
		run := func(name string, flops int, call func()) {
			b.Run(name, func(b *testing.B) { reportBest(b, float64(flops), func() { copy(x, start) }, call) })
		}
		run("Solve", n*n, func() { Solve(l, x) })
		run("SolveT", n*n, func() { SolveT(l, x) })
		run("MulLower", n*n, func() { MulLower(l, x) })
		run("MulLowerT", n*n, func() { MulLowerT(l, x) })
		run("MulVec", 2*n*n, func() { MulVec(false, 1, l, start, 0, x) })
		run("MulVecT", 2*n*n, func() { MulVec(true, 1, l, start, 0, x) })
		run("Exp", n, func() { Exp(x, start) })
		run("Log", n, func() { Log(x, start) })
	})
}
