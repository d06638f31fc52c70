package dense

import (
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"
	"unsafe"
)

// fenced copies m to where its last element is followed by a page that faults.
func fenced(t *testing.T, m Matrix) Matrix {
	page := syscall.Getpagesize()
	size := roundUp(8*len(m.Data), page)
	memory, err := syscall.Mmap(-1, 0, size+page, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = syscall.Munmap(memory) })
	if err := syscall.Mprotect(memory[size:], syscall.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	data := unsafe.Slice((*float64)(unsafe.Pointer(&memory[size-8*len(m.Data)])), len(m.Data))
	copy(data, m.Data)
	m.Data = data
	return m
}

// Guard values cannot catch a read whose value is thrown away; a fault does.
func TestNothingIsReadPastTheEnd(t *testing.T) {
	vectorRoutines := func(_ *Work, l, out Matrix) {
		x, y := out.Row(out.Rows-1), l.Row(l.Rows-1)
		for _, routine := range []func(Matrix, []float64){Solve, SolveT, MulLower, MulLowerT} {
			routine(l, x)
		}
		MulVec(false, 1, l, y, 1, x)
		MulVec(true, 1, l, y, 1, x)
		Axpy(1/Dot(x, y), y, x)
		Exp(x, x)
		Sqrt(x, x)
		Log(x, x)
	}
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n <= 51; n++ {
			l, a := factorAndCovariance(rng, n)
			check := func(name string, routine func(w *Work, l, out Matrix)) {
				got, want := fenced(t, a), clone(a)
				routine(new(Work), fenced(t, l), got)
				routine(new(Work), l, want)
				if !slices.Equal(got.Data, want.Data) {
					t.Errorf("%s, n = %d: the result depends on the address", name, n)
				}
			}
			for name, routine := range matrixRoutines {
				check(name, routine)
			}
			check("vector routines", vectorRoutines)
		}
	})
}
