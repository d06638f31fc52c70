package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
)

// matrixRoutines each overwrite out, which starts as a covariance matrix, given a factor l.
var matrixRoutines = map[string]func(w *Work, l, out Matrix){
	"Cholesky":   func(w *Work, _, out Matrix) { _ = w.Cholesky(out) },
	"Mul":        func(w *Work, l, out Matrix) { w.Mul(false, false, 0.3, l, l, 0.5, out) },
	"MulTT":      func(w *Work, l, out Matrix) { w.Mul(true, true, 0.3, l, l, 0.5, out) },
	"RankK":      func(w *Work, l, out Matrix) { w.RankK(false, -1, l, 1, out) },
	"SolveRows":  (*Work).SolveRows,
	"SolveRowsT": (*Work).SolveRowsT,
	"MulRows":    (*Work).MulRows,
	"LowerTMul":  func(w *Work, l, out Matrix) { w.LowerTMul(l, l, out) },
	"Inverse":    func(w *Work, l, out Matrix) { copy(out.Data, l.Data); w.Inverse(out) },
}

// factorAndCovariance returns matrices without gaps or guards.
func factorAndCovariance(rng *rand.Rand, n int) (l, a Matrix) {
	l, a = New(n, n), New(n, n)
	copy(l.Data, randomFactor(rng, n).gonum().RawMatrix().Data)
	copy(a.Data, covariance(rng, n).gonum().RawMatrix().Data)
	return l, a
}

func clone(m Matrix) Matrix {
	m.Data = slices.Clone(m.Data)
	return m
}

func TestThreadsDoNotChangeResults(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		l, a := factorAndCovariance(rng, 2*block+91)
		for name, routine := range matrixRoutines {
			want := clone(a)
			routine(new(Work), l, want)
			for _, threads := range []int{2, 7} {
				got := clone(a)
				routine(&Work{Threads: threads}, l, got)
				if !slices.Equal(got.Data, want.Data) {
					t.Errorf("%s differs on %d threads", name, threads)
				}
			}
		}
	})
}

func TestPackedIsSharedAndTilesDoNotMatter(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		const n, height = 301, 43
		l, want := factorAndCovariance(rng, n)
		got := clone(want)
		var packed Packed
		packed.Pack(l)
		(&Work{Threads: 3}).SolveRowsPacked(&packed, want)
		var group sync.WaitGroup
		for i := 0; i < n; i += height {
			group.Go(func() { new(Work).SolveRowsPacked(&packed, got.View(i, 0, height, n)) })
		}
		group.Wait()
		if !slices.Equal(got.Data, want.Data) {
			t.Error("solving in tiles changed the result")
		}
	})
}

func TestBuffersAreReusedAndCarryNothingOver(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{5, 30, block + 13} {
			l, a := factorAndCovariance(rng, n)
			for name, routine := range matrixRoutines {
				var w Work
				want, got := clone(a), clone(a)
				routine(&w, l, want)
				allocations := testing.AllocsPerRun(1, func() {
					for _, b := range []buffer{w.panels, w.strip, w.square, w.diagonal.space} {
						for i := range b {
							b[i] = math.NaN()
						}
					}
					copy(got.Data, a.Data)
					routine(&w, l, got)
				})
				if allocations != 0 || !slices.Equal(got.Data, want.Data) {
					t.Errorf("%s, n = %d: %v allocations, or a changed result", name, n, allocations)
				}
			}
		}
	})
}

func TestMisfitsPanicBeforeAnyKernelRuns(t *testing.T) {
	var w Work
	short := Matrix{Rows: 4, Cols: 4, Stride: 4, Data: make([]float64, 15, 16)}
	for name, call := range map[string]func(){
		"short data":   func() { _ = w.Cholesky(short) },
		"not square":   func() { w.Inverse(New(3, 4)) },
		"inner sizes":  func() { w.Mul(false, false, 1, New(2, 3), New(4, 2), 0, New(2, 2)) },
		"RankK output": func() { w.RankK(false, 1, New(2, 3), 0, New(2, 3)) },
		"row length":   func() { w.SolveRows(New(3, 3), New(2, 4)) },
		"unpacked":     func() { w.SolveRowsPacked(new(Packed), New(2, 4)) },
		"short vector": func() { Solve(New(4, 4), make([]float64, 3, 4)) },
		"short output": func() { Exp(make([]float64, 3, 4), make([]float64, 4)) },
		"view":         func() { New(3, 3).View(1, 1, 2, 3) },
	} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s: no panic", name)
				}
			}()
			call()
		}()
	}
}
